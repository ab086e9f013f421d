"""A data folder as large as 93 days leave it, made in seconds.

A sample of each day's orders goes through the core. Their rows are then copied under other ids.
"""

import random
import time
from pathlib import Path

from features import OrderFacts
from streams.events import PastOrder
from streams.messages import DeliveryOutlook
from streams.running.zone_log import encode_past_order
from streams.running.zones import Round
from tiffin.serve.deliver import deliver, open_folder
from tiffin.serve.store import Store
from tiffin.settings import load_settings
from tiffin.web.orders import MOST_CLOSED_ORDERS
from tiffin_common.units import DAY_S

ZONE = "large"  # in the first of two partitions, which is the one that a new worker takes
DAYS = 93  # a closed order is kept for that long
STORES = 300
SAMPLE_A_DAY = 100


def build_folder(folder: Path, couriers: int, orders_a_day: int) -> int:
    """Gives the number of rows."""
    settings = load_settings(serve={"data": folder})
    with open_folder(settings, create=True) as store:
        deliver(store, settings, (encode_past_order(PastOrder(ZONE, each)) for each in _sample()))
        _multiply(store, orders_a_day // SAMPLE_A_DAY)
        _publish_outlooks(store, couriers, orders_a_day)
        with store.using() as sql:
            return sql.execute("SELECT count(*) FROM rows").fetchone()[0]


def _sample() -> list[OrderFacts]:
    chance, count, orders = random.Random(0), DAYS * SAMPLE_A_DAY, []
    for number in range(count):
        at_s = time.time() - 3600 - DAYS * DAY_S * (1 - number / count)
        ready_s = at_s + chance.uniform(300, 1200)
        orders.append(
            OrderFacts(
                f"past-{number:05}",
                f"s{chance.randrange(STORES)}",
                f"u{chance.randrange(count // 6)}",
                at_s,
                quoted_ready_at_s=at_s + 600,
                deadline_s=at_s + 2700,
                ready_at_s=ready_s,
                picked_up_at_s=ready_s + 60,
                delivered_at_s=ready_s + 900,
            )
        )
    return orders


def _multiply(store: Store, times: int) -> None:
    with store.transaction() as sql:
        for table in (b"closed_orders\x1f", b"customers\x1f"):
            rows = list(store.scan(table))
            copies = ((b"%s/%03d" % (k, n), row) for k, row in rows for n in range(1, times))
            sql.executemany("INSERT INTO rows VALUES (?, ?)", copies)


def _publish_outlooks(store: Store, couriers: int, orders_a_day: int) -> None:
    """As many as are ever kept, and who held those of the last day."""
    outlooks = []
    for number in range(MOST_CLOSED_ORDERS):
        order = {"zone": ZONE, "order_id": f"closed-{number}", "at": time.time()}
        if number >= MOST_CLOSED_ORDERS - orders_a_day:
            holder = f"c{number % couriers}"
            outlooks.append(DeliveryOutlook(**order, state="on_board", courier_id=holder))
        outlooks.append(DeliveryOutlook(**order, state="delivered"))
    as_json = [each.model_dump_json().encode() for each in outlooks]
    store.commit(Round(may_plan=True, outlooks=outlooks), [], as_json)
