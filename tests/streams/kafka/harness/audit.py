"""What must hold after any fault: the same tables, valid advice, no version gone backwards."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import orjson

from models import HistoryPredictor
from streams.dispatch import Tables, Zone
from streams.events import CourierStatus, Event, OrderPosted, OrderStatus, PastOrder
from streams.running.storage import SEPARATOR
from streams.settings import CoreSettings
from streams.travel import build_travel
from tests.streams.kafka.harness.platform import Json, Platform

Facts = dict[tuple[str, str, str], Any]  # by table, zone and key
_FACT_TABLES = ("orders", "closed_orders", "couriers", "stores", "customers")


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
    states, held, couriers = _fold(events)
    latest = {message["courier_id"]: message for message in advice}
    offers = Counter((m["zone"], take["order_id"]) for m in latest.values() for take in m["take"])
    faults = [f"{order} is offered {count} times" for order, count in offers.items() if count > 1]
    faults += [f"{order} is offered but not open" for order in offers if states[order] != "open"]
    for courier_id, zone in couriers.items():
        message = latest.get(courier_id, {"take": [], "route": []})
        steps = defaultdict(list)
        for stop in message["route"]:
            steps[zone, stop["order_id"]].append(stop["action"])
        orders = held[courier_id] | {(zone, take["order_id"]) for take in message["take"]}
        # Simulated taps jump about, so a courier may seem to have left a stop without tapping.
        warned = {(each["code"], each["order_id"]) for each in message.get("notices", ())}
        due = {
            order: ["dropoff"]
            if states[order] == "picked_up" or ("pickup_not_tapped", order[1]) in warned
            else ["pickup", "dropoff"]
            for order in orders
            if ("delivery_not_tapped", order[1]) not in warned
        }
        if steps != due:
            faults.append(f"the route of {courier_id} is {dict(steps)} and should cover {due}")
    return faults


def _fold(
    events: Iterable[Event | PastOrder],
) -> tuple[dict[tuple[str, str], str], dict[str, set[tuple[str, str]]], dict[str, str]]:
    states: dict[tuple[str, str], str] = defaultdict(str)
    holders, couriers = {}, {}
    for event in events:
        if isinstance(event, CourierStatus):
            couriers[event.courier_id] = event.zone
        elif isinstance(event, OrderPosted):
            states[event.zone, event.order_id] = "open"
        elif isinstance(event, OrderStatus):
            states[event.zone, event.order_id] = event.status
            holders[event.zone, event.order_id] = event.courier_id
    held = defaultdict(set)
    for order, courier_id in holders.items():
        if courier_id and states[order] in ("claimed", "picked_up"):
            held[courier_id].add(order)
    return states, held, couriers


def _is_fact(table: str, key: str) -> bool:
    return table in _FACT_TABLES or (table == "zone" and key.startswith("history:"))
