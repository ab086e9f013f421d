"""Rows of small made-up logs."""

import csv
import math
from datetime import UTC, datetime

from tiffin.sim.ground import EARTH_RADIUS_M

NOON_S = datetime(2025, 6, 2, 12, tzinfo=UTC).timestamp()
KM = 1000 / math.radians(EARTH_RADIUS_M)  # In degrees of latitude.
DAY_MIN = 1440


def row(order_id, posted_min=0, km=2, **more):
    """From one store, due north. Times are minutes after noon."""
    places = {"pickup_lat": 45, "pickup_lon": 7, "dropoff_lat": 45 + km * KM, "dropoff_lon": 7}
    return {"order_id": order_id, "store_id": "s", "posted_at": posted_min, **places, **more}


def shift(courier_id, starts_at=0, ends_at=120, **more):
    return {
        "courier_id": courier_id,
        "starts_at": starts_at,
        "ends_at": ends_at,
        "lat": 45,
        "lon": 7,
    } | more


def write(path, rows):
    def cell(name, value):
        is_time = name.endswith("_at") or name == "deadline"
        return NOON_S + 60 * value if is_time and not isinstance(value, str) else value

    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list({name: None for each in rows for name in each}))
        writer.writeheader()
        writer.writerows({name: cell(name, value) for name, value in each.items()} for each in rows)
    return path
