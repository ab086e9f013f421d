"""Copies a folder's zones into the workers' changelog, which has the same rows."""

import asyncio
from collections import defaultdict
from itertools import islice

from aiokafka import TopicPartition

from streams.kafka.clients import SEND_TIMEOUT_S, Outgoing, open_producer, partition_of, send_all
from streams.kafka.outgoing import as_records
from streams.kafka.settings import KafkaSettings
from streams.kafka.state.changelog import CHECKPOINT_KEY, end_of, read_changes, read_checkpoint
from streams.kafka.topics import ensure_topics
from streams.running.storage import zone_of
from tiffin.serve.store import Store

_TRANSACTION_TIMEOUT_MS = 900_000  # the most that a broker allows, unless told otherwise
_BATCH_RECORDS = 5000


async def copy_to_kafka(store: Store, kafka: KafkaSettings) -> dict[str, bool]:
    """Says of each zone whether it was copied. One that Kafka has already is left as it is."""
    partitions = (await ensure_topics(kafka)).partitions
    by_partition = defaultdict(set)
    for zone in {zone_of(key) for key, _ in store.scan(b"")}:
        by_partition[partition_of(zone, partitions)].add(zone)
    is_copied: dict[str, bool] = {}
    for partition, zones in by_partition.items():
        copied = await _copy(store, kafka, TopicPartition(kafka.changelog_topic, partition), zones)
        is_copied |= {zone: zone in copied for zone in zones}
    return dict(sorted(is_copied.items()))


async def _copy(
    store: Store, kafka: KafkaSettings, tp: TopicPartition, zones: set[str]
) -> set[str]:
    """One transaction, under the id of the partition's worker, which must then read it anew."""
    async with open_producer(
        kafka,
        transactional_id=kafka.transactional_id(tp.partition),
        transaction_timeout_ms=_TRANSACTION_TIMEOUT_MS,
        compression_type="lz4",
    ) as producer:
        checkpoint = None
        async for changes, _ in read_changes(kafka, tp, 0, await end_of(kafka, tp)):
            zones = zones - set(map(zone_of, changes))
            checkpoint = changes.get(CHECKPOINT_KEY, checkpoint)
        read_checkpoint(checkpoint)  # refuses a group that has moved
        if zones:
            await producer.begin_transaction()
            rows = (row for row in store.scan(b"") if zone_of(row[0]) in zones)
            while batch := list(islice(rows, _BATCH_RECORDS)):
                await send_all(producer, (Outgoing(tp.topic, *row, tp.partition) for row in batch))
            advice = (each for each in store.advice() if each.zone in zones)
            await send_all(producer, as_records(advice, kafka))
            await asyncio.wait_for(producer.commit_transaction(), SEND_TIMEOUT_S)
    return zones
