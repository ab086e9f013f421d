"""Plants markers in two people's events, erases both, and searches all that is stored."""

import asyncio
import json
import os
import random
import time

import pytest

from streams.events.internal import Person
from streams.running.zones import Round
from tests.support import run_tiffin
from tests.tiffin.serve.days import afternoon, fill
from tests.tiffin.serve.servers import online, posting, tap
from tests.tiffin.web.samples import NOON_S, START, token
from tiffin.eventlog.topics import read_topics
from tiffin.person import in_a_folder
from tiffin.serve.erasing import erasure_records, scrub
from tiffin.serve.store import Store
from tiffin.settings import load_settings

pytestmark = pytest.mark.slow

COURIER, CUSTOMER, ADDRESS, PHONE = "courier-MARK", "customer-MARK", "1 ADDRESS-MARK", "PHONE-MARK"
DOOR, HOME = {"lat": 52.3812345, "lon": 4.912}, {"lat": 52.3654321, "lon": 4.884}
BED = {"lat": 52.3699887, "lon": 4.884}
NEVER_STORED = {PHONE, str(BED["lat"])}
STORED = {COURIER, CUSTOMER, str(DOOR["lat"]), str(HOME["lat"])}
MARKERS = {*NEVER_STORED, *STORED, ADDRESS}


def markers_in(contents):
    return {marker for content in contents for marker in MARKERS if marker.encode() in content}


def files(folder):
    return [path.read_bytes() for path in folder.rglob("*") if path.is_file()]


class Story:
    """The courier delivers to the customer in two zones, and a stranger has an offer."""

    def __init__(self, server):
        self.server, self.sent = server, []
        for zone in ("south", "north"):
            self.send("courier-status", online(COURIER, zone, position=HOME, home=HOME))
            theirs = {"customer_id": CUSTOMER, "dropoff": DOOR, "dropoff_address": ADDRESS}
            self.send("order-posted", posting("o1", zone, customer_phone=PHONE, **theirs))
            server.wait_for_order("o1", "offered", zone)
            for status in ("accepted", "picked_up", "delivered"):
                self.send("order-status", tap(status, COURIER, "o1", zone))
            server.wait_for_order("o1", "delivered", zone)
        self.send("courier-status", online(COURIER, "south", status="offline", position=BED))
        self.send("courier-status", online(COURIER, position={"lat": 5, "lon": 52}))  # refused
        self.send("courier-status", online("stranger", position=START))
        self.send("order-status", tap("declined", COURIER, "o3"))
        self.send(
            "order-posted", [posting("o2", customer_id=CUSTOMER), posting("o3"), posting("o4")]
        )
        self.send("order-status", tap("claimed", COURIER, "o2"))
        server.wait_for_order("o2", "claimed")

    def send(self, topic, events):
        dated = [
            {"at": time.time()} | e for e in (events if isinstance(events, list) else [events])
        ]
        self.sent.append((topic, dated))
        assert self.server.send(topic, dated)[0] == 202

    def erase_and_deliver(self, *where, env=None):
        shown = run_tiffin("person", "show", "--courier", COURIER, *where, env=env).stdout
        found = {(row.get("zone"), row["table"]) for row in map(json.loads, shown.splitlines())}
        assert found >= {("north", "couriers"), ("south", "couriers"), (None, "dead_letters")}
        assert "stranger" not in shown

        status, answer = self.server.ask("DELETE", f"/v1/couriers/{COURIER}")
        assert (status, "hold an order" in answer["remains"][0]) == (202, True)
        erased = run_tiffin("person", "erase", "--customer", CUSTOMER, *where, env=env)
        assert erased.stdout.startswith("Erased the customer in every zone. What remains:\n- ")
        for status in ("picked_up", "delivered"):
            assert (
                self.server.send("order-status", tap(status, COURIER, "o2"), token(COURIER))[0]
                == 202
            )
        self.server.wait_for_order("o2", "delivered")

    def replay(self):
        for topic, events in self.sent:
            assert self.server.send(topic, events)[0] == 202
        for zone in ("north", "south"):  # behind the replay, so that it is known to be over
            self.server.send("order-posted", posting("last", zone))
            self.server.send("order-status", tap("cancelled", None, "last", zone))
            self.server.wait_for_order("last", "cancelled", zone)

    def served(self):
        paths = [f"couriers/{COURIER}/recommendation", "zones/north", "zones/south"]
        paths += [f"zones/north/orders/o{number}" for number in range(1, 5)]
        return [json.dumps(self.server.ask("GET", f"/v1/{path}")[1]).encode() for path in paths]


