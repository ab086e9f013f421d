"""A zone's time, taken from its events, which one wrong date cannot move."""

from streams.dispatch.refusal import Refusal
from streams.dispatch.rows import as_tuples, from_row, to_row
from streams.dispatch.tables import Table
from streams.events import CourierStatus, Event, parse

FAR_S = 86_400
MOST_HELD = 50
# A clock this many events in a row are a day behind was itself set by wrong dates.
EVENTS_TO_TURN_BACK = 100


def subject_of(event: Event) -> str:
    if isinstance(event, CourierStatus):
        return f"courier:{event.courier_id}"
    return f"order:{event.order_id}"


class Clock:
    """The latest event time seen. An event too far ahead is held back.

    It is let in when the clock nears it, or when the next event, about someone else, is ahead
    too. If the stream goes on a day or more behind it, it is refused.
    """

    def __init__(self, table: Table, trusted_jump_s: float) -> None:
        self._table = table
        self._trusted_jump_s = trusted_jump_s
        state = from_row(table["clock"]) if "clock" in table else {}
        self.now_s: float | None = state.get("now_s")
        self.events: int = state.get("events", 0)
        self._events_behind: int = state.get("events_behind", 0)
        # The time and subject of the last event, if nothing has confirmed its date.
        self._witness: tuple[float, str] | None = as_tuples(state.get("witness"))
        held = from_row(table["held"])["events"] if "held" in table else []
        self._held: list[Event] = [parse(topic, value) for topic, value in held]

    def admit(self, event: Event) -> tuple[list[Event], list[Refusal]]:
        """Gives the events that may now be applied, and those that never will be."""
        self.events += 1
        is_first, witness = self.now_s is None, self._witness
        turned_back = self._turn_back_if_wrong(event)
        admitted: list[Event] = []
        refused: list[Refusal] = []
        if self._is_ahead(event):
            if witness is not None and witness[1] != subject_of(event):
                self.now_s = max(self.now_s or 0, min(witness[0], event.at))
            self._set_held([*(held for held in self._held if held != event), event])
            admitted = self._release()
            if len(self._held) > MOST_HELD:
                refused = self._refuse([max(self._held, key=lambda held: held.at)])
        else:
            self.now_s = now_s = max(self.now_s or 0, event.at)
            admitted = [event, *self._release()]
            if not self._events_behind:
                refused = self._refuse([held for held in self._held if held.at > now_s + FAR_S])
        if not turned_back:
            is_doubted = is_first or event in self._held
            self._witness = (event.at, subject_of(event)) if is_doubted else None
        self._save()
        return admitted, refused

    def count_refused(self) -> None:
        self.events += 1
        self._save()

    def tick(self, at_s: float) -> list[Event]:
        if self.now_s is None or at_s <= self.now_s:
            return []
        self.now_s = at_s
        released = self._release()
        self._save()
        return released

    def settle(self) -> tuple[list[Event], list[Refusal]]:
        limit_s = (self.now_s or 0) + FAR_S
        refused = self._refuse([event for event in self._held if event.at > limit_s])
        return self.tick(max((event.at for event in self._held), default=0)), refused

    def _is_ahead(self, event: Event) -> bool:
        return self.now_s is not None and event.at > self.now_s + self._trusted_jump_s

    def _turn_back_if_wrong(self, event: Event) -> bool:
        far_behind = self.now_s is not None and event.at < self.now_s - FAR_S
        self._events_behind = self._events_behind + 1 if far_behind else 0
        # A zone's first event had nothing to be checked against, so the second may overrule it.
        if far_behind and (self.events == 2 or self._events_behind >= EVENTS_TO_TURN_BACK):
            self.now_s, self._events_behind = event.at, 0
            return True
        return False

    def _release(self) -> list[Event]:
        released = []
        for event in sorted(self._held, key=lambda held: held.at):
            if not self._is_ahead(event):
                self.now_s = max(self.now_s or 0, event.at)
                released.append(event)
        if released:
            self._set_held([event for event in self._held if event not in released])
        return released

    def _refuse(self, events: list[Event]) -> list[Refusal]:
        if events:
            self._set_held([event for event in self._held if event not in events])
        now_s = self.now_s or 0
        return [
            Refusal(e, "far_future", f"at: {(e.at - now_s) / 3600:,.1f} hours ahead of the zone")
            for e in events
        ]

    def _set_held(self, events: list[Event]) -> None:
        self._held = events
        stored = tuple((event.topic, event.model_dump(exclude_none=True)) for event in events)
        self._table["held"] = to_row({"events": stored})

    def _save(self) -> None:
        self._table["clock"] = to_row(
            {
                "now_s": self.now_s,
                "events": self.events,
                "events_behind": self._events_behind,
                "witness": self._witness,
            }
        )
