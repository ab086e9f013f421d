"""A zone's time. docs/explain/time.md states the rule, with an example."""

from math import inf

from streams.dispatch.storage.tables import Row
from streams.dispatch.time.sources import (
    AHEAD_S,
    BEHIND_S,
    PHONE,
    POSTING,
    TABLET,
    TOPIC,
    Source,
    Sources,
    out_of_step_s,
)
from tiffin_common.units import HOUR_S
from tiffin_common.versions import CORE_ROWS_VERSION

LONGEST_TOPIC_LAG_S = 2 * HOUR_S
WITNESSES = 5  # events in a row, which show that time has passed
VOTE_LASTS_EVENTS = 50  # and a few more for each source
SURE_AFTER_EVENTS = 200


class Clock:
    """Follows events up to their time of receipt. Without that, it goes by the majority."""

    def __init__(self, stored: Row, sources: Sources, trusted_jump_s: float) -> None:
        self._sources, self._trusted_jump_s = sources, trusted_jump_s
        self.now_s: float | None = stored.get("now_s")
        self.events: int = stored.get("events", 0)
        self.turns_back = 0
        self._usual_step_s: float = stored.get("step_s", trusted_jump_s)  # a fading maximum
        self._sure_from_event: int = stored.get("sure_from_event", 0)
        # The sources and times of the events in a row that are ahead of the clock.
        self._witnesses: list[tuple[str, float]] = []

    def row(self) -> Row:
        return {
            "v": CORE_ROWS_VERSION,
            "now_s": self.now_s,
            "step_s": self._usual_step_s,
            "events": self.events,
            "sure_from_event": self._sure_from_event,
        }

    @property
    def is_sure(self) -> bool:
        """False for a while after a jump that no receipt vouched for. Delete nothing until then."""
        return self.events >= self._sure_from_event

    def expected_s(self, name: str) -> float:
        """The time that a source's next stamp should be near."""
        return dict(self._witnesses).get(name, self.now_s or inf)

    def tick(self, at_s: float) -> None:
        if self.now_s is not None and at_s > self.now_s:
            self.now_s, self._sure_from_event = at_s, 0

    def hear(self, name: str, stamp_s: float, at_s: float, received_s: float, votes: bool) -> bool:
        """Gives whether `at_s`, the stamp as far as it can be corrected, is in step."""
        now_s = self.now_s = at_s if self.now_s is None else self.now_s
        # In a replay or a backlog, the times of receipt have nothing to do with the zone's.
        is_live = -LONGEST_TOPIC_LAG_S < received_s - now_s <= self._trusted_jump_s or (
            at_s > now_s and abs(stamp_s - received_s) <= AHEAD_S
        )
        source = self._sources.by_name.get(name)
        was_ahead = source and source.offset_s > 0 and name not in dict(self._witnesses)
        is_doubted = bool(was_ahead and at_s == stamp_s)
        may_step = is_live or at_s <= now_s + (AHEAD_S if is_doubted else self._step_s(name, at_s))
        is_in_step = may_step and at_s > now_s - BEHIND_S
        if is_in_step:
            self._step_to(at_s)
        # A tap may not be stamped by the phone, and a posting may be a repeat.
        if votes or name.startswith((TABLET, TOPIC)):
            source = self._sources.measure(name, stamp_s, min(self.now_s, received_s))
            source.voted_at_event = self.events if votes else -inf
        if not (may_step or is_doubted or name.startswith(TOPIC)):
            self._witnesses.append((name, at_s))
            self._follow_witnesses()
        # A source whose skew is known votes, but is no reason to count again.
        if votes and not (is_live or is_in_step or at_s != stamp_s):
            self._follow_majority()
        return is_in_step

    def _step_s(self, name: str, at_s: float) -> float:
        """How far one source may move the clock. A long step would have left a silence."""
        by_name, now_s = self._sources.by_name, self.now_s or 0
        is_known = name in by_name and not name.startswith(TOPIC)
        step_s = AHEAD_S + self._usual_step_s * is_known
        if at_s <= now_s + step_s:
            return min(step_s, self._trusted_jump_s)
        others = (s for other, s in by_name.items() if other != name and other.startswith(PHONE))
        is_alone = all(other.heard_at_s < now_s - self._trusted_jump_s for other in others)
        return self._trusted_jump_s if is_alone or name.startswith(POSTING) else step_s

    def _step_to(self, at_s: float) -> None:
        """Witnesses whom this leaves ahead were wrong, and the others right."""
        if (step_s := at_s - (self.now_s or 0)) > 0:
            self.now_s = at_s
            self._usual_step_s = min(self._trusted_jump_s, max(step_s, self._usual_step_s / 2))
        for name, said_s in self._witnesses:
            if said_s <= at_s + AHEAD_S:
                self._sources.note_in_step(name)
        self._witnesses = []

    def _follow_witnesses(self) -> None:
        kinds = {name.startswith(POSTING) for name, _ in self._witnesses}
        if len(self._witnesses) >= WITNESSES or len(kinds) == 2:
            self._shift(min(dict(self._witnesses).values()) - (self.now_s or 0))

    def _follow_majority(self) -> None:
        offsets_s = sorted(source.offset_s for source in self._voters()) or [0.0]
        lower_s, upper_s = offsets_s[(len(offsets_s) - 1) // 2], offsets_s[len(offsets_s) // 2]
        if shift_s := max(0.0, lower_s) or min(0.0, upper_s):
            self._shift(shift_s)

    def _voters(self) -> list[Source]:
        sources = self._sources.by_name.values()
        since_event = self.events - VOTE_LASTS_EVENTS - 4 * len(sources)
        return [source for source in sources if source.voted_at_event > since_event]

    def _shift(self, shift_s: float) -> None:
        for source in self._voters():
            source.offset_s = out_of_step_s(source.offset_s - shift_s)
            if source.offset_s < 0:  # it may only have been silent, so it votes again when heard
                source.offset_s, source.voted_at_event = 0.0, -inf
        if abs(shift_s) > self._trusted_jump_s:
            self._sure_from_event = self.events + SURE_AFTER_EVENTS
        at_s = (self.now_s or 0) + shift_s
        still_ahead = [each for each in dict(self._witnesses).items() if each[1] > at_s + AHEAD_S]
        self._step_to(at_s)
        self.now_s, self._witnesses = at_s, still_ahead
        self.turns_back += shift_s < 0
