"""The tables that platforms keep: a history, a log, and shifts."""

from dataclasses import replace

from tiffin.history.hints import HINTS
from tiffin.tables.cells import (
    LATITUDE,
    LONGITUDE,
    CellError,
    Number,
    read_id,
    read_number,
    read_optional_id,
    shown,
)
from tiffin.tables.layout import Layout

TIMES = (
    "posted_at",
    "quoted_ready_at",
    "deadline",
    "ready_at",
    "picked_up_at",
    "delivered_at",
    "cancelled_at",
    "rated_at",
)


def _read_stars(cell: object) -> int | None:
    stars = read_number(cell)
    if stars not in range(6):
        raise CellError(f"{shown(cell)} is not 1 to 5 whole stars, or 0 for unrated")
    return int(stars) or None


HISTORY = Layout(
    {
        "order_id": read_id,
        "store_id": read_id,
        "customer_id": read_optional_id,
        "zone": read_id,
        "stars": _read_stars,
        "items": Number(0, 10_000, is_whole=True),
    },
    TIMES,
    required=("store_id", "posted_at"),
    key=("order_id", "zone"),
    in_order=tuple((time, "delivered_at") for time in ("ready_at", "claimed_at", "picked_up_at")),
    hints=HINTS,
)
_PLACES = {
    "pickup_lat": LATITUDE,
    "pickup_lon": LONGITUDE,
    "dropoff_lat": LATITUDE,
    "dropoff_lon": LONGITUDE,
}
LOG = replace(
    HISTORY,
    cells={
        **HISTORY.cells,
        **_PLACES,
        "fee": Number(0, 1e9),
        "courier_id": read_id,
        "vehicle": read_id,
        "claim_lat": LATITUDE,
        "claim_lon": LONGITUDE,
    },
    times=(*TIMES, "claimed_at"),
    required=(*_PLACES, "posted_at"),
)
SHIFTS = Layout(
    {
        "courier_id": read_id,
        "lat": LATITUDE,
        "lon": LONGITUDE,
        "speed_kmh": Number(1, 200),
        "capacity": Number(1, 1000, is_whole=True),
        "vehicle": read_id,
        "zone": read_id,
    },
    ("starts_at", "ends_at"),
    required=("courier_id", "lat", "lon", "ends_at", "starts_at"),
    is_span=True,
    hints=HINTS,
)
EVERY_FIELD = tuple(dict.fromkeys((*HISTORY.fields, *LOG.fields, *SHIFTS.fields)))
