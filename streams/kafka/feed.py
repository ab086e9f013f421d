"""One partition's records, between the agent that receives them and the work that they cause."""

import asyncio
from collections import deque
from itertools import islice
from typing import NamedTuple

_MOST_RECORDS = 4000
_MOST_BYTES = 8 * 2**20


class Record(NamedTuple):
    topic: str
    partition: int
    offset: int
    timestamp_s: float
    value: bytes | None


class Feed:
    """A record stays here until its effects are stored, so `done_to` is always safe to commit."""

    def __init__(self, start: int, arrival: asyncio.Event) -> None:
        self.records: deque[Record] = deque()
        self.done_to = start
        self._arrival = arrival
        self._bytes = 0
        self._received_to = start
        self._fetched_to = start
        self._position = start  # can pass `_fetched_to`: transaction markers take offsets too
        self._end: int | None = None

    def note_fetch(self, last_offset: int | None, position: int) -> None:
        self._position = max(self._position, position)
        if last_offset is not None:
            self._fetched_to = max(self._fetched_to, last_offset + 1)

    def note_end(self, end: int) -> None:
        self._end = max(end, self._end or 0)

    def receive(self, record: Record) -> None:
        # Anything else is here already, or was fetched for an earlier reader of the partition.
        if self._received_to <= record.offset < self._fetched_to:
            self.records.append(record)
            self._received_to = record.offset + 1
            self._bytes += len(record.value or b"")
            self._arrival.set()

    def take_early(self, record: Record) -> None:
        """A record that this worker has just written need not wait to be fetched, if it is next."""
        if record.offset == self._received_to and not self.is_full:
            self.note_fetch(record.offset, record.offset + 1)
            self.receive(record)

    def peek(self, most: int) -> list[Record]:
        return list(islice(self.records, most))

    def finish(self, count: int) -> None:
        for _ in range(count):
            record = self.records.popleft()
            self._bytes -= len(record.value or b"")
            self.done_to = record.offset + 1

    @property
    def is_full(self) -> bool:
        return len(self.records) >= _MOST_RECORDS or self._bytes >= _MOST_BYTES

    @property
    def expects_more(self) -> bool:
        """Whether the broker may hold records that have not reached `records`."""
        return self._end is None or self._on_their_way > 0

    @property
    def lag(self) -> int:
        return len(self.records) + self._on_their_way

    @property
    def _on_their_way(self) -> int:
        unfetched = max(0, (self._end or 0) - self._position)
        return unfetched + self._fetched_to - self._received_to


async def wait_for_arrival(arrival: asyncio.Event, timeout_s: float) -> None:
    timer = asyncio.get_running_loop().call_later(timeout_s, arrival.set)
    try:
        arrival.clear()
        await arrival.wait()
    finally:
        timer.cancel()
