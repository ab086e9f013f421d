"""Keeps the intakes of all workers within an hour of each other, in event time.

Each worker writes a mark beside its committed offsets, and reads those of the others. The mark is
the time of the next event that it will forward. The worker with the oldest mark never waits.
A mark also says if that worker is holding events back.
"""

import math
import time
from collections.abc import Callable, Collection, Iterable

import orjson

from streams.kafka.intake.hold import Hold
from streams.kafka.intake.merge import Merge
from streams.running.records import Record

MOST_LEAD_S = 3600
_BACKLOG_RECORDS = 1000
# Workers of the first release write no marks, and may share the group during an upgrade.
_WAIT_FOR_MARKS_S = 5
_HELD = "held"


class Backlog:
    """What waits to be forwarded, here and in the other workers, during one assignment."""

    def __init__(self, generation: int, lead_s: float, stale_after_s: float) -> None:
        self.hold = Hold()
        self._generation = generation
        self._lead_s = lead_s
        self._stale_after_s = stale_after_s
        self._assigned_at_s = time.time()
        self._merge: Merge | None = None
        self._on_change: Callable[[], None] = lambda: None
        self._drained_at_s = -math.inf
        self._is_large = False
        self._own_s = self._others_s = -math.inf

    def follow(
        self, merge: Merge, on_change: Callable[[], None], marks: Iterable[str] = ()
    ) -> None:
        """`marks` are those that the last owner left on these partitions."""
        self._merge, self._on_change = merge, on_change
        if any(_HELD in mark for mark in marks):
            self.hold.begin()

    @property
    def horizon_s(self) -> float:
        """Later events must wait for another worker."""
        return self._others_s + self._lead_s

    @property
    def is_empty(self) -> bool:
        return self._merge is not None and self._merge.is_drained and self._others_s == math.inf

    @property
    def is_long(self) -> bool:
        """Whether some worker has old events to forward, or has not yet said."""
        return min(self._own_mark_s(), self._others_s) < math.inf

    def is_old(self, record: Record, *, is_last: bool) -> bool:
        """Whether the record has waited long, with more behind it. `is_last` is of its burst."""
        if record.timestamp_s >= time.time() - self._stale_after_s:
            return False
        assert self._merge is not None
        return not is_last or self._others_s < math.inf or self._merge.has_more

    def note_forwarded(self, count: int = 0) -> None:
        """Everything taken from the merge has been acknowledged by the broker."""
        assert self._merge is not None
        if count or self._merge.is_drained or self._merge.next_at_s > self.horizon_s:
            self.hold.note_moved(count, self._merge.lag)
        elif unfetched := self._merge.unfetched:
            self.hold.note_unfetched(*unfetched)
        if self._merge.is_drained:
            self._drained_at_s = self._own_s = time.time()
            self._is_large = False
        else:
            self._own_s = self._merge.next_at_s
            self._is_large = self._is_large or self._merge.lag > _BACKLOG_RECORDS

    def own_mark(self) -> str:
        at_s = self._own_mark_s()
        mark = [self._generation, None if at_s == math.inf else max(0, at_s)]
        return orjson.dumps([*mark, _HELD] if self.hold.is_here else mark).decode()

    def read_marks(self, marks: Collection[str | None]) -> bool:
        """Of the other workers' partitions; None where nothing is committed. Says if it is news."""
        self.hold.is_elsewhere = any(_HELD in mark for mark in marks if mark)
        before_s, self._others_s = self._others_s, min(map(self._read, marks), default=math.inf)
        if has_changed := self._others_s != before_s:
            self._on_change()
        return has_changed

    def _own_mark_s(self) -> float:
        """Infinite while intake keeps up: a zone that replays an old day must hold nobody back."""
        now_s = time.time()
        keeps_up = not self._is_large and now_s < self._drained_at_s + self._stale_after_s
        return math.inf if keeps_up or self._own_s > now_s - self._lead_s / 2 else self._own_s

    def _read(self, mark: str | None) -> float:
        if mark is None:
            return -math.inf
        try:
            generation, at_s, *_ = orjson.loads(mark)
            at_s = math.inf if at_s is None else float(at_s)
        except (ValueError, TypeError):
            return math.inf if time.time() > self._assigned_at_s + _WAIT_FOR_MARKS_S else -math.inf
        return at_s if generation == self._generation else -math.inf
