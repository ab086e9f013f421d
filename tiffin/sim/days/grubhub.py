"""Days of the Meal Delivery Routing Problem library, github.com/grubhub/mdrplib."""

from datetime import UTC, datetime
from pathlib import Path
from statistics import fmean, mode

from tiffin.sim.days.day import MAX_DAY_MIN, Day, Order, Physics, Shift, usual_fee
from tiffin.sim.days.ground import Plane, Point
from tiffin.sim.days.table import Row, read_table

SOURCE = (
    "Orders, ready times and shifts from Grubhub's mdrplib (Reyes, Erera, Savelsbergh, "
    "Sahasrabudhe and O'Neil). Couriers, pay and the time of day are simulated."
)
PROMISE_MIN = 40
_MIDNIGHT_S = datetime(2018, 3, 5, tzinfo=UTC).timestamp()  # The set has no dates.
_DINNER_HOUR = 18
_MAX_COORDINATE_M = 2e7


def read_grubhub(folder: Path) -> Day:
    parameters = read_table(
        folder / "instance_parameters.txt",
        ("meters_per_minute", "pickup service minutes", "dropoff service minutes"),
    )[0]
    metres_per_min = parameters.number("meters_per_minute", 20, 2500)
    stores = {
        row.text("restaurant"): _point(row)
        for row in read_table(folder / "restaurants.txt", ("restaurant", "x", "y"))
    }
    ground = Plane((fmean(x for x, _ in stores.values()), fmean(y for _, y in stores.values())))
    order_rows = read_table(
        folder / "orders.txt", ("order", "x", "y", "placement_time", "restaurant", "ready_time")
    )
    couriers = read_table(folder / "couriers.txt", ("courier", "x", "y", "on_time", "off_time"))
    orders = tuple(_order(row, stores, ground) for row in order_rows)
    start_hour = _start_hour(orders)
    return Day(
        name=f"Grubhub {folder.resolve().name}",
        source=SOURCE,
        orders=orders,
        shifts=tuple(_shift(row, metres_per_min) for row in couriers),
        ground=ground,
        physics=Physics(
            pickup_service_min=parameters.number("pickup service minutes", 0, 60),
            dropoff_service_min=parameters.number("dropoff service minutes", 0, 60),
            whole_minutes=True,
        ),
        start_s=_MIDNIGHT_S + 3600 * start_hour,
        start_hour=start_hour,
    )


def _start_hour(orders: tuple[Order, ...]) -> int:
    """Takes the busiest hour of the day's second half for dinner time."""
    hours = sorted(int(order.posted_min // 60) for order in orders)
    return (_DINNER_HOUR - mode(hour for hour in hours if 2 * hour >= hours[-1])) % 24


def _point(row: Row) -> Point:
    east, north = (row.number(axis, -_MAX_COORDINATE_M, _MAX_COORDINATE_M) for axis in "xy")
    return east, north


def _order(row: Row, stores: dict[str, Point], ground: Plane) -> Order:
    order_id, store_id = row.text("order"), row.text("restaurant")
    if store_id not in stores:
        raise row.error("restaurant", f"{store_id[:40]!r} is not in restaurants.txt")
    door = _point(row)
    posted_min = row.number("placement_time", 0, MAX_DAY_MIN)
    return Order(
        order_id=order_id,
        store_id=store_id,
        customer_id=f"customer-{order_id}",
        pickup=stores[store_id],
        dropoff=door,
        fee=usual_fee(ground.distance_m(stores[store_id], door)),
        posted_min=posted_min,
        ready_min=max(posted_min, row.number("ready_time", 0, MAX_DAY_MIN)),
        deadline_min=posted_min + PROMISE_MIN,
    )


def _shift(row: Row, metres_per_min: float) -> Shift:
    on_min = row.number("on_time", 0, MAX_DAY_MIN)
    off_min = row.number("off_time", on_min + 1, MAX_DAY_MIN)
    return Shift(row.text("courier"), _point(row), on_min, off_min, metres_per_min)
