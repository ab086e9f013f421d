"""Plain aiokafka clients, built from settings."""

import asyncio
import logging
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError
from aiokafka.partitioner import DefaultPartitioner
from aiokafka.structs import RecordMetadata

from streams.kafka.connecting import client_options
from streams.kafka.errors import BrokerError, as_missing_right, why_refused
from streams.kafka.internals.client import abandon_producer
from streams.kafka.internals.cluster import follow_cluster
from streams.kafka.settings import KafkaSettings

__all__ = [
    "MAX_BATCH_BYTES",
    "SEND_TIMEOUT_S",
    "BrokerError",
    "Outgoing",
    "open_admin",
    "open_consumer",
    "open_producer",
    "partition_of",
    "send_all",
    "send_in_batches",
]

KeyAndValue = tuple[bytes, bytes | None]
SEND_TIMEOUT_S = 30
MAX_BATCH_BYTES = 2**18

# Without a handler, Python prints aiokafka's every failed attempt beside our one message.
logging.getLogger("aiokafka").addHandler(logging.NullHandler())


class Outgoing(NamedTuple):
    """A record to send."""

    topic: str
    key: bytes | None
    value: bytes | None
    partition: int | None = None
    headers: list[tuple[str, bytes]] | None = None
    timestamp_ms: int | None = None


@asynccontextmanager
async def open_producer(settings: KafkaSettings, **options: Any) -> AsyncIterator[AIOKafkaProducer]:
    """An idempotent producer: retries neither repeat nor reorder records."""
    defaults = {"enable_idempotence": True, "max_batch_size": MAX_BATCH_BYTES}
    if compression := settings.compression:
        options["compression_type"] = None if compression == "none" else compression
    producer = AIOKafkaProducer(**(defaults | await client_options(settings) | options))
    await _start(settings, producer, abandon_producer)
    try:
        yield producer
        # Flushing waits for ever if the broker has gone.
        try:
            await asyncio.wait_for(producer.flush(), SEND_TIMEOUT_S)
        except TimeoutError:
            raise BrokerError(f"Kafka at {settings.broker} stopped answering") from None
    finally:
        await abandon_producer(producer)


@asynccontextmanager
async def open_consumer(
    settings: KafkaSettings, *topics: str, **options: Any
) -> AsyncIterator[AIOKafkaConsumer]:
    """By default in no group, and reading from the start. Topics go by their real names."""
    defaults = {"auto_offset_reset": "earliest", "enable_auto_commit": False}
    consumer = AIOKafkaConsumer(*topics, **(defaults | await client_options(settings) | options))
    await _start(settings, consumer, AIOKafkaConsumer.stop)
    try:
        yield consumer
    finally:
        await consumer.stop()


@asynccontextmanager
async def open_admin(settings: KafkaSettings) -> AsyncIterator[AIOKafkaAdminClient]:
    admin = AIOKafkaAdminClient(**await client_options(settings))
    await _start(settings, admin, AIOKafkaAdminClient.close)
    try:
        yield admin
    finally:
        await admin.close()


async def send_all(producer: AIOKafkaProducer, records: Iterable[Outgoing]) -> list[RecordMetadata]:
    """Returns once the broker has acknowledged every record. An error has a note of its topic."""
    sends = (
        (topic, producer.send(topic, value, key, partition, timestamp_ms, headers))
        for topic, key, value, partition, headers, timestamp_ms in records
    )
    return await _acknowledged(sends)


async def send_in_batches(
    producer: AIOKafkaProducer, topic: str, by_partition: Mapping[int, Iterable[KeyAndValue]]
) -> dict[int, list[int]]:
    """As `send_all`, and far cheaper for many records. Gives their offsets, by partition."""
    batches, now_ms = [], round(1000 * time.time())
    for partition, records in by_partition.items():
        batch = None
        for key, value in records:
            while not (batch and batch.append(key=key, value=value, timestamp=now_ms)):
                batches.append((partition, batch := producer.create_batch()))
    sends = ((topic, producer.send_batch(batch, topic, partition=p)) for p, batch in batches)
    offsets: dict[int, list[int]] = defaultdict(list)
    for (partition, batch), first in zip(batches, await _acknowledged(sends), strict=True):
        offsets[partition] += range(first.offset, first.offset + batch.record_count())
    return offsets


def partition_of(zone: str, partitions: int) -> int:
    """Where the zone's events and rows belong: where Kafka puts a record with its name as key."""
    numbers = range(partitions)
    return int(DefaultPartitioner()(zone.encode(), numbers, numbers))


async def _acknowledged(
    sends: Iterable[tuple[str, Awaitable[asyncio.Future[RecordMetadata]]]],
) -> list[RecordMetadata]:
    receipts, topic = [], ""
    try:
        async with asyncio.timeout(SEND_TIMEOUT_S):
            for topic, send in sends:
                receipts.append((topic, await send))
            for topic, receipt in receipts:  # noqa: B007
                await receipt
            return [receipt.result() for _, receipt in receipts]
    except (KafkaError, TimeoutError) as error:
        error.add_note(f"a send to topic {topic} failed{why_refused(error)}")
        raise
    finally:
        # Of a batch that fails, one error is reported; asyncio would log each of the others.
        for _, receipt in receipts:
            if not receipt.cancel() and not receipt.cancelled():
                receipt.exception()


async def _start(
    settings: KafkaSettings, client: Any, close: Callable[[Any], Awaitable[None]]
) -> None:
    follow_cluster(client)
    try:
        await client.start()
    except BaseException as error:
        await close(client)
        if isinstance(error, KafkaError):
            unusable = BrokerError(f"cannot use Kafka at {settings.broker}: {error}")
            raise as_missing_right(error, settings) or unusable from None
        raise
