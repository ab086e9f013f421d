"""Moves a stopped deployment to a new group, whose internal topics have another partition count.

The new changelog is closed to workers while it is filled, and the old topics are only read. One
last transaction opens the new changelog, closes the old one, and hands over the inputs' offsets.
"""

import asyncio
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from aiokafka import AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.errors import for_code

from streams.events import BadEvent
from streams.events.internal import Erasure
from streams.kafka.clients import (
    SEND_TIMEOUT_S,
    BrokerError,
    Outgoing,
    open_admin,
    open_consumer,
    open_producer,
    partition_of,
    send_all,
)
from streams.kafka.read_to_end import read_to_end
from streams.kafka.settings import KafkaSettings
from streams.kafka.setup.survey import survey_cluster
from streams.kafka.state.changelog import (
    CHECKPOINT_KEY,
    encode_checkpoint,
    read_changes,
    read_checkpoint,
)
from streams.kafka.topics import ensure_topics
from streams.running.records import Record
from streams.running.storage import zone_of
from streams.running.zone_log import decode_entry, encode_erasure


@dataclass
class Moved:
    """What a move has copied."""

    zones: set[str] = field(default_factory=set)
    waiting_records: int = 0  # of the zone log, not yet applied
    lost_records: int = 0  # of the zone log, which retention had deleted before they were applied


async def repartition(old: KafkaSettings, new: KafkaSettings) -> Moved:
    """The two differ in `group` and `partitions`."""
    old = old.model_copy(update={"partitions": await _count_partitions(old)})
    await _refuse_if_running(old)
    await ensure_topics(new)
    if await _has_had_workers(new) or any(await _ends(new, new.changelog_topic)):
        raise BrokerError(f"group {new.group} has been used before; choose another name")
    for partition in _partitions(old):
        # Aborts what a killed worker left unfinished, and fences off one that is only paused.
        async with open_producer(old, transactional_id=old.transactional_id(partition)):
            pass
    row_ends, log_ends = await _ends(old, old.changelog_topic), await _ends(old, old.zone_log_topic)
    offsets = await _input_offsets(old)

    move = _Move(old, new)
    async with open_producer(new, compression_type="lz4") as producer:
        unfinished = f"the move to group {new.group} has not finished; use group {old.group}"
        await send_all(producer, _checkpoints(new, closed=unfinished))
        for partition in _partitions(old):
            await move.copy(producer, partition, row_ends[partition], log_ends[partition])

    # Under an id of the old workers, who thus abort the transaction if this process dies.
    async with (
        open_producer(old, transactional_id=old.transactional_id(0)) as producer,
        asyncio.timeout(2 * SEND_TIMEOUT_S),
        producer.transaction(),
    ):
        # From here on, an old worker that starts waits to see how the transaction ends.
        gone = f"group {old.group} has moved; set kafka.group to {new.group} and kafka.partitions"
        receipts = await send_all(producer, _checkpoints(old, f"{gone} to {new.partitions}"))
        await _refuse_if_running(old)
        if (
            [receipt.offset for receipt in receipts] != row_ends
            or await _ends(old, old.zone_log_topic) != log_ends
            or sum(await _ends(new, new.zone_log_topic)) != move.moved.waiting_records
            or await _has_had_workers(new)
        ):
            raise BrokerError("a worker, backfill or erasure ran during the move; nothing moved")
        await send_all(producer, _checkpoints(new))
        if offsets:
            await producer.send_offsets_to_transaction(offsets, new.group_id)
    return move.moved


