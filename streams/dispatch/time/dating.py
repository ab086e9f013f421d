"""Lets events in by their date: at once, at a corrected time, later, or not at all."""

from math import inf

from streams.dispatch.facts.refusal import Refusal
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.dispatch.time.clock import RECEIPT_WITHIN_S, Clock
from streams.dispatch.time.devices import PHONE, UNKNOWN, Devices
from streams.events import CourierStatus, Event, OrderPosted, parse

FAR_S = 86_400
MOST_HELD = 50
# A clock this many events in a row are a day behind was itself set by wrong dates.
EVENTS_TO_TURN_BACK = 100


def subject_of(event: Event) -> str:
    if isinstance(event, CourierStatus):
        return PHONE + event.courier_id
    return UNKNOWN + event.order_id


class Admission:
    """Shows each event to the zone's clock, and holds back one that is far ahead of it.

    That is let in when the clock nears it. If the stream goes on a day or more behind it, it is
    refused.
    """

    def __init__(self, table: Table, devices: Devices, trusted_jump_s: float) -> None:
        self._table, self._trusted_jump_s = table, trusted_jump_s
        state = from_row(table["clock"]) if "clock" in table else {}
        self.clock = Clock(state, devices, trusted_jump_s)
        self.events: int = state.get("events", 0)
        self._events_behind: int = state.get("events_behind", 0)
        held = from_row(table["held"])["events"] if "held" in table else []
        self._held: list[Event] = [parse(topic, value) for topic, value in held]

    def admit(
        self, event: Event, device: str | None, received_s: float = inf
    ) -> tuple[list[Event], list[Refusal]]:
        """Gives the events that may now be applied, and those that never will be."""
        clock, at_s = self.clock, event.at
        self.events += 1
        if clock.now_s is None:
            is_fast = device is not None and 0 < at_s - received_s < FAR_S
            clock.start(device, received_s if is_fast else at_s)
        self._turn_back_if_far_behind(at_s)
        ahead_s = at_s - (clock.now_s or 0)
        is_just_sent = abs(at_s - received_s) <= RECEIPT_WITHIN_S
        admitted, refused = [], []
        if ahead_s > (FAR_S if device or is_just_sent else self._trusted_jump_s):
            clock.hear_far_ahead(device or subject_of(event), at_s)
            self._set_held([*(held for held in self._held if held != event), event])
        elif ahead_s < -FAR_S or self._events_behind < 0:
            admitted = [event]
        else:
            admitted = [self._show_to_clock(event, device, received_s)]
        if self._held:
            is_current = bool(admitted) and not self._events_behind
            admitted += self._release()
            refused = self._refuse_hopeless(is_current=is_current)
        self._save()
        return admitted, refused

    def count_refused(self) -> None:
        self.events += 1
        self._save()

    def tick(self, at_s: float) -> list[Event]:
        if self.clock.now_s is None or at_s <= self.clock.now_s:
            return []
        self.clock.set(at_s)
        released = self._release()
        self._save()
        return released

    def settle(self) -> tuple[list[Event], list[Refusal]]:
        if self.clock.now_s is None:
            return [], []
        self.clock.settle()
        self._save()
        refused = self._refuse_hopeless(is_current=True)
        return self.tick(max((event.at for event in self._held), default=0)), refused

    def _show_to_clock(self, event: Event, device: str | None, received_s: float) -> Event:
        if device is None:
            assert isinstance(event, OrderPosted)
            self.clock.hear_posting(subject_of(event), event.at, event.deadline, received_s)
            return event
        is_position = isinstance(event, CourierStatus)
        at_s = self.clock.hear_device(device, event.at, received_s, is_position=is_position)
        return event if at_s == event.at else event.model_copy(update={"at": at_s})

    def _turn_back_if_far_behind(self, at_s: float) -> None:
        was_s = self.clock.now_s or 0
        self._events_behind = self._events_behind + 1 if at_s < was_s - FAR_S else 0
        # A zone's first event had nothing to be checked against, so the second may overrule it.
        if self._events_behind and (self.events == 2 or self._events_behind >= EVENTS_TO_TURN_BACK):
            self.clock.set(at_s)
            self._events_behind = 0
            if self.events == 2:
                # The third may yet side with the first.
                self.clock.hear_far_ahead(UNKNOWN, was_s)
                self._events_behind = -1

    def _release(self) -> list[Event]:
        clock, released = self.clock, []
        for event in sorted(self._held, key=lambda held: held.at):
            if event.at <= (clock.now_s or 0) + self._trusted_jump_s:
                clock.set(max(clock.now_s or 0, event.at))
                released.append(event)
        if released:
            self._set_held([event for event in self._held if event not in released])
        return released

    def _refuse_hopeless(self, *, is_current: bool) -> list[Refusal]:
        now_s = self.clock.now_s or 0
        events = [held for held in self._held if is_current and held.at > now_s + FAR_S]
        if not events and len(self._held) > MOST_HELD:
            events = [max(self._held, key=lambda held: held.at)]
        if events:
            self._set_held([event for event in self._held if event not in events])
        return [
            Refusal(e, "far_future", f"at: {(e.at - now_s) / 3600:,.1f} hours ahead of the zone")
            for e in events
        ]

    def _set_held(self, events: list[Event]) -> None:
        self._held = events
        stored = [
            [event.topic, event.model_dump(mode="json", exclude_none=True)] for event in events
        ]
        self._table["held"] = to_row({"events": stored})

    def _save(self) -> None:
        counts = {"events": self.events, "events_behind": self._events_behind}
        self._table["clock"] = to_row(self.clock.state() | counts)