def wait_until_gone(contents):
    deadline_s = time.monotonic() + 30
    while (left := markers_in(contents())) and time.monotonic() < deadline_s:
        time.sleep(0.2)
    assert left == set(), [each for each in contents() if markers_in([each])]


def test_a_folder_keeps_no_byte_of_an_erased_person(start_serve):
    story = Story(server := start_serve())
    assert markers_in(files(server.data)) == {*STORED, ADDRESS}
    story.erase_and_deliver("--data", server.data)
    story.replay()
    wait_until_gone(story.served)
    assert server.stop() == 0
    assert markers_in(files(server.folder)) == set()  # its log too


def test_a_stopped_folder_is_erased_at_once(tmp_path):
    events = afternoon(300)
    for topic, event in events:
        if topic == "order-posted" and event["customer_id"] == "u7" and event["at"] < NOON_S + 7000:
            event["customer_id"] = CUSTOMER
    fill(tmp_path, events)
    settings, person = load_settings(serve={"data": tmp_path}), Person("customer", CUSTOMER)
    assert {row["table"] for row in in_a_folder.show(person, settings)} >= {
        "customers",
        "closed_orders",
    }
    in_a_folder.erase(person, settings)
    assert list(in_a_folder.show(person, settings)) == []
    assert markers_in(files(tmp_path)) == set()


def test_kafka_keeps_an_erased_person_only_in_its_logs(
    start_worker, start_gateway, kafka_settings, kafka_env
):
    worker, kafka = start_worker(), kafka_settings
    story = Story(gateway := start_gateway())

    async def read(*topics):
        return [record async for record in read_topics(kafka, *topics)]

    def after_compaction():
        outputs = ("courier-recommendations", "order-outlook", "zone-status", "zone-progress")
        records = asyncio.run(read(kafka.changelog_topic, *map(kafka.topic, outputs)))
        latest = {(each.topic, each.key): each.value for each in records}
        return [key + value for (_, key), value in latest.items() if value is not None]

    assert markers_in(after_compaction()) == STORED
    story.erase_and_deliver(env=os.environ | kafka_env)
    story.replay()
    wait_until_gone(after_compaction)
    wait_until_gone(story.served)
    logs = asyncio.run(read(*kafka.input_topics, kafka.zone_log_topic, kafka.topic("dead-letters")))
    assert markers_in(record.value for record in logs) == MARKERS - NEVER_STORED
    assert markers_in(each.log.read_bytes() for each in (worker, gateway)) == set()


def test_scrubbing_removes_the_copies_that_sqlite_leaves(tmp_path):
    chance = random.Random(0)
    keys = [b"%08d" % number for number in chance.sample(range(10**8), 30_000)]
    theirs = set(keys[::10])
    rows = {
        k: (CUSTOMER.encode() if k in theirs else b"") + b"x" * chance.randrange(300) for k in keys
    }
    with Store(tmp_path, create=True) as store:
        store.commit(Round(True, changes=rows), [], [])
        store.append(erasure_records(Person("customer", "u1"), None))
        store.commit(Round(True, changes=dict.fromkeys(theirs)), store.waiting(), [])
        scrub(store, may_take_long=False)
        assert markers_in(files(tmp_path)) == set()
