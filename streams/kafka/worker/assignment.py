"""The work on one assignment of partitions, from one rebalance to the next."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import suppress

from aiokafka.errors import KafkaError
from faust.types import TP

from streams.kafka.clients import BrokerError
from streams.kafka.internals.consumer import FeedingConsumer
from streams.kafka.state.local import LocalCopy
from streams.kafka.worker.context import Context
from streams.kafka.worker.intake import Intake
from streams.kafka.worker.partition import Partition

_BROKER_FAULTS = (KafkaError, BrokerError, TimeoutError, OSError)
# Longer than a heartbeat: a worker that was fenced off learns that it has lost the partition
# before it could take it back.
_RETRY_PAUSE_S = 2
_COMMIT_EVERY_S = 1
_REQUEST_TIMEOUT_S = 3
_FINISH_TIMEOUT_S = 3

log = logging.getLogger(__name__)


class Assignment:
    def __init__(
        self,
        context: Context,
        consumer: FeedingConsumer,
        partitions: set[TP],
        open_local: Callable[[int], LocalCopy],
        on_crash: Callable[[BaseException], None],
    ) -> None:
        self._context = context
        self._consumer = consumer
        self._on_crash = on_crash
        self._committed: dict[TP, int] = {}
        self._is_closing = False
        self._is_connected = True
        inputs = sorted(tp for tp in partitions if tp.topic in context.kafka.input_topics)
        logs = sorted(tp for tp in partitions if tp.topic == context.kafka.zone_log_topic)
        intake = Intake(context, consumer, inputs)
        self._jobs: list[Intake | Partition] = [intake]
        self._jobs += [
            Partition(context, consumer, t, open_local(t.partition), intake) for t in logs
        ]
        self._tasks = [asyncio.create_task(self._keep_running(job)) for job in self._jobs]
        self._monitor = asyncio.create_task(self._follow_offsets())
        for task in (*self._tasks, self._monitor):
            task.add_done_callback(self._report_crash)
        log.info("assigned", extra={"partitions": [tp.partition for tp in logs]})

    @property
    def is_ready(self) -> bool:
        return self._is_connected and all(job.is_running for job in self._jobs)

    async def close(self) -> None:
        """Lets rounds under way finish, briefly; one that is cut short is done again later."""
        self._is_closing = True
        self._monitor.cancel()
        for job, task in zip(self._jobs, self._tasks, strict=True):
            job.stop()
            if not job.is_running:
                task.cancel()
        _, unfinished = await asyncio.wait(self._tasks, timeout=_FINISH_TIMEOUT_S)
        while unfinished:
            for task in unfinished:
                task.cancel()
            _, unfinished = await asyncio.wait(unfinished, timeout=_FINISH_TIMEOUT_S)
        with suppress(*_BROKER_FAULTS):
            await self._commit()
        for job in self._jobs:
            self._consumer.stop_reading(job.partitions)
            self._context.watchdog.release(job.name)
        self._context.metrics.consumer_lag.clear()

    async def _keep_running(self, job: Intake | Partition) -> None:
        """After a failed send a job starts again from what is stored, as after a crash."""
        self._context.watchdog.watch(job.name)
        while not self._is_closing:
            try:
                await job.run()
            except _BROKER_FAULTS as error:
                cause = f"{type(error).__name__}: {error}"
                log.error("starting over after a failure", extra={"part": job.name, "cause": cause})
                self._context.metrics.broker_failures.inc()
                await asyncio.sleep(_RETRY_PAUSE_S)
                self._consumer.stop_reading(job.partitions)

    async def _follow_offsets(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_EVERY_S)
            try:
                await self._measure_lag()
                await self._commit()
                self._is_connected = True
            except _BROKER_FAULTS as error:
                self._is_connected = False
                log.warning("cannot reach the broker", extra={"cause": type(error).__name__})

    async def _measure_lag(self) -> None:
        """Asks the broker, because the end that a fetch reports freezes when fetching does."""
        feeds = dict(self._consumer.feeds)
        async with asyncio.timeout(_REQUEST_TIMEOUT_S):
            ends = await self._consumer.end_offsets(feeds)
        for tp, feed in feeds.items():
            feed.note_end(ends[tp])
            label = self._context.kafka.input_topics.get(tp.topic, "zone-log")
            self._context.metrics.consumer_lag.labels(label, tp.partition).set(feed.lag)
        self._context.watchdog.beat("broker")

    async def _commit(self) -> None:
        """The zone log's offsets are for outside lag monitors; its true ones are in the state."""
        feeds = self._consumer.feeds.items()
        moved = {tp: feed.done_to for tp, feed in feeds if feed.done_to != self._committed.get(tp)}
        if moved:
            async with asyncio.timeout(_REQUEST_TIMEOUT_S):
                await self._consumer.commit_offsets(moved)
            self._committed |= moved

    def _report_crash(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._on_crash(error)
