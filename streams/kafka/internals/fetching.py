"""What runs on the thread of Faust's consumer, where its aiokafka consumer lives."""

import asyncio
import time
from collections.abc import Collection, Mapping
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from streams.kafka.headers import cloud_event_time, framed_value
from streams.running.records import Record

POLL_RECORDS = 2000
_GATHER_BYTES = 256 * 1024
# A fetch that waits at the broker cannot be joined by a partition that has since been drained.
_IDLE_FETCH_MS = 200
_LOG_APPEND_TIME = 1


class Fetched(NamedTuple):
    """What a poll found of one partition."""

    records: list[Record]
    position: int
    end: int | None


class Fetcher:
    """Polls the partitions that agents are reading, and leaves all others paused."""

    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer
        self._seen_empty_at_s: dict[TopicPartition, float] = {}

    async def pause(self, partitions: Collection[TopicPartition]) -> None:
        for tp in self._consumer.assignment().intersection(partitions):
            self._consumer.pause(tp)
            self._consumer.seek(tp, 0)  # or aiokafka would look for a committed offset

    async def resume_at(self, offsets: Mapping[TopicPartition, int]) -> None:
        for tp, offset in offsets.items():
            self._seen_empty_at_s.pop(tp, None)
            self._consumer.seek(tp, offset)
            self._consumer.resume(tp)

    async def poll(
        self, partitions: list[TopicPartition], wait_s: float, gather_s: float
    ) -> dict[TopicPartition, Fetched]:
        """Raises OffsetOutOfRangeError, with the partition paused, if its next record is gone."""
        consumer = self._consumer
        consumer._fetcher._fetch_min_bytes = _GATHER_BYTES if gather_s else 1
        consumer._fetcher._fetch_max_wait_ms = round(1000 * gather_s) or _IDLE_FETCH_MS
        if not partitions:  # which to aiokafka would mean all of them
            consumer._coordinator.check_errors()
            with consumer._subscription.fetch_context():  # an idle consumer leaves its group
                await asyncio.sleep(wait_s)
            return {}
        try:
            batches = await consumer.getmany(
                *partitions, timeout_ms=wait_s * 1000, max_records=POLL_RECORDS
            )
        except OffsetOutOfRangeError as error:
            consumer.pause(*error.args[0])
            raise
        assignment = consumer._subscription.subscription.assignment
        now_s, found = time.time(), {}
        for tp in partitions:
            if assignment and (state := assignment.state_value(tp)) and state.has_valid_position:
                since_s = self._seen_empty_at_s.get(tp)
                records = [as_record(each, since_s, now_s) for each in batches.get(tp, ())]
                found[tp] = Fetched(records, state.position, state.lso)
                if state.lso is not None and state.position >= state.lso:
                    self._seen_empty_at_s[tp] = state.timestamp / 1000
        return found


def as_record(fetched: ConsumerRecord, seen_empty_at_s: float | None, now_s: float) -> Record:
    """Only a timestamp that the broker set is trusted as the time of receipt.

    A producer's is held between the last time that the partition was seen without the record, and
    now. While the worker keeps up, those are a fraction of a second apart.
    """
    timestamp_s = max(0, fetched.timestamp or 0) / 1000
    earliest_s = 0 if fetched.timestamp_type == _LOG_APPEND_TIME else seen_empty_at_s or 0
    received_at_s = min(now_s, max(timestamp_s, earliest_s)) or None
    place = fetched.topic, fetched.partition, fetched.offset
    value, header_time = framed_value(fetched), cloud_event_time(fetched)
    return Record(*place, timestamp_s, value, received_at_s, header_time=header_time)
