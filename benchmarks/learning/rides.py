"""Real times from pickup to door, each forecast from the deliveries before it.

    python -m benchmarks.learning.rides jumpman/orders.csv [--map manhattan.osm.pbf]

The planner starts from its defaults and hears only public messages. These are the times that it
plans with, before arrival times are corrected.
"""

import argparse
import csv
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from shutil import copy
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from benchmarks.fleet.policies import header, row
from streams.dispatch import Dispatcher
from streams.events import Event, parse
from streams.settings import CoreSettings
from streams.travel import distance_km
from streams.travel.roads.provider import get_json
from tests.streams.travel import river_town

WARM_UP_SHARE = 0.1  # of the rides, which are forecast but not scored


class Ride(NamedTuple):
    order: dict[str, str]
    pickup: tuple[float, float]
    door: tuple[float, float]
    start_s: float
    end_s: float


def read_rides(path: Path) -> list[Ride]:
    rides = []
    with path.open(newline="") as file:
        for order in csv.DictReader(file):
            if order["picked_up_at"] and order["delivered_at"]:
                places = ((float(order[f"{p}_lat"]), float(order[f"{p}_lon"])) for p in _PLACES)
                start_s, end_s = (datetime.fromisoformat(order[t]).timestamp() for t in _TIMES)
                rides.append(Ride(order, *places, start_s, end_s))
    return sorted((ride for ride in rides if ride.end_s > ride.start_s), key=lambda r: r.start_s)


_PLACES, _TIMES = ("pickup", "dropoff"), ("picked_up_at", "delivered_at")


def events_of(ride: Ride) -> Iterator[Event]:
    order = ride.order
    pickup, door = ({"lat": lat, "lon": lon} for lat, lon in (ride.pickup, ride.door))
    ids = {"zone": "log", "order_id": order["order_id"], "courier_id": order["courier_id"]}
    terms = {"store_id": order["store_id"], "customer_id": order["customer_id"], "fee": 8}
    terms |= {"pickup": pickup, "dropoff": door, "deadline": ride.start_s + 1800}
    yield parse("order-posted", ids | terms | {"at": ride.start_s})
    yield parse(
        "courier-status", ids | {"at": ride.start_s, "status": "online", "position": pickup}
    )
    yield parse("order-status", ids | {"at": ride.start_s, "status": "picked_up"})
    yield parse("order-status", ids | {"at": ride.end_s, "status": "delivered"})


def by_tiffin(rides: list[Ride], **travel: Any) -> np.ndarray:
    settings = CoreSettings(travel=travel, zone={"timezone": "America/New_York"})
    dispatcher, errors_min = Dispatcher(settings), {}
    for event in sorted((e for ride in rides for e in events_of(ride)), key=lambda e: e.at):
        dispatcher.apply(event, event.at)
        if getattr(event, "status", None) in ("picked_up", "delivered"):
            dispatcher.replan()
            for error in dispatcher.zones["log"].take_telemetry().arrival_errors:
                errors_min[error.order_id, error.state] = error.plain_min
    return np.array([r.end_s + 60 * errors_min[r.order["order_id"], "on_board"] for r in rides])


def by_regression(rides: list[Ride]) -> np.ndarray:
    """Minutes on straight-line kilometres, fitted anew to all that had been delivered."""
    terms = np.array([(1, distance_km(*ride.pickup, *ride.door)) for ride in rides])
    start_s, end_s = np.array([(ride.start_s, ride.end_s) for ride in rides]).T
    known = (end_s <= at_s for at_s in start_s)
    fits = [np.linalg.lstsq(terms[rows], (end_s - start_s)[rows])[0] for rows in known]
    return start_s + (terms * fits).sum(axis=1)


def compare(title: str, rides: list[Ride], travels: dict[str, dict[str, Any]]) -> Iterator[str]:
    scored = slice(int(WARM_UP_SHARE * len(rides)), None)
    etas_s = {name: by_tiffin(rides, **travel) for name, travel in travels.items()}
    yield header(f"{title}, {len(rides[scored]):,} rides", "mean error, min", "RMSE, min", "bias")
    for name, eta_s in {"Straight-line regression": by_regression(rides), **etas_s}.items():
        errors_min = (eta_s - [ride.end_s for ride in rides])[scored] / 60
        figures = abs(errors_min).mean(), np.sqrt(np.square(errors_min).mean()), errors_min.mean()
        yield row(name, *(f"{figure:.2f}" for figure in figures))


def is_on_the_map(ride: Ride, url: str) -> bool:
    path = ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in (ride.pickup, ride.door))
    waypoints = get_json(url, f"/table/v1/bike/{path}", 60)["sources"]
    return all(waypoint["distance"] < 100 for waypoint in waypoints)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--map", type=Path, help="also score the rides on this map, with OSRM")
    arguments = parser.parse_args()
    rides = read_rides(arguments.log)
    travels = {"Tiffin's defaults": {"learn_correction": False}, "Tiffin, learning": {}}
    print(*compare("All", rides, travels), sep="\n", flush=True)
    if arguments.map:
        with ExitStack() as stack:
            folder, osrm = Path(stack.enter_context(TemporaryDirectory())), river_town.find_osrm()
            built = river_town.prepare_map(osrm, Path(copy(arguments.map, folder / "city.osm.pbf")))
            url, _ = stack.enter_context(river_town.serve(osrm, built))
            travels["Tiffin, learning, with OSRM"] = {"osrm": {"url": url, "timeout_s": 30}}
            mapped = [ride for ride in rides if is_on_the_map(ride, url)]
            print(*compare("On the map", mapped, travels), sep="\n")


if __name__ == "__main__":
    main()
