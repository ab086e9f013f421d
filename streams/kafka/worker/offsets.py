"""Commits offsets, measures lag, and exchanges intake's marks with the other workers."""

import asyncio
import logging
import time

from faust.types import TP

from streams.kafka.context import Context
from streams.kafka.errors import BROKER_FAULTS, as_missing_right
from streams.kafka.intake.backlog import Backlog
from streams.kafka.internals.consumer import GroupConsumer

_EVERY_S = 1
# Workers that share a backlog wait for each other's marks, so then these go round quickly.
_SHORTEST_PAUSE_S = 0.01
_BACKLOG_PAUSE_S = 0.2
_REQUEST_TIMEOUT_S = 3

log = logging.getLogger(__name__)


class OffsetKeeper:
    """Talks to the group's coordinator for one assignment."""

    def __init__(
        self, context: Context, consumer: GroupConsumer, assigned: set[TP], backlog: Backlog
    ) -> None:
        self.is_connected = True
        self._context = context
        self._consumer = consumer
        self._backlog = backlog
        self._inputs = {tp for t in context.kafka.input_topics for tp in consumer.partitions_of(t)}
        self._others = self._inputs - assigned
        self._committed: dict[TP, tuple[int, str]] = {}
        if not self._others:
            backlog.read_marks([])

    async def run(self) -> None:
        pause_s, measured_at_s = _SHORTEST_PAUSE_S, time.monotonic()
        while True:
            await asyncio.sleep(pause_s)
            has_news = False
            try:
                if time.monotonic() >= measured_at_s + _EVERY_S:
                    measured_at_s = time.monotonic()
                    await self._measure_lag()
                has_news = await self.commit()
                has_news = await self._read_marks() or has_news
            except BROKER_FAULTS as error:
                if missing := as_missing_right(error, self._context.kafka):
                    raise missing from None
                self.is_connected = False
                log.warning("cannot reach the broker", extra={"cause": type(error).__name__})
            if self._others and self._backlog.is_long:
                pause_s = _SHORTEST_PAUSE_S if has_news else min(_BACKLOG_PAUSE_S, 1.5 * pause_s)
            else:
                pause_s = min(_EVERY_S, 4 * pause_s)

    async def commit(self) -> bool:
        """Says if anything had moved.

        The zone log's offsets are for outside lag monitors; its true ones are in the state.
        """
        mark = self._backlog.own_mark()
        offsets = {
            tp: (progress.done_to, mark if tp in self._inputs else "")
            for tp, progress in self._consumer.progress.items()
        }
        moved = dict(offsets.items() - self._committed.items())
        if moved:
            async with asyncio.timeout(_REQUEST_TIMEOUT_S):
                await self._consumer.commit_offsets(moved)
            self._committed |= moved
        return bool(moved)

    async def _read_marks(self) -> bool:
        if not self._others:
            return False
        async with asyncio.timeout(_REQUEST_TIMEOUT_S):
            found = await self._consumer.committed_offsets(self._others)
        return self._backlog.read_marks(
            [(found[tp].metadata or "") if tp in found else None for tp in self._others]
        )

    async def _measure_lag(self) -> None:
        """Asks the broker, because the end that a fetch reports freezes when fetching does."""
        context, reading = self._context, dict(self._consumer.progress)
        async with asyncio.timeout(_REQUEST_TIMEOUT_S):
            ends = await self._consumer.end_offsets(reading)
        for tp, progress in reading.items():
            progress.note_end(ends[tp])
            lag = context.metrics.consumer_lag.labels(context.runtime.label(tp.topic), tp.partition)
            lag.set(progress.lag)
        self.is_connected = True
        context.watchdog.beat("broker")
