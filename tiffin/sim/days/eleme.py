"""Lunch rushes of Ele.me's 2020 Tianchi dispatch contest."""

from pathlib import Path
from random import Random

from tiffin.sim.days.day import MAX_DAY_MIN, Day, Order, Physics, Shift, usual_fee
from tiffin.sim.days.ground import Globe, Point
from tiffin.sim.days.table import Row, read_table

SOURCE = (
    "Orders, quotes, deadlines and couriers from Ele.me's 2020 Tianchi dispatch contest. "
    "Ready times, couriers' behaviour and pay are simulated."
)
ORDERS_SUFFIX = "_order.tsv"
# As the contest's judge has it: roads are 1.4 times the straight line and a visit takes no time.
_PHYSICS = Physics(pickup_service_min=0, dropoff_service_min=0, detour_factor=1.4)
_SHIFT_AFTER_LAST_ORDER_MIN = 45
_STORE_BIAS_SPREAD = 0.15
_ORDER_SPREAD = 0.2
_CHINA_UTC_HOURS = 8
_MIN_UNIX_S, _MAX_UNIX_S = 1e9, 4e9
_ORDER_COLUMNS = (
    "id",
    "createtime",
    "estimatedpreparecompletedtime",
    "promisedelivertime",
    "srclatitude",
    "srclongitude",
    "dstlatitude",
    "dstlongitude",
)
_COURIER_COLUMNS = ("id", "onlinetime", "maxload", "speed", "latitude", "longitude")


def read_eleme(orders_path: Path, seed: int) -> Day:
    area = orders_path.name.removesuffix(ORDERS_SUFFIX)
    order_rows = read_table(orders_path, _ORDER_COLUMNS)
    courier_rows = read_table(orders_path.with_name(f"{area}_courier.tsv"), _COURIER_COLUMNS)
    start_s = min(_unix_s(row, "createtime") for row in order_rows) // 60 * 60
    orders = tuple(_order(row, start_s, seed) for row in order_rows)
    off_min = max(order.posted_min for order in orders) + _SHIFT_AFTER_LAST_ORDER_MIN
    return Day(
        name=f"Ele.me {area}",
        source=SOURCE,
        orders=orders,
        shifts=tuple(_shift(row, start_s, off_min) for row in courier_rows),
        ground=Globe(),
        physics=_PHYSICS,
        start_s=start_s,
        start_hour=(start_s / 3600 + _CHINA_UTC_HOURS) % 24,
        step_min=0.5,
        own_clock_min=start_s / 60,
    )


def _point(row: Row, prefix: str = "") -> Point:
    return row.number(f"{prefix}longitude", -180, 180), row.number(f"{prefix}latitude", -90, 90)


def _unix_s(row: Row, column: str) -> float:
    time = row.number(column)
    unix_s = time / 1000 if time > _MAX_UNIX_S else time
    if not _MIN_UNIX_S <= unix_s <= _MAX_UNIX_S:
        raise row.error(column, f"{time:.15g} is not a Unix time in seconds or milliseconds")
    return unix_s


def _minute(row: Row, column: str, start_s: float) -> float:
    minute = (_unix_s(row, column) - start_s) / 60
    if abs(minute) > MAX_DAY_MIN:
        raise row.error(column, "is more than a week from the first order")
    return minute


def _order(row: Row, start_s: float, seed: int) -> Order:
    order_id, store, door = row.text("id"), _point(row, "src"), _point(row, "dst")
    store_id = f"{store[1]:.6f},{store[0]:.6f}"
    posted_min = _minute(row, "createtime", start_s)
    quoted_min = max(posted_min, _minute(row, "estimatedpreparecompletedtime", start_s))
    overrun = _unbiased_factor(f"{seed} store {store_id}", _STORE_BIAS_SPREAD)
    overrun *= _unbiased_factor(f"{seed} order {order_id}", _ORDER_SPREAD)
    return Order(
        order_id=order_id,
        store_id=store_id,
        customer_id=f"{door[1]:.6f},{door[0]:.6f}",
        pickup=store,
        dropoff=door,
        fee=usual_fee(Globe().distance_m(store, door)),
        posted_min=posted_min,
        ready_min=posted_min + (quoted_min - posted_min) * overrun,
        deadline_min=_minute(row, "promisedelivertime", start_s),
        quoted_ready_min=quoted_min,
    )


def _unbiased_factor(key: str, spread: float) -> float:
    """Log-normal with a mean of one, so that the quotes stay right on average."""
    return Random(key).lognormvariate(-spread * spread / 2, spread)


def _shift(row: Row, start_s: float, off_min: float) -> Shift:
    on_min = max(0.0, _minute(row, "onlinetime", start_s))
    if on_min >= off_min:
        raise row.error("onlinetime", "is after the rush has ended")
    return Shift(
        courier_id=row.text("id"),
        start=_point(row),
        on_min=on_min,
        off_min=off_min,
        metres_per_min=60 * row.number("speed", 0.3, 40),
        capacity=int(row.number("maxload", 1, 100)),
    )
