"""Faust's consumer, with fetching and committing under our control.

Stock Faust drops fetched records around a rebalance, acknowledges the ones it skips, and commits
before sends are confirmed. Here its acknowledgements are off, a partition is fetched only between
`start_reading` and `stop_reading`, and offsets move only by `commit_offsets`. An agent's stream
gets each fetch as one list, since Faust's event for each message would cost more than checking it.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection, Coroutine, Mapping
from typing import Any, Protocol, TypeVar

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError
from aiokafka.structs import OffsetAndMetadata
from faust.transport.drivers import aiokafka as driver
from faust.types import TP

from streams.kafka.connecting import client_options
from streams.kafka.internals.cluster import follow_cluster
from streams.kafka.internals.fetching import POLL_RECORDS, Fetcher
from streams.kafka.internals.pacing import FetchPacer
from streams.kafka.progress import ReadProgress
from streams.kafka.settings import KafkaSettings
from streams.running.records import Record

Result = TypeVar("Result")
_POLL_S = 0.1
_FULL_POLL_S = 0.01  # with a partition's buffer full, look again soon: it may have room by then
_PREFETCH_PAUSE_S = 0.1
_ANSWER_S = 0.003  # allowed for a fetch's way to the broker and back
_NEW_PARTITIONS_EVERY_MS = 5000


class Listener(Protocol):
    """Hears of each rebalance."""

    def on_assigned(self, partitions: set[TP], generation: int) -> None: ...
    def on_revoked(self) -> Awaitable[None]: ...


class _Thread(driver.AIOKafkaConsumerThread):
    consumer: "GroupConsumer"

    async def on_start(self) -> None:
        conf = self.app.conf
        self._consumer = consumer = AIOKafkaConsumer(
            **await client_options(self.consumer.kafka),
            group_id=conf.id,
            partition_assignment_strategy=[self.app.assignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",
            metadata_max_age_ms=_NEW_PARTITIONS_EVERY_MS,
            session_timeout_ms=round(1000 * conf.broker_session_timeout),
            heartbeat_interval_ms=round(1000 * conf.broker_heartbeat_interval),
            request_timeout_ms=round(1000 * conf.broker_request_timeout),
            rebalance_timeout_ms=round(1000 * conf.broker_rebalance_timeout),
        )
        follow_cluster(consumer)
        self.time_started = time.monotonic()
        await consumer.start()
        consumer._fetcher._prefetch_backoff = _PREFETCH_PAUSE_S
        self.fetcher = Fetcher(consumer)


class GroupConsumer(driver.Consumer):
    """The worker's one member of the consumer group."""

    kafka: KafkaSettings
    listener: Listener
    _thread: _Thread

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.progress: dict[TP, ReadProgress] = {}
        self._polling = asyncio.Lock()

    async def start_reading(
        self, starts: Mapping[TP, int], deliver: Callable[[list[Record]], None]
    ) -> None:
        # No poll may be under way: it would hand over records from before the seek.
        async with self._polling:
            offsets = {TopicPartition(*tp): start for tp, start in starts.items()}
            await self._on_thread(self._thread.fetcher.resume_at(offsets))
            self.progress |= {tp: ReadProgress(start, deliver) for tp, start in starts.items()}

    def stop_reading(self, partitions: Collection[TP]) -> None:
        for tp in partitions:
            self.progress.pop(tp, None)

    def ask_for_rebalance(self) -> None:
        self._thread.thread_loop.call_soon_threadsafe(self._aiokafka._coordinator.request_rejoin)

    def partitions_of(self, topic: str) -> set[TP]:
        return {TP(topic, n) for n in self._aiokafka.partitions_for_topic(topic) or ()}

    async def commit_offsets(self, offsets: Mapping[TP, tuple[int, str]]) -> None:
        """Each with a text that the broker keeps beside it."""
        plain = {TopicPartition(*tp): offset for tp, offset in offsets.items()}
        await self._on_thread(self._aiokafka.commit(plain))

    async def committed_offsets(self, partitions: Collection[TP]) -> dict[TP, OffsetAndMetadata]:
        """Of any worker's partitions. Those without a commit are left out."""
        fetch = self._aiokafka._coordinator.fetch_committed_offsets
        found = await self._on_thread(fetch(_plain(partitions)))
        return {TP(*tp): each for tp, each in found.items() if each.offset >= 0}

    async def first_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        return dict(await self._on_thread(self._aiokafka.beginning_offsets(_plain(partitions))))

    async def end_offsets(self, partitions: Collection[TP]) -> dict[TP, int]:
        return dict(await self._on_thread(self._aiokafka.end_offsets(_plain(partitions))))

    async def on_partitions_revoked(self, revoked: set[TP]) -> None:
        await self.listener.on_revoked()
        await super().on_partitions_revoked(revoked)

    async def on_partitions_assigned(self, assigned: set[TP], generation_id: int = 0) -> None:
        await self._on_thread(self._thread.fetcher.pause(_plain(assigned)))
        await super().on_partitions_assigned(assigned, generation_id)
        if self.app.should_stop or self.app.crashed:
            return
        self.app.flow_control.resume()
        self.app.on_rebalance_end()
        await self.app._fetcher.maybe_start()  # type: ignore[attr-defined]
        self.listener.on_assigned(assigned, generation_id)

    def verify_event_path(self, now: float, tp: TP) -> None:
        """Faust's warnings rest on its own acknowledgements; the watchdog replaces them."""

    async def _drain_messages(self, fetcher: Any) -> None:
        pacer = FetchPacer()
        while not (self.should_stop or fetcher.should_stop):
            async with self._polling:
                records = await self._poll_once(pacer.gather_s)
            pacer.note_fetch(records, time.monotonic())
            # So that the answers of all brokers make one batch.
            if pacer.gather_s and len(records) < POLL_RECORDS // 2:
                await asyncio.sleep(pacer.gather_s + _ANSWER_S)

    async def _poll_once(self, gather_s: float) -> list[Record]:
        wanted = {tp: each for tp, each in self.progress.items() if not each.is_full}
        wait_s = _POLL_S if len(wanted) == len(self.progress) else _FULL_POLL_S
        try:
            poll = self._thread.fetcher.poll(_plain(wanted), wait_s, gather_s)
            polled = await self._on_thread(poll)
        except OffsetOutOfRangeError as error:
            for tp in error.args[0]:
                wanted[tp].fail(error)
            return []
        records = []
        for tp, fetched in polled.items():
            if self.progress.get(tp) is wanted[tp]:
                records += wanted[tp].receive(*fetched)
        return records

    def _new_consumer_thread(self) -> _Thread:
        return _Thread(self, loop=self.loop, beacon=self.beacon)

    @property
    def _aiokafka(self) -> AIOKafkaConsumer:
        return self._thread._ensure_consumer()

    async def _on_thread(self, call: Coroutine[Any, Any, Result]) -> Result:
        """Unlike Faust's `call_thread`, this can be cancelled."""
        future = asyncio.run_coroutine_threadsafe(call, self._thread.thread_loop)
        return await asyncio.wrap_future(future)


def _plain(partitions: Collection[TP]) -> list[TopicPartition]:
    return [TopicPartition(*tp) for tp in partitions]
