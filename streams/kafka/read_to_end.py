"""Reads partitions up to given offsets, outside any consumer group."""

import time
from collections.abc import AsyncIterator, Mapping

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition

PATIENCE_S = 60
_POLL_MS = 50


async def read_to_end(
    consumer: AIOKafkaConsumer, ends: Mapping[TopicPartition, int], batch_records: int = 5000
) -> AsyncIterator[list[ConsumerRecord]]:
    """Batches from the consumer's positions on; a partition's last may go past its end.

    Raises TimeoutError if no position moves for `PATIENCE_S`.
    """
    before: dict[TopicPartition, int] = {}
    moved_at_s = time.monotonic()
    # Positions and not records tell the end: the last offset may be a transaction's marker.
    while unread := {tp: at for tp in ends if (at := await consumer.position(tp)) < ends[tp]}:
        if unread != before:
            before, moved_at_s = unread, time.monotonic()
        elif time.monotonic() > moved_at_s + PATIENCE_S:
            raise TimeoutError
        batches = await consumer.getmany(*unread, timeout_ms=_POLL_MS, max_records=batch_records)
        if batches:
            yield [record for records in batches.values() for record in records]
