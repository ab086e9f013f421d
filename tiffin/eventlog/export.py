"""Folds order events into a history, one row an order."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, TextIO

from features import OrderFacts
from streams.dispatch.facts.order import OrderRecord, starts_new_order
from streams.events import EVENT_TYPES, BadEvent, CourierStatus, DeadLetter, Event, decode, encode
from streams.events.fields import MAX_ID_LENGTH
from streams.kafka.formats import Decoder
from streams.kafka.settings import KafkaSettings
from streams.running.zone_log import decode_entry
from tiffin.eventlog.event_file import read_events
from tiffin.eventlog.topics import read_topics
from tiffin.history.layouts import TIMES
from tiffin.serve.store import Store
from tiffin.tables.cells import written_id
from tiffin_common.units import DAY_S

_HISTORY_COLUMNS = ("zone", "order_id", "store_id", "customer_id", *TIMES, "stars", "items")
_TERMS = ("earliest_delivery_at", "max_bag_min", "size", "requires")
COLUMNS = (*_HISTORY_COLUMNS, "outcome", *_TERMS, "declines")
ORDER_TOPICS = tuple(topic for topic in EVENT_TYPES if topic != CourierStatus.topic)


class Exported(NamedTuple):
    """One order. It holds no place, address or courier."""

    zone: str
    facts: OrderFacts
    outcome: str | None  # the status that closed it, or `failed` while it is on its way back
    earliest_delivery_at_s: float | None
    max_bag_min: float | None
    size: int | None
    requires: tuple[str, ...] | None
    declines: int


class Export:
    """Collects order events, in any order and with any repeats."""

    def __init__(self, now_s: float, zone: str | None = None) -> None:
        self.left_out: Counter[str] = Counter()
        self._latest_s = now_s + DAY_S
        self._zone = zone
        self._refused = ""
        # By zone and order id. Encoded, events take far less memory.
        self._events: defaultdict[tuple[str, str], list[tuple[str, bytes]]] = defaultdict(list)
        self._stored: dict[tuple[str, str], OrderRecord] = {}  # what those events add to

    async def read_broker(self, settings: KafkaSettings) -> None:
        topics = {settings.topic(name): name for name in ORDER_TOPICS}
        decoder = Decoder(settings.schema_registry, settings.time_zone)
        async for record in read_topics(settings, *topics):
            try:
                self.add(await decoder.fetch_and_decode(topics[record.topic], record))
            except BadEvent as bad:
                self._refuse(f"{record.topic}:{record.partition}:{record.offset}", bad.reason)

    def read_folder(self, store: Store) -> None:
        """A folder keeps its orders and not their events, but for those that still wait."""
        with store.transaction(writes=False):
            for zone, record in store.orders():
                if self._zone in (None, zone):
                    self._stored[zone, record.order_id] = record
            for waiting in store.waiting():
                if isinstance(event := decode_entry(waiting).event, Event):
                    self.add(event)

    def read_file(self, path: Path) -> None:
        for line in read_events(path):
            if isinstance(line.content, DeadLetter):
                self._refuse(f"{path}, line {line.number}", line.content.reason)
            else:
                self.add(line.content)

    def _refuse(self, where: str, reason: str) -> None:
        self._refused = self._refused or f"unreadable messages (the first is {where}: {reason})"
        self.left_out[self._refused] += 1

    def add(self, event: Event) -> None:
        if isinstance(event, CourierStatus) or self._zone not in (None, event.zone):
            return
        if event.at > self._latest_s:
            # One such row would make "the latest month" of training an empty one.
            self.left_out["events dated more than a day ahead"] += 1
            return
        self._events[event.zone, event.order_id].append((event.topic, encode(event)))

    def orders(self) -> list[Exported]:
        """Oldest first."""
        orders, never_posted = [], 0
        for key in self._events.keys() | self._stored.keys():
            for use, record in enumerate(_fold(self._stored.get(key), self._events.get(key, []))):
                if record.posting is None:
                    never_posted += 1
                else:
                    is_reused = use > 0 or record.reused_from_s is not None
                    orders.append(_exported(key[0], record, is_reused=is_reused))
        self.left_out["orders that were never posted"] = never_posted
        return sorted(
            orders, key=lambda each: (each.facts.posted_at_s, each.zone, each.facts.order_id)
        )


def _fold(record: OrderRecord | None, encoded: list[tuple[str, bytes]]) -> Iterator[OrderRecord]:
    """One record for each use of the id."""
    for event in sorted((decode(*each) for each in sorted(encoded)), key=lambda event: event.at):
        assert not isinstance(event, CourierStatus)
        news = OrderRecord.from_event(event)
        if record and starts_new_order(record, event):
            yield record
            record = None
        record = news.merge(record or news)
    if record:
        yield record


def _exported(zone: str, record: OrderRecord, *, is_reused: bool) -> Exported:
    facts, trip = record.facts, record.trip
    assert facts
    # An order whose id has been used again is stored under the id, a separator and a time.
    facts = replace(facts, order_id=facts.order_id.partition("\x1e")[0])
    if is_reused:  # a reader of the history would merge two rows of one id
        mark = f"@{facts.posted_at_s:.0f}"
        facts = replace(facts, order_id=facts.order_id[: MAX_ID_LENGTH - len(mark)] + mark)
    standing = [status for at_s, status in record.all_endings if at_s > (record.reopened_at_s or 0)]
    outcome = "delivered" if record.delivery else next(iter(standing), None)
    outcome = outcome or ("failed" if record.is_going_back else None)
    terms = (trip.earliest_s, trip.max_bag_min, trip.size, trip.requires) if trip else (None,) * 4
    return Exported(zone, facts, outcome, *terms, len(record.declines or ()))


def write_csv(orders: list[Exported], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(COLUMNS)
    for order in orders:
        facts = order.facts
        ids = (order.zone, facts.order_id, facts.store_id, facts.customer_id)
        writer.writerow(
            [
                *(id_ and written_id(id_) for id_ in ids),
                *(_written_time(getattr(facts, f"{name}_s")) for name in TIMES),
                *(facts.stars, facts.items, order.outcome),
                *(_written_time(order.earliest_delivery_at_s), order.max_bag_min, order.size),
                order.requires and written_id(",".join(order.requires)),
                order.declines,
            ]
        )


def _written_time(unix_s: float | None) -> str | None:
    if unix_s is None:
        return None
    return datetime.fromtimestamp(unix_s, UTC).isoformat().replace("+00:00", "Z")
