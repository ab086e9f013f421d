"""Checks the messages of one worker's input partitions, and merges them by time."""

import heapq
import math
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from streams.events import BadEvent, DeadLetter, Event
from streams.kafka.formats import Decoder
from streams.kafka.progress import ReadProgress
from streams.running.records import Record

_BURST_RECORDS = 500
_LOOK_AHEAD = 3


@dataclass(slots=True)
class Burst:
    """Records that are next in time, and what is to become of each."""

    records: list[Record] = field(default_factory=list)
    accepted: list[tuple[Record, Event]] = field(default_factory=list)
    refused: list[tuple[Record, DeadLetter]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.records)


class Merge:
    """Keeps each partition's own order, and waits for one whose next record is not yet fetched."""

    def __init__(
        self,
        progress: Mapping[tuple[str, int], ReadProgress],
        kinds: Mapping[str, str],
        decoder: Decoder,
    ) -> None:
        """`kinds` maps each input topic's name to its default name."""
        self._queues = {tp: _Queue(each, kinds[tp[0]], decoder) for tp, each in progress.items()}
        self.next_at_s = -math.inf  # the time of the first record not yet taken, when last known

    @property
    def lag(self) -> int:
        return sum(queue.progress.lag for queue in self._queues.values())

    @property
    def is_drained(self) -> bool:
        return all(queue.progress.is_drained for queue in self._queues.values())

    @property
    def has_more(self) -> bool:
        """Whether any record comes after those taken."""
        return any(queue or queue.is_waiting for queue in self._queues.values())

    @property
    def unfetched(self) -> tuple[str, int, int] | None:
        """The topic, partition and offset of a record for which all others wait."""
        waiting = ((*tp, q.progress.received_to) for tp, q in self._queues.items() if q.is_waiting)
        return next(waiting, None)

    def add(self, records: list[Record]) -> None:
        for record in records:
            self._queues[record.topic, record.partition].add(record)

    def take(self, until_s: float) -> Burst:
        burst, queues = Burst(), list(self._queues.values())
        if any(queue.is_waiting for queue in queues):
            return burst
        heads = [(queue.next_at_s(), number) for number, queue in enumerate(queues) if queue]
        heapq.heapify(heads)
        while heads:
            at_s, number = heads[0]
            if at_s > -math.inf:
                self.next_at_s = at_s
            if at_s > until_s or len(burst.records) == _BURST_RECORDS:
                break
            queue = queues[number]
            _, record, outcome = queue.pop()
            burst.records.append(record)
            if isinstance(outcome, DeadLetter):
                burst.refused.append((record, outcome))
            else:
                burst.accepted.append((record, outcome))
            if queue:
                heapq.heapreplace(heads, (queue.next_at_s(), number))
            elif queue.is_waiting:
                break
            else:
                heapq.heappop(heads)
        return burst


class _Checked(NamedTuple):
    at_s: float
    record: Record
    outcome: Event | DeadLetter


class _Queue:
    """One partition. Only its first few records are decoded, since events take far more memory."""

    def __init__(self, progress: ReadProgress, kind: str, decoder: Decoder) -> None:
        self._decoder = decoder
        self.progress = progress
        self._kind = kind
        self._added_to = progress.done_to
        self._unchecked: deque[Record] = deque()
        self._checked: deque[_Checked] = deque()

    def __bool__(self) -> bool:
        return bool(self._checked or self._unchecked)

    @property
    def is_waiting(self) -> bool:
        progress = self.progress
        return not self and (progress.expects_more or progress.received_to > self._added_to)

    def add(self, record: Record) -> None:
        self._unchecked.append(record)
        self._added_to = record.offset + 1

    def next_at_s(self) -> float:
        checked = self._checked
        while self._unchecked and len(checked) < _LOOK_AHEAD:
            checked.append(self._check(self._unchecked.popleft()))
        # An event dated after the two behind it has a wrong date, and must not hold them back.
        if len(checked) == _LOOK_AHEAD:
            next_s, after_s = checked[1].at_s, checked[2].at_s
            if -math.inf < min(next_s, after_s) <= max(next_s, after_s) < checked[0].at_s:
                return next_s
        return checked[0].at_s

    def pop(self) -> _Checked:
        return self._checked.popleft()

    def _check(self, record: Record) -> _Checked:
        try:
            event = self._decoder.decode(self._kind, record.value, record.topic, record.header_time)
        except BadEvent as bad:
            return _Checked(-math.inf, record, record.refuse(bad.kind, bad.reason))
        # Kafka's timestamps say nothing of a history that was loaded at once, but they do show
        # that an event cannot be from the future.
        return _Checked(min(event.at, record.received_at_s or math.inf), record, event)
