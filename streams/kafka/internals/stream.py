"""An agent's Faust stream, for as long as its partitions are assigned to this worker."""

import asyncio
from collections import defaultdict, deque
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from typing import Any

import faust
from faust.types import TP

from streams.kafka.context import Context
from streams.kafka.internals.app import App
from streams.kafka.progress import ReadProgress
from streams.kafka.state.local import LocalCopy
from streams.running.records import Record

# How long an agent with nothing to do sleeps before it looks at its timers.
_IDLE_WAIT_S = 0.2


class AgentStream:
    """Gives records in bursts, and lets the agent say where to start and what is finished."""

    def __init__(
        self, name: str, stream: faust.StreamT[Any], partitions: list[TP], context: Context
    ) -> None:
        assert isinstance(stream.app, App)
        self.name = name
        self.partitions = partitions
        self.progress: dict[tuple[str, int], ReadProgress] = {}
        self.is_reading = False
        self.should_end = False
        self._app = stream.app
        self._consumer = stream.app.consumer
        self._queue: asyncio.Queue[list[Record]] = stream.channel.queue  # type: ignore[attr-defined]
        self._context = context

    def open_local_copy(self) -> LocalCopy:
        """Of the table's partition that goes with this one of the zone log."""
        return LocalCopy(self._app.local_database(self.partitions[0].partition))

    async def start_at(self, offset: int) -> ReadProgress:
        (tp,) = self.partitions
        await self._start({tp: offset})
        return self.progress[tp]

    async def start_at_committed_offsets(self) -> list[str]:
        """Gives the texts that were committed beside them."""
        committed = await self._consumer.committed_offsets(self.partitions)
        await self._start({tp: each.offset for tp, each in committed.items()})
        return [each.metadata or "" for each in committed.values()]

    async def end_offset(self) -> int:
        (end,) = (await self._consumer.end_offsets(self.partitions)).values()
        return end

    async def bursts(
        self, most: Callable[[Record], int] | None = None
    ) -> AsyncIterator[list[Record]]:
        """All that waits, or the `most` that may go with its first record; none, when idle."""
        waiting: deque[Record] = deque()
        while True:
            if not waiting and self._queue.empty():
                timer = asyncio.get_running_loop().call_later(_IDLE_WAIT_S, self.wake)
                try:
                    waiting += await self._queue.get()
                finally:
                    timer.cancel()
            while not self._queue.empty():
                waiting += self._queue.get_nowait()
            if self.should_end:
                return
            self._check_reading()
            count = min(len(waiting), most(waiting[0])) if most and waiting else len(waiting)
            yield [waiting.popleft() for _ in range(count)]

    def finish(self, records: list[Record]) -> None:
        for tp, own in _by_partition(records).items():
            self.progress[tp].finish(own)
        self.note_alive()

    def pass_on(self, written: Iterable[Record]) -> None:
        """Gives records that were just written to their agents, if those are in this worker."""
        for tp, records in _by_partition(written).items():
            if progress := self._consumer.progress.get(TP(*tp)):
                progress.receive_early(records)

    def wake(self) -> None:
        self._queue.put_nowait([])

    def note_alive(self) -> None:
        self._context.watchdog.beat(self.name)

    async def _start(self, wanted: Mapping[TP, int]) -> None:
        consumer = self._consumer
        consumer.stop_reading(self.partitions)
        firsts = await consumer.first_offsets(self.partitions)
        ends = await consumer.end_offsets(self.partitions)
        starts = {}
        for tp in self.partitions:
            offset, first = wanted.get(tp), firsts[tp]
            # Out of range, retention has passed us or the topic was made anew.
            if offset is not None and not first <= offset <= ends[tp]:
                self._context.report_lost(*tp, first - offset if offset < first else None)
                offset = None
            # A broker forgets the offsets of a group that stays away for a week.
            elif offset is None and first > 0 and self._context.has_run_before:
                self._context.report_lost(*tp, None)
            starts[tp] = first if offset is None else offset
        while not self._queue.empty():
            self._queue.get_nowait()
        await consumer.start_reading(starts, self._queue.put_nowait)
        self.progress = {tp: consumer.progress[tp] for tp in self.partitions}
        for tp, end in ends.items():
            self.progress[tp].note_end(end)
        self.is_reading = True
        self.wake()

    def _check_reading(self) -> None:
        everyone = self.progress.values()
        for progress in everyone:
            if progress.failure is not None:
                raise progress.failure
        # Having nothing to do is healthy, unless records wait that cannot be fetched.
        if not any(progress.expects_more and not progress.unfinished for progress in everyone):
            self.note_alive()


def _by_partition(records: Iterable[Record]) -> dict[tuple[str, int], list[Record]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record.topic, record.partition].append(record)
    return grouped
