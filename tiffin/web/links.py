"""Links from the courier's page into other apps. They hold a position or ids, never an address."""

from functools import lru_cache
from urllib.parse import quote

from streams.travel.china import is_mainland, is_shifted
from streams.travel.coordinates import CoordinateSystem, convert
from streams.travel.distance import LatLon


@lru_cache(maxsize=20_000)
def navigation_links(point: LatLon, system: CoordinateSystem) -> dict[str, object]:
    """Directions to a point from wherever the phone is, in the system of each app's own map."""

    def written(target: CoordinateSystem, order: int = 1) -> str:
        return ",".join(f"{degrees:.6f}" for degrees in convert(point, system, target)[::order])

    in_mainland = is_mainland(point)
    western = written("gcj02" if in_mainland else "wgs84")
    baidu_system = "bd09ll" if is_shifted(point) else "wgs84"
    return {
        "position": {"lat": point[0], "lon": point[1]},
        "in_mainland_china": in_mainland,
        "google": f"https://www.google.com/maps/dir/?api=1&destination={western}"
        "&travelmode=bicycling&dir_action=navigate",
        "apple": f"https://maps.apple.com/directions?destination={western}&mode=cycling",
        "apple_before_18_4": f"https://maps.apple.com/?daddr={western}",  # has no mode for cycling
        "amap": f"https://uri.amap.com/navigation?to={written('gcj02', order=-1)}"
        "&mode=ride&coordinate=gaode&callnative=1&src=tiffin",
        "baidu": f"baidumap://map/direction?destination={written('bd09')}"
        f"&coord_type={baidu_system}&mode=riding&src=webapp.tiffin.courier",
    }


def claim_link(template: str, **ids: str) -> str:
    return template.format_map({name: quote(value, safe="") for name, value in ids.items()})
