"""A platform's afternoon as events, and the facts that a folder holds afterwards."""

import json
import random

from streams.events import parse
from tests.tiffin.serve.servers import online, posting, tap
from tests.tiffin.web.samples import NOON_S
from tiffin.serve.deliver import deliver, open_folder
from tiffin.serve.store import Store, log_record
from tiffin.settings import load_settings

FACT_TABLES = (b"orders", b"closed_orders", b"couriers", b"stores", b"customers")
NO_TICKS = {"TIFFIN_WORKER__TICK_INTERVAL_S": "0"}  # they follow the wall clock


def afternoon(orders, zones=("north", "south")):
    """Pairs of topic and event, oldest first. The last few orders stay live."""
    chance, events = random.Random(0), []
    for number in range(orders):
        at, name, zone = NOON_S + 30 * number, f"o{number}", zones[number % len(zones)]
        who = {"store_id": f"s{chance.randrange(5)}", "customer_id": f"u{chance.randrange(20)}"}
        courier_id, ready_s = f"{zone}-{chance.randrange(8)}", at + chance.randrange(60, 300)
        events += [
            ("courier-status", online(courier_id, zone, at=at)),
            ("order-posted", posting(name, zone, at=at, deadline=at + 2400, **who)),
            ("order-status", tap("claimed", courier_id, name, zone, at=at + 20)),
            ("order-ready", {"zone": zone, "order_id": name, "at": ready_s}),
            ("order-status", tap("picked_up", courier_id, name, zone, at=at + 310)),
            ("order-status", tap("delivered", courier_id, name, zone, at=at + 600, stars=5)),
        ]
    events.sort(key=lambda each: each[1]["at"])
    return [each for each in events if each[1]["at"] < NOON_S + 30 * orders]


def fill(folder, events):
    """With no server, and so with nothing to disturb it."""
    settings = load_settings(serve={"data": folder})
    with open_folder(settings, create=True) as store:
        deliver(store, settings, (log_record(parse(*each)) for each in events))


def rows(folder, tables=FACT_TABLES):
    with Store(folder) as store:
        return {key: json.loads(row) for name in tables for key, row in store.scan(name + b"\x1f")}


def events_taken(folder):
    return sum(
        row["events"] for key, row in rows(folder, [b"zone"]).items() if key.endswith(b"\x1fclock")
    )
