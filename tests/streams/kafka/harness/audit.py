"""What must hold after any fault: the same tables, valid advice, no version gone backwards."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import dropwhile
from typing import Any

import orjson

from models import HistoryPredictor
from streams.dispatch import Tables, Zone
from streams.events import CourierStatus, Event, OrderPosted, OrderStatus, PastOrder, Place
from streams.running.storage import SEPARATOR
from streams.settings import CoreSettings
from streams.travel import build_travel, distance_km
from tests.streams.kafka.harness.platform import Json, Platform

Facts = dict[tuple[str, str, str], Any]  # by table, zone and key
Order = tuple[str, str]  # its zone and id
_FACT_TABLES = ("orders", "closed_orders", "couriers", "stores", "customers")
_TAPPED_AT = {"picked_up": "pickup", "delivered": "dropoff"}
_UNTAPPED = {"pickup_not_tapped": "pickup", "delivery_not_tapped": "dropoff"}
_NEAR_KM, _GONE_KM = 0.075, 0.3


async def audit(
    platform: Platform, events: Iterable[Event | PastOrder] | None = None, timeout_s: float = 90
) -> list[str]:
    """Waits for the workers to finish with `events`, and gives what is still wrong by then."""
    events = list(platform.sent if events is None else events)
    expected = undisturbed_facts(events)
    deadline_s = time.monotonic() + timeout_s
    while True:
        found = stored_facts(await platform.stored_rows())
        faults = [
            f"row {key} differs" for key in expected | found if expected.get(key) != found.get(key)
        ]
        faults += version_faults(platform.advice) + advice_faults(platform.advice, events)
        if not faults or time.monotonic() > deadline_s:
            return faults
        await asyncio.sleep(0.5)


def undisturbed_facts(events: Iterable[Event | PastOrder]) -> Facts:
    """The same core over plain dicts, with each event once and in order."""
    settings = CoreSettings()
    predictor, travel = HistoryPredictor(), build_travel(settings.travel)
    zones: dict[str, Zone] = {}
    for event in events:
        if event.zone not in zones:
            zones[event.zone] = Zone(event.zone, Tables(), settings, predictor, travel)
        zones[event.zone].apply(event)
    return {
        (table, name, key): row
        for name, zone in zones.items()
        for table in (*_FACT_TABLES, "zone")
        for key, row in getattr(zone.tables, table).items()
        if _is_fact(table, key)
    }


def stored_facts(rows: dict[bytes, bytes]) -> Facts:
    facts = {}
    for name, value in rows.items():
        match name.decode().split(SEPARATOR, 2):
            case [table, zone, key] if _is_fact(table, key):
                facts[table, zone, key] = orjson.loads(value)
    return facts


def version_faults(advice: list[Json]) -> list[str]:
    faults, latest = [], dict[str, Json]()
    for message in advice:
        before = latest.get(message["courier_id"], message)
        if message["version"] < before["version"]:
            faults.append(f"the version of {message['courier_id']} went backwards")
        elif message["version"] == before["version"] and message != before:
            faults.append(f"one version of {message['courier_id']} has two meanings")
        latest[message["courier_id"]] = message
    return faults


def advice_faults(advice: list[Json], events: Iterable[Event | PastOrder]) -> list[str]:
    """Judges each courier's latest advice from the events alone, without the core."""
    story = _Story(events)
    latest = {message["courier_id"]: message for message in advice}
    offers = Counter((m["zone"], take["order_id"]) for m in latest.values() for take in m["take"])
    faults = [f"{order} is offered {count} times" for order, count in offers.items() if count > 1]
    faults += [f"{each} is offered but not open" for each in offers if story.states[each] != "open"]
    for courier_id, zone in story.zones.items():
        message = latest.get(courier_id, {"take": [], "route": []})
        steps = defaultdict(list)
        for stop in message["route"]:
            steps[zone, stop["order_id"]].append(stop["action"])
        held = story.held_by(courier_id)
        due = {
            order: ["dropoff"] if story.states[order] == "picked_up" else ["pickup", "dropoff"]
            for order in held | {(zone, take["order_id"]) for take in message["take"]}
        }
        for notice in message.get("notices", ()):
            if action := _UNTAPPED.get(notice["code"]):
                order = zone, notice["order_id"]
                if order in held and story.has_come_and_gone(courier_id, order, action):
                    due[order] = ["dropoff"] if action == "pickup" else []
                else:
                    faults.append(f"no event shows {courier_id} leaving the {action} of {order}")
        if steps != {order: actions for order, actions in due.items() if actions}:
            faults.append(f"the route of {courier_id} is {dict(steps)} and should cover {due}")
    return faults


class _Story:
    """What the events say of each order, and of where each courier has been."""

    def __init__(self, events: Iterable[Event | PastOrder]) -> None:
        self.states: dict[Order, str] = defaultdict(str)
        self.zones: dict[str, str] = {}  # by courier
        self._postings: dict[Order, OrderPosted] = {}
        self._holders: dict[Order, str | None] = {}
        self._trails: dict[str, list[tuple[float, Place]]] = defaultdict(list)
        for event in events:
            if isinstance(event, CourierStatus):
                self.zones[event.courier_id] = event.zone
                if event.position:
                    self._trails[event.courier_id].append((event.at, event.position))
            elif isinstance(event, OrderPosted):
                self.states[event.zone, event.order_id] = "open"
                self._postings[event.zone, event.order_id] = event
            elif isinstance(event, OrderStatus):
                order = event.zone, event.order_id
                self.states[order], self._holders[order] = event.status, event.courier_id
                if event.courier_id and (action := _TAPPED_AT.get(event.status)):
                    self._trails[event.courier_id].append((event.at, self._place(order, action)))

    def held_by(self, courier_id: str) -> set[Order]:
        return {
            order
            for order, holder in self._holders.items()
            if holder == courier_id and self.states[order] in ("claimed", "picked_up")
        }

    def has_come_and_gone(self, courier_id: str, order: Order, action: str) -> bool:
        """Whether a position, or a tap for any order, put them at the stop, and a later one away.

        Only a round that falls between the two can notice, so the stop may also stay in the route.
        """
        trail, stop = self._trails[courier_id], self._place(order, action)
        before_posting = sum(at_s < self._postings[order].at for at_s, _ in trail)
        distances_km = [
            distance_km(place.lat, place.lon, stop.lat, stop.lon)
            for _, place in trail[max(0, before_posting - 1) :]
        ]
        return any(km >= _GONE_KM for km in dropwhile(lambda km: km >= _NEAR_KM, distances_km))

    def _place(self, order: Order, action: str) -> Place:
        place: Place = getattr(self._postings[order], action)
        return place


def _is_fact(table: str, key: str) -> bool:
    return table in _FACT_TABLES or (table == "zone" and key.startswith("history:"))
