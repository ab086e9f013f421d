"""Owns one partition of the zone log: applies, plans, stores and publishes, in that order."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from typing import TypeVar

from aiokafka import AIOKafkaProducer
from faust.types import TP

from streams.events import BadEvent
from streams.kafka.clients import open_producer, send_all
from streams.kafka.feed import Feed, Record, wait_for_arrival
from streams.kafka.internals.consumer import FeedingConsumer
from streams.kafka.planning.crumb import Crumb
from streams.kafka.planning.rounds import Zones
from streams.kafka.state.changelog import Changelog, take_over
from streams.kafka.state.local import LocalCopy
from streams.kafka.worker.context import IDLE_WAIT_S, Context
from streams.kafka.worker.intake import Intake
from streams.kafka.zone_log import decode_entry

Result = TypeVar("Result")
_ROUND_RECORDS = 2000
# A backlog is taken to be over when nothing has come for this long.
_SETTLE_S = 0.3
_MAX_STATUS_BYTES = 900_000

log = logging.getLogger(__name__)


class Partition:
    def __init__(
        self,
        context: Context,
        consumer: FeedingConsumer,
        tp: TP,
        local: LocalCopy,
        intake: Intake,
    ) -> None:
        self.name = f"partition {tp.partition}"
        self.partitions = [tp]
        self.is_running = False
        self._context = context
        self._consumer = consumer
        self._tp = tp
        self._local = local
        self._intake = intake
        self._arrival = asyncio.Event()
        self._should_stop = False
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=f"zones-{tp.partition}")
        self._crumb = Crumb(context.state_dir / f"crumb-{tp.partition}")

    def stop(self) -> None:
        self._should_stop = True
        self._arrival.set()

    async def run(self) -> None:
        context, kafka, number = self._context, self._context.kafka, self._tp.partition
        beat = partial(context.watchdog.beat, self.name)
        effort = context.metrics.effort.labels(number)
        try:
            async with (
                take_over(kafka, number, self._local, beat) as changelog,
                open_producer(kafka, max_batch_size=2**18) as producer,
            ):
                feed = await self._start_reading(changelog.applied_to)
                zones = Zones(
                    self._local, context.core, self._crumb, kafka, context.worker, context.metrics
                )
                effort.set(1)
                self.is_running = True
                with closing(zones):
                    await self._work(feed, zones, changelog, producer)
        finally:
            self.is_running = False
            context.metrics.effort.remove(number)

    async def _start_reading(self, applied_to: int) -> Feed:
        await self._consumer.start_reading({self._tp: applied_to}, self._arrival)
        feed = self._consumer.feeds[self._tp]
        if applied_to and feed.done_to != applied_to:
            offsets = {"wanted": applied_to, "found": feed.done_to}
            log.error("the zone log has lost records", extra={"part": self.name, **offsets})
        return feed

    async def _work(
        self, feed: Feed, zones: Zones, changelog: Changelog, producer: AIOKafkaProducer
    ) -> None:
        context = self._context
        is_catching_up, is_pressed, last_record_s = True, False, time.monotonic()
        while not self._should_stop:
            is_suspect = self._crumb.is_suspect(feed.done_to)
            records = feed.peek(1 if is_suspect else _ROUND_RECORDS)
            is_drained = not (records or feed.expects_more)
            if records:
                is_catching_up = self._is_stale(records, feed)
            elif is_catching_up and is_drained and not self._intake.is_behind:
                is_catching_up = time.monotonic() < last_record_s + _SETTLE_S
            has_work = bool(records) or (not is_catching_up and is_drained and zones.has_work())
            if has_work:
                await changelog.begin()
                work = partial(zones.run, records, plan=not is_catching_up, is_pressed=is_pressed)
                result = await self._off_the_loop(work)
                # Dead letters go first: once the round is stored, their records are not read again.
                await context.send_dead_letters(producer, result.dead_letters)
                applied_to = records[-1].offset + 1 if records else feed.done_to
                await changelog.commit(result.changes, applied_to)
                await send_all(producer, result.recommendations)
                zones.note_published(result)
                await send_all(producer, result.progress)
                feed.finish(len(records))
                is_pressed, last_record_s = feed.lag > 0, time.monotonic()
                context.metrics.effort.labels(self._tp.partition).set(zones.least_effort)
            if has_work or (is_drained and (not is_catching_up or self._intake.is_behind)):
                context.watchdog.beat(self.name)
            if not is_catching_up and zones.has_reports():
                await self._report(zones, producer)
            if not (feed.records or self._should_stop):
                await wait_for_arrival(self._arrival, IDLE_WAIT_S)

    def _is_stale(self, records: list[Record], feed: Feed) -> bool:
        """Whether advice that followed these records would be overtaken by those still waiting."""
        last = records[-1]
        if last.timestamp_s < time.time() - self._context.worker.stale_after_s and (
            feed.lag > len(records) or feed.expects_more or self._intake.is_behind
        ):
            return True
        with suppress(BadEvent):
            return decode_entry(last).backlogged
        return False

    async def _report(self, zones: Zones, producer: AIOKafkaProducer) -> None:
        statuses = await self._off_the_loop(zones.report)
        fitting = [status for status in statuses if len(status.value or b"") < _MAX_STATUS_BYTES]
        if len(fitting) < len(statuses):
            log.warning("a zone's status is too large to publish", extra={"part": self.name})
        await send_all(producer, fitting)

    async def _off_the_loop(self, work: Callable[[], Result]) -> Result:
        future = asyncio.get_running_loop().run_in_executor(self._thread, work)
        try:
            return await asyncio.shield(future)
        finally:
            # Even when cancelled: the thread reads a database that its next owner must open.
            if not future.done():
                await asyncio.wait([future])
