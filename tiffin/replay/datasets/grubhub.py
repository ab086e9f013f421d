"""Days of the Meal Delivery Routing Problem library, github.com/grubhub/mdrplib."""

from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean, mode

from tiffin.replay.datasets.records import Record, read_records
from tiffin.sim.day import MAX_DAY_MIN, Day, Order, Physics, Shift, usual_fee
from tiffin.sim.ground import Plane, Point
from tiffin.tables.cells import Number, read_id
from tiffin.tables.layout import Layout
from tiffin.tables.options import ReadOptions

SOURCE = (
    "Orders, ready times and shifts from Grubhub's mdrplib (Reyes, Erera, Savelsbergh, "
    "Sahasrabudhe and O'Neil). Couriers, pay and the time of day are simulated."
)
PROMISE_MIN = 40
_MIDNIGHT_S = datetime(2018, 3, 5, tzinfo=UTC).timestamp()  # The set has no dates.
_DINNER_HOUR = 18

_METRES, _MINUTE, _SERVICE = Number(-2e7, 2e7), Number(0, MAX_DAY_MIN), Number(0, 60)
_PLACE = {"x": _METRES, "y": _METRES}
_PARAMETERS = Layout.fixed(
    {
        "meters_per_minute": Number(20, 2500),
        "pickup service minutes": _SERVICE,
        "dropoff service minutes": _SERVICE,
    }
)
_STORES = Layout.fixed({"restaurant": read_id, **_PLACE})
_ORDERS = Layout.fixed(
    {
        "order": read_id,
        "restaurant": read_id,
        "placement_time": _MINUTE,
        "ready_time": _MINUTE,
        **_PLACE,
    }
)
_COURIERS = Layout.fixed({"courier": read_id, "on_time": _MINUTE, "off_time": _MINUTE, **_PLACE})


def is_grubhub(path: Path) -> bool:
    own_files = ("instance_parameters.txt", "restaurants.txt", "couriers.txt")
    return any((path / name).exists() for name in own_files)


def read_grubhub(folder: Path, reading: ReadOptions) -> Day:
    parameters = read_records(folder / "instance_parameters.txt", _PARAMETERS, reading)[0]
    stores = {
        row["restaurant"]: _point(row)
        for row in _read(folder / "restaurants.txt", _STORES, reading)
    }
    ground = Plane((fmean(x for x, _ in stores.values()), fmean(y for _, y in stores.values())))
    orders = tuple(
        _order(row, stores, ground) for row in _read(folder / "orders.txt", _ORDERS, reading)
    )
    couriers = _read(folder / "couriers.txt", _COURIERS, reading)
    start_hour = _start_hour(orders)
    return Day(
        name=f"Grubhub {folder.resolve().name}",
        source=SOURCE,
        orders=orders,
        shifts=tuple(_shift(row, parameters["meters_per_minute"]) for row in couriers),
        ground=ground,
        physics=Physics(
            pickup_service_min=parameters["pickup service minutes"],
            dropoff_service_min=parameters["dropoff service minutes"],
            whole_minutes=True,
        ),
        start_s=_MIDNIGHT_S + 3600 * start_hour,
        start_hour=start_hour,
    )


def _read(path: Path, layout: Layout, reading: ReadOptions) -> list[Record]:
    """Where no place is a kilometre out, 1.209 is more likely metres in thousands."""
    rows = read_records(path, layout, reading)
    places = [(row, axis, row[axis]) for row in rows for axis in "xy"]
    if all(abs(metres) < 1000 and round(metres, 3) == metres for _, _, metres in places):
        for row, axis, metres in places:
            if abs(metres) >= 1 and round(metres, 2) != metres:
                raise row.error(axis, f"{metres} may be thousands or decimals; write it in digits")
    return rows


def _start_hour(orders: tuple[Order, ...]) -> int:
    """Takes the busiest hour of the day's second half for dinner time."""
    hours = sorted(int(order.posted_min // 60) for order in orders)
    return (_DINNER_HOUR - mode(hour for hour in hours if 2 * hour >= hours[-1])) % 24


def _point(row: Record) -> Point:
    return row["x"], row["y"]


def _order(row: Record, stores: dict[str, Point], ground: Plane) -> Order:
    order_id, store_id, posted_min = row["order"], row["restaurant"], row["placement_time"]
    if store_id not in stores:
        raise row.error("restaurant", f"{store_id[:40]!r} is not in restaurants.txt")
    door = _point(row)
    return Order(
        order_id=order_id,
        store_id=store_id,
        customer_id=f"customer-{order_id}",
        pickup=stores[store_id],
        dropoff=door,
        fee=usual_fee(ground.distance_m(stores[store_id], door)),
        posted_min=posted_min,
        ready_min=max(posted_min, row["ready_time"]),
        deadline_min=posted_min + PROMISE_MIN,
    )


def _shift(row: Record, metres_per_min: float) -> Shift:
    on_min, off_min = row["on_time"], row["off_time"]
    if off_min < on_min + 1:
        raise row.error("off_time", f"{off_min:g} is not after on_time")
    return Shift(row["courier"], _point(row), on_min, off_min, metres_per_min)
