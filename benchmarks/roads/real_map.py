"""What road times are worth: simulated lunches on a real map, where the referee rides the roads.

The simulated city's stores, doors and couriers are laid round a point of the map, and each is
moved to its nearest road. Only the planner's travel times differ between the rows.
"""

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean, stdev
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import numpy as np
import typer

from streams.travel.distance import LatLon
from streams.travel.roads.provider import get_json
from streams.travel.roads.road_times import ON_FOOT_KM
from tests.streams.travel import map_services, river_town
from tiffin import sim
from tiffin.sim.ground import Globe, Point, Way

PROFILE_M_PER_S = 15 / 3.6
METRES_PER_DEGREE = 111_195


class OsrmStreets:
    """The referee's streets. Points are (lon, lat)."""

    def __init__(self, url: str) -> None:
        self._url = url
        self.way = cache(self._way)

    def on_the_road(self, centre: Point, point: Point) -> Point:
        """By way of a route, which keeps off roads that lead nowhere."""
        lon, lat = self._route(centre, point)["waypoints"][1]["location"]
        return lon, lat

    def seconds_between(self, start: LatLon, end: LatLon) -> float:
        return self.way(start[::-1], end[::-1]).plain_street_m / PROFILE_M_PER_S

    def _way(self, start: Point, end: Point) -> Way:
        if (straight_m := Globe().distance_m(start, end)) < 1000 * ON_FOOT_KM:
            return Way((start, end), straight_m, straight_m)
        answer = self._route(start, end)
        route, off_road_m = answer["routes"][0], sum(w["distance"] for w in answer["waypoints"])
        corners = (start, *map(tuple, route["geometry"]["coordinates"]), end)
        plain_m = route["duration"] * PROFILE_M_PER_S
        return Way(corners, route["distance"] + off_road_m, plain_m + off_road_m)

    def _route(self, *ends: Point) -> dict[str, Any]:
        path = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in ends)
        return get_json(self._url, f"/route/v1/bike/{path}?overview=full&geometries=geojson", 60)


def lunch_on(streets: OsrmStreets, centre: Point, scale: float, seed: int) -> sim.Day:
    degrees_per_m = scale / METRES_PER_DEGREE / np.array([np.cos(np.radians(centre[1])), 1])

    @cache
    def laid(point: Point) -> Point:
        return streets.on_the_road(centre, tuple(centre + degrees_per_m * point))

    day = sim.City(seed).day()
    return replace(
        day,
        orders=tuple(
            replace(o, pickup=laid(o.pickup), dropoff=laid(o.dropoff)) for o in day.orders
        ),
        shifts=tuple(replace(shift, start=laid(shift.start)) for shift in day.shifts),
        ground=Globe(),
        streets=streets,
    )


def fitted_detour(days: list[sim.Day]) -> float:
    """The best that straight lines can do: the factor that is right over all deliveries."""
    trips = [(day, order.pickup, order.dropoff) for day in days for order in day.orders]
    by_road_m = sum(day.streets.way(*ends).plain_street_m for day, *ends in trips)
    return by_road_m / sum(day.ground.distance_m(*ends) for day, *ends in trips)


def compare(days: list[sim.Day], url: str, streets: OsrmStreets, speed_spread: float) -> None:
    service, detour = map_services.Baidu(streets.seconds_between), fitted_detour(days)
    orders = sum(len(day.orders) for day in days)
    print(f"{len(days)} lunches, {orders} orders")
    print("| times | pay an hour | against the first | on time | error, min | routes an order |")
    print("| --- " * 6 + "|")
    with map_services.serving(service) as stand_in:
        paid = stand_in | {"routes_per_s": 1e6, "routes_per_day": 10**9}
        planners = {
            "straight, factor 1.3": {},
            "straight, factor 1.3, corrected": {"learn_correction": True},
            f"straight, fitted factor {detour:.2f}": {"detour_factor": detour},
            "OSRM": {"osrm": {"url": url, "timeout_s": 60}},
            "advised legs only, fitted factor": {"baidu": paid, "detour_factor": detour},
        }
        first: list[float] = []
        for label, travel in planners.items():
            runs = [
                sim.replay(
                    day,
                    sim.Options(seed=seed, speed_spread=speed_spread),
                    {"travel": {"learn_correction": False} | travel},
                )
                for seed, day in enumerate(days)
            ]
            pays = [run.pay_per_hour for run in runs]
            first = first or pays
            gains = [pay / base - 1 for pay, base in zip(pays, first, strict=True)]
            gain = f"{fmean(gains):+.1%} ± {stdev(gains) / len(gains) ** 0.5:.1%}"
            on_time = fmean(run.on_time_share for run in runs)
            error_min = fmean(run.eta_error_min for run in runs)
            billed = f"{len(service.billed) / orders:.1f}" if "baidu" in travel else ""
            cells = f"{fmean(pays):.2f} | {gain if any(gains) else ''} | {on_time:.1%}"
            print(f"| {label} | {cells} | {error_min:.2f} | {billed} |", flush=True)


def main(
    osm_file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    lat: Annotated[float, typer.Option(help="Of the city's centre.")],
    lon: Annotated[float, typer.Option()],
    scale: Annotated[float, typer.Option(help="Below 1 for a map under 7 km across.")] = 1,
    seeds: Annotated[int, typer.Option(min=2)] = 6,
    speed_spread: Annotated[float, typer.Option(help="Luck that no planner knows.")] = 0.15,
) -> None:
    osrm = river_town.find_osrm() or sys.exit("OSRM is not installed: run deploy/osrm/install.sh")
    with TemporaryDirectory() as folder:
        (copy := Path(folder, "city" + "".join(osm_file.suffixes))).symlink_to(osm_file.resolve())
        with river_town.serve(osrm, river_town.prepare_map(osrm, copy)) as (url, _):
            streets = OsrmStreets(url)
            days = [lunch_on(streets, (lon, lat), scale, seed) for seed in range(seeds)]
            compare(days, url, streets, speed_spread)


if __name__ == "__main__":
    typer.run(main)
