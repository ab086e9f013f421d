"""The clocks that stamp events, and how wrong each one is."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import inf

from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table

# A source's name starts with one of these. Of a topic, nobody knows whose clock it is.
PHONE, TABLET, POSTING, TOPIC = "courier:", "store:", "posting:", "topic:"

AHEAD_S, BEHIND_S = 60, 120  # within these a stamp is in step: messages are often a little late
STEADY_WITHIN_S = 90
STEADY_READINGS = 3
PLAIN_SKEW_S = 1800  # two steady readings prove a skew past this
MEASURED_EVERY_S = 30
MOST_SKEWS = 2000


def out_of_step_s(offset_s: float) -> float:
    return 0.0 if -BEHIND_S < offset_s <= AHEAD_S else offset_s


@dataclass(slots=True)
class Source:
    """One clock. Offsets are from the zone's clock, and positive for a fast one."""

    heard_at_s: float
    offset_s: float = 0.0  # of its last stamp; 0 if that was in step
    voted_at_event: float = -inf
    steady_offsets_s: tuple[float, ...] = ()
    measured_at_s: float = -inf


class Sources:
    """Measures each source's skew. Skews are stored; the evidence for them is not."""

    def __init__(self, table: Table, courier_ids: Iterable[str], now_s: float, events: int) -> None:
        self._table = table
        stored = from_row(table["skews"])["skews_s"] if "skews" in table else ()
        self.skews_s: dict[str, float] = dict(stored)
        # After a restart, a phone with no stored skew is taken to be in step.
        self.by_name = {PHONE + each: Source(now_s, voted_at_event=events) for each in courier_ids}
        self.by_name |= {name: Source(now_s, skew_s) for name, skew_s in self.skews_s.items()}

    def corrected_s(self, name: str, stamp_s: float, seen_at_s: float) -> float:
        """The platform may stamp some of a device's events itself, and those are left alone."""
        skew_s = self.skews_s.get(name, 0.0)
        # A tablet that seems slow may only be behind a slow topic.
        is_correctable = name.startswith(PHONE) or (name.startswith(TABLET) and skew_s > 0)
        if is_correctable and abs(stamp_s - skew_s - seen_at_s) < abs(stamp_s - seen_at_s):
            return stamp_s - skew_s
        return stamp_s

    def measure(self, name: str, stamp_s: float, now_s: float) -> Source:
        source = self.by_name.get(name) or self.by_name.setdefault(name, Source(now_s))
        source.heard_at_s = now_s
        source.offset_s = offset_s = out_of_step_s(stamp_s - now_s)
        if name.startswith(POSTING) or not (offset_s or name in self.skews_s):
            source.steady_offsets_s = ()
        # Messages that were queued arrive together, while a wrong clock runs on with the zone's.
        elif abs(now_s - source.measured_at_s) >= MEASURED_EVERY_S:
            earlier_s = source.steady_offsets_s[1 - STEADY_READINGS :]
            steady_s = (*(s for s in earlier_s if abs(s - offset_s) <= STEADY_WITHIN_S), offset_s)
            source.steady_offsets_s, source.measured_at_s = steady_s, now_s
            if len(steady_s) >= (2 if abs(offset_s) > PLAIN_SKEW_S else STEADY_READINGS):
                self.prove(name, offset_s and max(steady_s))  # a delay on the way only lowers it
        return source

    def note_in_step(self, name: str) -> None:
        if name in self.by_name and name not in self.skews_s:
            self.by_name[name].offset_s, self.by_name[name].steady_offsets_s = 0.0, ()

    def prove(self, name: str, skew_s: float) -> None:
        is_full = name not in self.skews_s and len(self.skews_s) >= MOST_SKEWS
        if not is_full and abs(skew_s - self.skews_s.get(name, 0)) >= MEASURED_EVERY_S:
            # A new mapping each time, so that a reader can tell a change at a glance.
            skews_s = self.skews_s | {name: round(skew_s)}
            self.skews_s = {each: s for each, s in skews_s.items() if s}
            self._table["skews"] = to_row({"skews_s": tuple(self.skews_s.items())})

    def keep_only(self, heard_since_s: float) -> None:
        self.by_name = {n: s for n, s in self.by_name.items() if s.heard_at_s >= heard_since_s}
        for name in self.skews_s.keys() - self.by_name.keys():
            self.prove(name, 0)
