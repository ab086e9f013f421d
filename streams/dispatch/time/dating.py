"""Gives each event the time at which it really happened, as far as that is proven."""

from collections.abc import Iterable
from math import inf
from typing import Any, NamedTuple, TypeVar

from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.facts.order_events import OrderEvent
from streams.dispatch.facts.refusal import Refusal
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.dispatch.time.clock import Clock
from streams.dispatch.time.sources import (
    AHEAD_S,
    PHONE,
    POSTING,
    TABLET,
    TOPIC,
    Sources,
)
from streams.events import CourierStatus, Event, OrderPosted, OrderReady, parse
from streams.events.inbound import ZoneEvent
from tiffin_common.units import DAY_S, HOUR_S

RECEIPT_ERROR_S = 5  # between the clocks of two well-kept servers
MOST_HELD = 50
LONGEST_HOLD_S = 31 * DAY_S
MOST_UNPROVEN = 32

_AnyEvent = TypeVar("_AnyEvent", bound=ZoneEvent)
# What became of an order is seldom held: its topic may be loaded weeks ahead of the others.
_HELD_FROM_S = {"order-posted": DAY_S, "courier-status": DAY_S}
_HELD_FROM_S |= {"order-ready": 366 * DAY_S, "order-status": 366 * DAY_S}


class Dated(NamedTuple):
    """An event to be recorded."""

    event: Event
    in_place_of: OrderEvent | None = None  # the same event, as it was dated before


class _Unproven(NamedTuple):
    """A device's event that was out of step, kept in case its skew comes to be known better."""

    source: str
    topic: str
    value: dict[str, Any]  # with its own stamp
    dated_s: float
    seen_at_s: float


