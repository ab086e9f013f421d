"""How far the reading of one partition has come."""

from collections.abc import Callable

from streams.running.records import Record

_MOST_RECORDS = 4000
_MOST_BYTES = 8 * 2**20


class ReadProgress:
    """A record counts as lag until its effects are stored, so `done_to` is safe to commit."""

    def __init__(self, start: int, deliver: Callable[[list[Record]], None]) -> None:
        self.done_to = start
        self.received_to = start
        self.unfinished = 0
        self.failure: Exception | None = None
        self._deliver = deliver
        self._bytes = 0
        self._position = start  # can pass `received_to`: transaction markers take offsets too
        self._end: int | None = None

    def note_end(self, end: int) -> None:
        self._end = max(end, self._end or 0)

    def receive(self, fetched: list[Record], position: int, end: int | None = None) -> list[Record]:
        """Hands the agent those records that it has not had, and gives them."""
        was_waiting = self.expects_more
        records = [record for record in fetched if record.offset >= self.received_to]
        self._position = max(self._position, position)
        if end is not None:
            self.note_end(end)
        if records:
            self.received_to = records[-1].offset + 1
            self.unfinished += len(records)
            self._bytes += _size(records)
        if records or (was_waiting and not self.expects_more):
            self._deliver(records)
        return records

    def receive_early(self, written: list[Record]) -> None:
        """Records that this worker has just written need not be fetched, if they are next."""
        first, last = written[0].offset, written[-1].offset
        if first <= self.received_to and last - first + 1 == len(written) and not self.is_full:
            self.receive(written, last + 1)

    def fail(self, error: Exception) -> None:
        self.failure = error
        self._deliver([])

    def finish(self, records: list[Record]) -> None:
        self.unfinished -= len(records)
        self._bytes -= _size(records)
        self.done_to = self.offset_after(records)

    def offset_after(self, records: list[Record]) -> int:
        return records[-1].offset + 1 if records else self.done_to

    @property
    def is_full(self) -> bool:
        return self.unfinished >= _MOST_RECORDS or self._bytes >= _MOST_BYTES

    @property
    def expects_more(self) -> bool:
        """Whether the broker may hold records that have not been received."""
        return self._end is None or self._end > self._position

    @property
    def is_drained(self) -> bool:
        return not (self.unfinished or self.expects_more)

    @property
    def lag(self) -> int:
        return self.unfinished + max(0, (self._end or 0) - self._position)


def _size(records: list[Record]) -> int:
    return sum(len(record.value or b"") for record in records)
