"""Finds one person in a zone's tables, removes them, and keeps old events from undoing that."""

from collections.abc import Container, Iterator
from dataclasses import replace
from hashlib import sha256
from typing import Any, NamedTuple

from features import OrderFacts
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Row, Table, Tables
from streams.events import CourierStatus, Event, OrderPosted, OrderStatus
from streams.events.internal import Person

_COURIER_ROWS = ("visit:", "act:", "work:", "passes:", "progress:")
_ACT_LISTS, _ACTS = ("claims", "releases", "declines"), ("claim", "pickup", "failure")
_NEEDS_COURIER = ("claimed", "accepted", "declined", "released")
_CUSTOMER_OF_POSTING = 2


class Mention(NamedTuple):
    """A row that says something of a person."""

    table: str
    key: str
    row: Row
    rest: Row | None  # the row without them; None if it is wholly theirs


def rows_about(tables: Tables, person: Person) -> list[dict[str, Any]]:
    """What is stored of a person. Of a row that others share, only their part."""
    found = []
    for table, key, row, rest in _mentions(tables, person):
        is_own_order = person.kind == "customer" and "posting" in row
        own = row if rest is None or is_own_order else _difference(row, rest)
        hidden = ("v", *_ACT_LISTS, *_ACTS) if is_own_order else ("v",)
        found.append({"table": table, "key": key} | {k: own[k] for k in own if k not in hidden})
    return found


class Erasures:
    """Remembers when each person was erased, under a digest of their id."""

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        stored = tables.zone.get("erasing")
        # Couriers who are to be erased once they hold no order.
        self.waiting: list[str] = list(from_row(stored)["couriers"]) if stored else []

    def put_off(self, courier_id: str) -> None:
        if courier_id not in self.waiting:
            self._set_waiting([*self.waiting, courier_id])

    def erase(self, person: Person, at_s: float) -> bool:
        """Gives whether any row named them."""
        if person.kind == "courier" and person.id in self.waiting:
            self._set_waiting([each for each in self.waiting if each != person.id])
        at_s = max(at_s, self._erased_at_s(person))
        self._tables.zone[_key(person)] = to_row({"at_s": at_s})
        mentions = list(_mentions(self._tables, person))
        for name, key, _, rest in mentions:
            table: Table = getattr(self._tables, name)
            if rest is None:
                del table[key]
            else:
                table[key] = rest
        return bool(mentions)

    def without_erased(self, event: Event, known_couriers: Container[str]) -> Event | None:
        """An event from before an erasure loses the person. None if nothing else is in it."""
        if isinstance(event, OrderPosted):
            if self._is_erased("customer", event.customer_id, event.at):
                return event.model_copy(update={"customer_id": None})
        elif isinstance(event, CourierStatus | OrderStatus):
            courier_id = event.courier_id
            is_new = courier_id is not None and courier_id not in known_couriers
            if is_new and self._is_erased("courier", courier_id, event.at):
                is_theirs = isinstance(event, CourierStatus) or event.status in _NEEDS_COURIER
                return None if is_theirs else event.model_copy(update={"courier_id": None})
        return event

    def past_order(self, facts: OrderFacts) -> OrderFacts:
        is_erased = self._is_erased("customer", facts.customer_id, facts.posted_at_s)
        return replace(facts, customer_id=None) if is_erased else facts

    def _is_erased(self, kind: Any, person_id: str | None, at_s: float) -> bool:
        return person_id is not None and at_s <= self._erased_at_s(Person(kind, person_id))

    def _erased_at_s(self, person: Person) -> float:
        row = self._tables.zone.get(_key(person))
        return float(from_row(row)["at_s"]) if row else 0.0

    def _set_waiting(self, courier_ids: list[str]) -> None:
        self.waiting = courier_ids
        self._tables.zone["erasing"] = to_row({"couriers": courier_ids})


def _key(person: Person) -> str:
    return "erased:" + sha256(f"{person.kind}:{person.id}".encode()).hexdigest()[:32]


def _mentions(tables: Tables, person: Person) -> Iterator[Mention]:
    own_rows = [("customers", person.id)]
    if person.kind == "courier":
        own_rows = [("couriers", person.id), ("advice", person.id)]
        own_rows += [("zone", prefix + person.id) for prefix in _COURIER_ROWS]
    for name, key in own_rows:
        if row := getattr(tables, name).get(key):
            yield Mention(name, key, row, None)

    shared_rows = [("orders", key) for key in tables.orders]
    shared_rows += [("zone", key) for key in ("skews", "held", "unproven", "centre")]
    if person.kind == "courier":
        shared_rows += [("zone", key) for key in tables.zone if key.startswith("reopenable:")]
    elif person.id in tables.customers:  # or their last orders are within days of expiry
        prefixes = "reopenable:", "calendar:"
        shared_rows += [
            ("zone", k) for k in _keys_to_read(tables.zone, person) if k.startswith(prefixes)
        ]
        shared_rows += [
            ("closed_orders", key) for key in _keys_to_read(tables.closed_orders, person)
        ]
    for name, key in shared_rows:
        if (row := getattr(tables, name).get(key)) and (rest := _without(row, person)) != row:
            has_their_door = person.kind == "customer" and key.startswith("reopenable:")
            yield Mention(name, key, row, None if name == "zone" and has_their_door else rest)


def _keys_to_read(table: Table, person: Person) -> list[str]:
    """A stored table can rule rows out by their bytes, far sooner than they could be parsed."""
    return list(table.keys_holding(person.id) if hasattr(table, "keys_holding") else table)


def _without(row: Row, person: Person) -> Row:
    rest, name = dict(row), f"{person.kind}:{person.id}"
    if person.kind == "courier":
        for field in row.keys() & _ACT_LISTS:
            rest[field] = [act for act in row[field] if act[1] != person.id]
        for field in row.keys() & _ACTS:
            rest[field] = None if row[field][1] == person.id else row[field]
    elif (posting := row.get("posting")) and posting[_CUSTOMER_OF_POSTING] == person.id:
        rest["posting"] = [None if n == _CUSTOMER_OF_POSTING else v for n, v in enumerate(posting)]
    if row.get("dissenter") == name:
        rest["dissenter"] = None
    # Lists of skews, calendar entries and events that wait on the clock.
    for field in row.keys() & ("skews_s", "entries", "events"):
        rest[field] = [entry for entry in row[field] if not _names(entry, person)]
    return {field: value for field, value in rest.items() if value is not None}


def _names(entry: list[Any], person: Person) -> bool:
    events = (part for part in entry if isinstance(part, dict))
    is_in_event = any(event.get(f"{person.kind}_id") == person.id for event in events)
    return is_in_event or entry == [*person] or entry[0] == f"{person.kind}:{person.id}"


def _difference(row: Row, rest: Row) -> Row:
    return {
        field: [each for each in value if each not in rest[field]] if field in rest else value
        for field, value in row.items()
        if value != rest.get(field)
    }