class Dating:
    """Shows events to the clock, corrects them by their source's skew, and refuses the absurd."""

    def __init__(self, table: Table, courier_ids: Iterable[str], trusted_jump_s: float) -> None:
        self._table, self._trusted_jump_s = table, trusted_jump_s
        stored = from_row(table["clock"]) if "clock" in table else {}
        self.sources = Sources(
            table, courier_ids, stored.get("now_s") or 0, stored.get("events", 0)
        )
        self.clock = Clock(stored, self.sources, trusted_jump_s)
        self._held = [parse(topic, value) for topic, value in self._read("held")]
        self._unproven = [_Unproven(*each) for each in self._read("unproven")]
        self._postings = 0

    def admit(
        self, event: Event, order: OrderRecord | None, received_s: float
    ) -> tuple[list[Dated], list[Refusal]]:
        """Gives the events that may now be recorded, and those that never will be."""
        clock, sources, skews_s = self.clock, self.sources, self.sources.skews_s
        name, votes = self._source_of(event, order)
        early_s = event.at - received_s
        if isinstance(event, OrderPosted):
            if early_s > self._trusted_jump_s:  # its deadline is probably wrong too
                self.count_refused()
                return [], [_too_far_ahead(event, early_s, "its time of receipt")]
        elif early_s > max(AHEAD_S, skews_s.get(name, 0)):
            sources.prove(name, early_s)
        seen_at_s = min(received_s, clock.expected_s(name))
        clock.events += 1
        at_s = sources.corrected_s(name, event.at, seen_at_s)
        is_in_step = clock.hear(name, event.at, min(at_s, received_s), received_s, votes)
        self._save_clock()

        is_usual = at_s == event.at and early_s <= RECEIPT_ERROR_S and not self._held
        if is_in_step and is_usual and sources.skews_s is skews_s:
            return [Dated(event)], []

        at_s = sources.corrected_s(name, event.at, seen_at_s)  # it may just have been proven
        at_s = received_s if at_s > received_s + RECEIPT_ERROR_S else at_s
        if order and name.startswith((PHONE, TABLET)):
            tap = _Unproven(name, *_as_stored(event), at_s, min(received_s, clock.now_s or 0))
            self._keep_unproven([*self._unproven, tap])
        dated, refusals = self._review(_dated(event, at_s), LONGEST_HOLD_S if is_in_step else inf)
        return dated + ([] if sources.skews_s is skews_s else self._date_again()), refusals

    def count_refused(self) -> None:
        self.clock.events += 1
        self._save_clock()

    def tick(self, at_s: float) -> list[Dated]:
        self.clock.tick(at_s)
        self._save_clock()
        return self._review(None, inf)[0]

    def end_of_input(self) -> tuple[list[Dated], list[Refusal]]:
        return self._review(None, 0)

    def forget_unheard(self, now_s: float) -> None:
        self.sources.keep_only(heard_since_s=now_s - DAY_S)
        self._keep_unproven([each for each in self._unproven if each.seen_at_s > now_s - HOUR_S])

    def _source_of(self, event: Event, order: OrderRecord | None) -> tuple[str, bool]:
        """Also whether the event votes. Most kinds do not, as they may be behind a slow topic."""
        if isinstance(event, CourierStatus):
            return PHONE + event.courier_id, True
        if isinstance(event, OrderPosted):
            is_new = order is None or order.posting is None
            self._postings += is_new
            return f"{POSTING}{self._postings % 2}", is_new  # the last two have a vote each
        if isinstance(event, OrderReady) or event.status == "delayed":
            if order and order.posting:
                return TABLET + order.posting.store_id, False
        elif event.status not in ("cancelled", "reopened", "rated") and (
            courier_id := event.courier_id or (order and order.custody[1])
        ):
            return PHONE + courier_id, False
        return TOPIC + event.topic, False

    def _review(self, news: Event | None, most_ahead_s: float) -> tuple[list[Dated], list[Refusal]]:
        """An event that is far ahead waits for the clock to follow it, or to go on without it."""
        now_s, events = self.clock.now_s or 0, self._held
        events = [*events, news] if news and news not in events else events
        far = [event for event in events if event.at > now_s + _HELD_FROM_S[event.topic]]
        held = [event for event in far if event.at <= now_s + most_ahead_s][-MOST_HELD:]
        if held != self._held:
            self._held = held
            self._table["held"] = to_row({"events": tuple(map(_as_stored, held))})
        return (
            [Dated(event) for event in events if event not in far],
            [_too_far_ahead(e, e.at - now_s, "the zone's clock") for e in far if e not in held],
        )

    def _date_again(self) -> list[Dated]:
        """So that it does not matter whether an event came before its source's skew was known."""
        dated, unproven = [], []
        for each in self._unproven:
            at_s = self.sources.corrected_s(each.source, each.value["at"], each.seen_at_s)
            if each.source in self.sources.skews_s and at_s != each.dated_s:
                event = parse(each.topic, each.value)
                assert not isinstance(event, CourierStatus)
                dated.append(Dated(_dated(event, at_s), _dated(event, each.dated_s)))
                each = each._replace(dated_s=at_s)
            unproven.append(each)
        self._keep_unproven(unproven)
        return dated

    def _keep_unproven(self, unproven: list[_Unproven]) -> None:
        if unproven != self._unproven:
            self._unproven = unproven[-MOST_UNPROVEN:]
            self._table["unproven"] = to_row({"events": tuple(self._unproven)})

    def _read(self, key: str) -> list[Any]:
        return list(from_row(self._table[key])["events"]) if key in self._table else []

    def _save_clock(self) -> None:
        self._table["clock"] = self.clock.row()


def _dated(event: _AnyEvent, at_s: float) -> _AnyEvent:
    return event if at_s == event.at else event.model_copy(update={"at": at_s})


def _as_stored(event: Event) -> tuple[str, dict[str, Any]]:
    return event.topic, event.model_dump(mode="json", exclude_none=True)


def _too_far_ahead(event: Event, ahead_s: float, of_what: str) -> Refusal:
    cause = "a wrong UTC offset" if ahead_s < DAY_S else "a wrong date"
    reason = f"at: {ahead_s / HOUR_S:,.1f} hours ahead of {of_what}; the likely cause is {cause}"
    return Refusal(event, "far_future", reason)
