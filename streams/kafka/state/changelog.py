"""One partition's state in Kafka. A round's writes and its log offset are one transaction."""

import logging
import time
from asyncio import gather, timeout
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager

import orjson
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition

from streams.kafka.clients import (
    SEND_TIMEOUT_S,
    Outgoing,
    open_consumer,
    open_producer,
    send_all,
    send_in_batches,
)
from streams.kafka.internals.client import begin_transaction_in, repair_transactions
from streams.kafka.read_to_end import read_to_end
from streams.kafka.settings import TOMBSTONE_RETENTION_S, KafkaSettings
from streams.kafka.state.local import LocalCopy
from streams.running.storage import Changes, StorageError
from tiffin_common.versions import check_version

CHECKPOINT_KEY = b"checkpoint"
_VERSION = 1
# The broker may forget a deletion that a copy has not read for longer.
_OUTDATED_AFTER_S = TOMBSTONE_RETENTION_S / 2
# A standby copy is in no hurry, and few large fetches cost less.
_STANDBY_FETCHES = {"fetch_min_bytes": 2**19, "fetch_max_wait_ms": 500}

log = logging.getLogger(__name__)


def encode_checkpoint(applied_to: int, closed: str | None = None) -> bytes:
    """`closed` tells the user why no worker may use the partition."""
    checkpoint = {"v": _VERSION, "applied_to": applied_to}
    return orjson.dumps(checkpoint | {"closed": closed} if closed else checkpoint)


def read_checkpoint(stored: bytes | None) -> int:
    if stored is None:
        return 0
    checkpoint = orjson.loads(stored)
    check_version(checkpoint["v"], _VERSION, "the stored state")
    if "closed" in checkpoint:
        raise StorageError(checkpoint["closed"])
    return int(checkpoint["applied_to"])


class Changelog:
    """The only writer of one partition of the changelog, and of its local copy."""

    def __init__(self, tp: TopicPartition, producer: AIOKafkaProducer, local: LocalCopy) -> None:
        self._tp = tp
        self._producer = producer
        self._local = local

    @property
    def applied_to(self) -> int:
        """The first offset of the zone log whose effects the state lacks."""
        return read_checkpoint(self._local.get(CHECKPOINT_KEY))

    async def begin(self) -> None:
        """Before a round, so that the broker prepares the transaction meanwhile."""
        await begin_transaction_in(self._producer, self._tp)

    async def commit(
        self, changes: Changes, applied_to: int, messages: Iterable[Outgoing] = ()
    ) -> None:
        """`messages` are published in the same transaction."""
        topic, partition = self._tp
        changes = changes | {CHECKPOINT_KEY: encode_checkpoint(applied_to)}
        # aiokafka would commit even if the broker had refused a record, so every one is awaited.
        _, offsets = await gather(
            send_all(self._producer, messages),
            send_in_batches(self._producer, topic, {partition: changes.items()}),
        )
        async with timeout(SEND_TIMEOUT_S):
            await self._producer.commit_transaction()
        self._local.write(changes, copied_to=offsets[partition][-1] + 1)


@asynccontextmanager
async def take_over(
    settings: KafkaSettings, partition: int, local: LocalCopy, on_progress: Callable[[], None]
) -> AsyncIterator[Changelog]:
    """Becomes the partition's only writer, then brings the local copy up to date.

    Starting the producer aborts what the last owner left unfinished and fences it off, in case it
    was only paused.
    """
    tp = TopicPartition(settings.changelog_topic, partition)
    writer = settings.transactional_id(partition)
    async with open_producer(settings, transactional_id=writer, compression_type="lz4") as producer:
        await _restore(settings, tp, local, on_progress)
        yield Changelog(tp, producer, local)


async def follow(
    settings: KafkaSettings, partition: int, local: LocalCopy, on_up_to_date: Callable[[], None]
) -> None:
    """Keeps a standby copy. Returns if the process was suspended for too long to trust it."""
    tp = TopicPartition(settings.changelog_topic, partition)
    await _restore(settings, tp, local, lambda: None)
    async with _open_reader(settings, tp, local.copied[0], **_STANDBY_FETCHES) as reader:
        while True:
            asked_at_s = time.time()
            on_up_to_date()
            local.compact_daily()
            records = (await reader.getmany(timeout_ms=60_000, max_records=5000)).get(tp, ())
            if time.time() > asked_at_s + _OUTDATED_AFTER_S:
                return
            local.write({each.key: each.value for each in records}, await reader.position(tp))


async def has_any_state(settings: KafkaSettings, partitions: int) -> bool:
    async with open_consumer(settings) as consumer:
        tps = [TopicPartition(settings.changelog_topic, number) for number in range(partitions)]
        return any((await consumer.end_offsets(tps)).values())


async def end_of(settings: KafkaSettings, tp: TopicPartition) -> int:
    """Past any transaction whose marker is still on its way, so that a reader waits for it."""
    async with open_consumer(settings, isolation_level="read_uncommitted") as consumer:
        return int((await consumer.end_offsets([tp]))[tp])


async def read_changes(
    settings: KafkaSettings, tp: TopicPartition, start: int, end: int
) -> AsyncIterator[tuple[Changes, int]]:
    """Batches of committed changes, each with the offset that follows it."""
    if start >= end:
        return
    async with _open_reader(settings, tp, start, fetch_max_wait_ms=50) as reader:
        async for records in read_to_end(reader, {tp: end}):
            yield {record.key: record.value for record in records}, await reader.position(tp)


@asynccontextmanager
async def _open_reader(
    settings: KafkaSettings, tp: TopicPartition, start: int, **options: int
) -> AsyncIterator[AIOKafkaConsumer]:
    repair_transactions()  # commands read compacted changelogs too
    async with open_consumer(settings, isolation_level="read_committed", **options) as reader:
        reader.assign([tp])
        reader.seek(tp, start)
        yield reader


async def _restore(
    settings: KafkaSettings, tp: TopicPartition, local: LocalCopy, on_progress: Callable[[], None]
) -> None:
    end = await end_of(settings, tp)
    start, copied_at_s = local.copied
    # The commit marker of the copy's last write takes one offset.
    may_lack_deletions = end > start + 1 and time.time() - copied_at_s > _OUTDATED_AFTER_S
    if start and (start > end or may_lack_deletions):
        log.info("rebuilding an outdated local copy", extra={"partition": tp.partition})
        local.clear()
        start = 0
    async for changes, position in read_changes(settings, tp, start, end):
        if changes:
            local.write(changes, position)
            on_progress()
