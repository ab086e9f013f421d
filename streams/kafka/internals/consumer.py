"""Faust's consumer, with fetching and committing under our control.

Stock Faust drops fetched records around a rebalance, acknowledges the ones it skips, and commits
before sends are confirmed. Here its acknowledgements are off, a partition is fetched only between
`start_reading` and `stop_reading`, and offsets move only by `commit_offsets`.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection, Coroutine, Mapping
from math import exp
from typing import Any, Protocol, TypeVar

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from streams.kafka.feed import Feed

Result = TypeVar("Result")
_POLL_S = 0.05
_POLL_RECORDS = 1000
# A fetch that waits at the broker cannot be joined by a partition that has since been drained.
_FETCH_WAIT_MS = 100
_PREFETCH_PAUSE_S = 0.1
_MOST_PAUSE_S = 0.04
_HEAVY_RECORDS_PER_S = 1000


class Listener(Protocol):
    def on_assigned(self, partitions: set[TP]) -> None: ...
    def on_revoked(self) -> Awaitable[None]: ...


class _Thread(driver.AIOKafkaConsumerThread):
    def _create_worker_consumer(self, transport: driver.Transport) -> AIOKafkaConsumer:
        consumer = super()._create_worker_consumer(transport)
        consumer._isolation_level = "read_committed"
        consumer._fetch_max_wait_ms = _FETCH_WAIT_MS
        return consumer

    async def on_start(self) -> None:
        await super().on_start()
        self._ensure_consumer()._fetcher._prefetch_backoff = _PREFETCH_PAUSE_S


class FeedingConsumer(driver.Consumer):
    listener: Listener

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.feeds: dict[TP, Feed] = {}
        self._polling = asyncio.Lock()

    async def start_reading(self, starts: Mapping[TP, int | None], arrival: asyncio.Event) -> None:
        """From the given offsets, or for None from the committed one. Fills in `feeds`."""
        # No poll may be under way: it would hand over records from before the seek.
        async with self._polling:
            for tp, start in (await self._call(_seek, starts)).items():
                self.feeds[tp] = Feed(start, arrival)

    def stop_reading(self, partitions: Collection[TP]) -> None:
        for tp in partitions:
            self.feeds.pop(tp, None)

    async def commit_offsets(self, offsets: Mapping[TP, int]) -> None:
        plain = {TopicPartition(*tp): offset for tp, offset in offsets.items()}
        await self._call(AIOKafkaConsumer.commit, plain)

    async def end_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        plain = [TopicPartition(*tp) for tp in partitions]
        ends = await self._call(AIOKafkaConsumer.end_offsets, plain)
        return {TP(*tp): end for tp, end in ends.items()}

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        await self.listener.on_revoked()
        await super().on_partitions_revoked(revoked)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        await super().on_partitions_assigned(assigned, generation_id)
        if self.app.should_stop or self.app.crashed:
            return
        await self._call(_pause, [tp for tp in assigned if self._is_changelog_tp(tp)])
        self.app.flow_control.resume()
        self.app.on_rebalance_end()
        await self.app._fetcher.maybe_start()  # type: ignore[attr-defined]
        self.listener.on_assigned(assigned)

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's warnings rest on its own acknowledgements; the watchdog replaces them."""

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    async def _drain_messages(self, fetcher: Any) -> None:
        records_per_s, polled_at_s = 0.0, time.monotonic()
        while not (self.should_stop or fetcher.should_stop):
            async with self._polling:
                count = await self._poll_once()
            now_s = time.monotonic()
            records_per_s, polled_at_s = records_per_s * exp(polled_at_s - now_s) + count, now_s
            # Under heavy traffic, many small fetches would take the interpreter from planning.
            if 0 < count < _POLL_RECORDS:
                heaviness = min(1, records_per_s / _HEAVY_RECORDS_PER_S)
                await asyncio.sleep(_MOST_PAUSE_S * heaviness**2)

    async def _poll_once(self) -> int:
        wanted = {tp: feed for tp, feed in self.feeds.items() if not feed.is_full}
        # With a feed full, look again soon: it may have room by then.
        wait_s = _POLL_S if len(wanted) == len(self.feeds) else _POLL_S / 5
        polled = await self._call(_poll, list(wanted), wait_s)
        for tp, records, position, end in polled:
            if self.feeds.get(tp) is wanted[tp]:
                await self._hand_to_agent(tp, records, position, end)
        return sum(len(records) for _, records, _, _ in polled)

    async def _hand_to_agent(
        self, tp: TP, records: list[ConsumerRecord], position: int, end: int | None
    ) -> None:
        feed = self.feeds[tp]
        feed.note_fetch(records[-1].offset if records else None, position)
        if end is not None:
            feed.note_end(end)
        for record in records:
            await self.callback(self._to_message(tp, record))

    async def _call(
        self, function: Callable[..., Coroutine[Any, Any, Result]], *arguments: Any
    ) -> Result:
        """Runs on the consumer's thread, and unlike Faust's `call_thread` can be cancelled."""
        call = function(self._thread._ensure_consumer(), *arguments)
        future = asyncio.run_coroutine_threadsafe(call, self._thread.thread_loop)
        return await asyncio.wrap_future(future)


async def _pause(consumer: AIOKafkaConsumer, partitions: list[TP]) -> None:
    consumer.pause(*(TopicPartition(*tp) for tp in partitions))


async def _seek(consumer: AIOKafkaConsumer, starts: Mapping[TP, int | None]) -> dict[TP, int]:
    plain = {TopicPartition(*tp): start for tp, start in starts.items()}
    firsts = await consumer.beginning_offsets(list(plain))
    ends = await consumer.end_offsets(list(plain))
    positions = {}
    for tp, start in plain.items():
        if start is None:
            start = await consumer.committed(tp) or 0
        # Out of range, retention has passed us or the topic was made anew: read what there is.
        positions[TP(*tp)] = position = start if firsts[tp] <= start <= ends[tp] else firsts[tp]
        consumer.seek(tp, position)
    return positions


async def _poll(
    consumer: AIOKafkaConsumer, partitions: list[TP], wait_s: float
) -> list[tuple[TP, list[ConsumerRecord], int, int | None]]:
    if not partitions:  # which to aiokafka would mean all of them
        consumer._coordinator.check_errors()
        await asyncio.sleep(wait_s)
        return []
    plain = [TopicPartition(*tp) for tp in partitions]
    fetched = await consumer.getmany(*plain, timeout_ms=wait_s * 1000, max_records=_POLL_RECORDS)
    assignment = consumer._subscription.subscription.assignment
    return [
        (tp, fetched.get(tp, []), state.position, state.lso)
        for tp in partitions
        if assignment and (state := assignment.state_value(tp)) and state.has_valid_position
    ]