class _Move:
    def __init__(self, old: KafkaSettings, new: KafkaSettings) -> None:
        self.moved = Moved()
        self._old = old
        self._new = new

    async def copy(
        self, producer: AIOKafkaProducer, partition: int, row_end: int, log_end: int
    ) -> None:
        """One old partition: its rows, then the records of its log that they do not yet show."""
        places: dict[str, int] = {}  # the new partition of each of its zones
        checkpoint, tp = None, TopicPartition(self._old.changelog_topic, partition)
        async for changes, _ in read_changes(self._old, tp, 0, row_end):
            checkpoint = changes.pop(CHECKPOINT_KEY, checkpoint)
            for zone in set(map(zone_of, changes)) - places.keys():
                places[zone] = partition_of(zone, len(_partitions(self._new)))
            topic = self._new.changelog_topic
            rows = (Outgoing(topic, *row, places[zone_of(row[0])]) for row in changes.items())
            await send_all(producer, rows)
        zones = set(places)
        async for records in self._read_log(partition, read_checkpoint(checkpoint), log_end):
            forwards = [each for record in records for each in self._forward(record, zones)]
            self.moved.waiting_records += len(await send_all(producer, forwards))
        self.moved.zones |= zones

    async def _read_log(
        self, partition: int, applied_to: int, end: int
    ) -> AsyncIterator[list[ConsumerRecord]]:
        tp = TopicPartition(self._old.zone_log_topic, partition)
        async with open_consumer(self._old, fetch_max_wait_ms=50) as reader:
            reader.assign([tp])
            first = (await reader.beginning_offsets([tp]))[tp]
            self.moved.lost_records += max(0, first - applied_to)
            reader.seek(tp, applied_to if first <= applied_to <= end else first)
            async for records in read_to_end(reader, {tp: end}):
                yield records

    def _forward(self, record: ConsumerRecord, zones: set[str]) -> Iterator[Outgoing]:
        """Adds to `zones`. An erasure from a whole partition becomes one from each of them."""
        values = {"": record.value}  # what cannot be read goes on too, to become a dead letter
        with suppress(BadEvent):
            event = decode_entry(Record(record.topic, 0, record.offset, 0, record.value)).event
            if isinstance(event, Erasure) and not event.zone:
                values = {zone: encode_erasure(replace(event, zone=zone)) for zone in sorted(zones)}
            else:
                values = {event.zone: record.value}
                zones.add(event.zone)
        for zone, value in values.items():
            topic = self._new.zone_log_topic
            yield Outgoing(topic, zone.encode(), value, timestamp_ms=record.timestamp)


def _partitions(kafka: KafkaSettings) -> range:
    assert kafka.partitions is not None
    return range(kafka.partitions)


def _checkpoints(kafka: KafkaSettings, closed: str | None = None) -> list[Outgoing]:
    value = encode_checkpoint(0, closed)
    return [Outgoing(kafka.changelog_topic, CHECKPOINT_KEY, value, n) for n in _partitions(kafka)]


async def _count_partitions(kafka: KafkaSettings) -> int:
    async with open_admin(kafka) as admin:
        survey = await survey_cluster(admin, [kafka.changelog_topic, kafka.zone_log_topic])
    if absent := survey.missing + survey.hidden:
        raise BrokerError(f"cannot find topic {absent[0]}; check kafka.group and kafka.prefix")
    return survey.topics[kafka.changelog_topic].partitions


async def _ends(kafka: KafkaSettings, topic: str) -> list[int]:
    tps = [TopicPartition(topic, number) for number in _partitions(kafka)]
    async with open_consumer(kafka) as consumer:
        ends = await consumer.end_offsets(tps)
    return [ends[tp] for tp in tps]


async def _input_offsets(kafka: KafkaSettings) -> dict[TopicPartition, int]:
    async with open_admin(kafka) as admin:
        committed = await admin.list_consumer_group_offsets(kafka.group_id)
    return {tp: each.offset for tp, each in committed.items() if tp.topic in kafka.input_topics}


async def _count_workers(kafka: KafkaSettings) -> int:
    async with open_admin(kafka) as admin:
        (response,) = await admin.describe_consumer_groups([kafka.group_id])
    (group,) = response.to_object()["groups"]
    if code := group["error_code"]:
        raise for_code(code)(kafka.group_id)
    return len(group["members"])


async def _has_had_workers(kafka: KafkaSettings) -> bool:
    return bool(await _count_workers(kafka) or await _input_offsets(kafka))


async def _refuse_if_running(kafka: KafkaSettings) -> None:
    if count := await _count_workers(kafka):
        raise BrokerError(
            f"stop the workers first: group {kafka.group} has {count}. "
            "One that was killed counts until its worker.session_timeout_s has passed"
        )
