"""Travel times by road: any provider, behind one cache and one fallback."""

from streams.travel.coordinates import convert
from streams.travel.distance import LatLon
from streams.travel.roads.advised import AdvisedRoadTimes
from streams.travel.roads.amap import Amap
from streams.travel.roads.baidu import Baidu
from streams.travel.roads.osrm import Osrm
from streams.travel.roads.provider import NO_ROUTE, Provider, ProviderError
from streams.travel.roads.road_times import RoadTimes
from streams.travel.settings import PaidSettings, TravelSettings

__all__ = ["build_road_times", "probe"]


def build_road_times(settings: TravelSettings, *, live: bool) -> RoadTimes:
    provider = _build_provider(settings)
    if isinstance(provider.settings, PaidSettings) and provider.settings.legs == "advised":
        return AdvisedRoadTimes(settings, provider, live=live)
    return RoadTimes(settings, provider, live=live)


def probe(settings: TravelSettings, start: LatLon, end: LatLon) -> str | None:
    """Asks for one leg, and says why that failed, if it did."""
    provider = _build_provider(settings)
    start, end = (convert(p, settings.coordinates, provider.coordinates) for p in (start, end))
    try:
        table = provider.request([start], [end])
    except ProviderError as error:
        return str(error)
    if table.seconds[0, 0] == NO_ROUTE or any(table.is_off_map):
        return "it has no route between these places"
    return None


def _build_provider(settings: TravelSettings) -> Provider:
    if settings.road_provider == "baidu":
        return Baidu(settings.baidu, settings.coordinates)
    return Amap(settings.amap) if settings.road_provider == "amap" else Osrm(settings.osrm)
