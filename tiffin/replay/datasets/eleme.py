"""Lunch rushes of Ele.me's 2020 Tianchi dispatch contest."""

from pathlib import Path
from random import Random

from tiffin.replay.datasets.records import Record, read_records
from tiffin.sim.day import MAX_DAY_MIN, Day, Order, Physics, Shift, usual_fee
from tiffin.sim.ground import Globe, Point
from tiffin.tables.cells import LATITUDE, LONGITUDE, Number, read_id
from tiffin.tables.layout import Layout
from tiffin.tables.options import ReadOptions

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
_ORDERS = Layout.fixed(
    {
        "id": read_id,
        "srclatitude": LATITUDE,
        "srclongitude": LONGITUDE,
        "dstlatitude": LATITUDE,
        "dstlongitude": LONGITUDE,
    },
    "estimatedpreparecompletedtime",
    "promisedelivertime",
    "createtime",
)
_COURIERS = Layout.fixed(
    {
        "id": read_id,
        "maxload": Number(1, 100),
        "speed": Number(0.3, 40),
        "latitude": LATITUDE,
        "longitude": LONGITUDE,
    },
    "onlinetime",
)


def read_eleme(orders_path: Path, seed: int, reading: ReadOptions) -> Day:
    area = orders_path.name.removesuffix(ORDERS_SUFFIX)
    order_rows = read_records(orders_path, _ORDERS, reading)
    courier_rows = read_records(orders_path.with_name(f"{area}_courier.tsv"), _COURIERS, reading)
    start_s = min(row["createtime"] for row in order_rows) // 60 * 60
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


def _point(row: Record, prefix: str = "") -> Point:
    return row[f"{prefix}longitude"], row[f"{prefix}latitude"]


def _minute(row: Record, column: str, start_s: float) -> float:
    minute: float = (row[column] - start_s) / 60
    if abs(minute) > MAX_DAY_MIN:
        raise row.error(column, "is more than a week from the first order")
    return minute


def _order(row: Record, start_s: float, seed: int) -> Order:
    order_id, store, door = row["id"], _point(row, "src"), _point(row, "dst")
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


def _shift(row: Record, start_s: float, off_min: float) -> Shift:
    on_min = max(0.0, _minute(row, "onlinetime", start_s))
    if on_min >= off_min:
        raise row.error("onlinetime", "is after the rush has ended")
    return Shift(
        courier_id=row["id"],
        start=_point(row),
        on_min=on_min,
        off_min=off_min,
        metres_per_min=60 * row["speed"],
        capacity=int(row["maxload"]),
    )
