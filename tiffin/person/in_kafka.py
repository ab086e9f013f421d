"""Shows and erases a person where workers keep the zones."""

import asyncio
import time
from collections.abc import AsyncIterator, Sequence

import orjson
from aiokafka import TopicPartition

from streams.events.internal import Erasure, Person
from streams.kafka.clients import Outgoing, open_producer, send_all
from streams.kafka.settings import KafkaSettings
from streams.kafka.state.changelog import CHECKPOINT_KEY, end_of, read_changes
from streams.running.zone_log import encode_erasure
from tiffin.eventlog.letters import read_letters
from tiffin.eventlog.topics import partitions_of
from tiffin.person.finding import Finder, Found, found_letter

PATIENCE_S = 30


async def show(person: Person, kafka: KafkaSettings) -> AsyncIterator[Found]:
    finder = Finder(person)
    for tp in await partitions_of(kafka, [kafka.changelog_topic]):
        async for changes, _ in read_changes(kafka, tp, 0, await end_of(kafka, tp)):
            finder.add(changes.items())
    for row in finder.found():
        yield row
    async for listed in read_letters(kafka):
        if letter := found_letter(person, listed.letter):
            yield letter


async def erasure_records(
    person: Person, zones: Sequence[str] | None, kafka: KafkaSettings
) -> list[Outgoing]:
    """Only a partition's worker knows all its zones, so with no `zones` each partition is told."""
    topic, now_s = kafka.zone_log_topic, time.time()
    partitions = await partitions_of(kafka, [topic])
    if zones is None:
        value = encode_erasure(Erasure("", now_s, person))
        return [Outgoing(topic, None, value, tp.partition) for tp in partitions]
    return [Outgoing(topic, z.encode(), encode_erasure(Erasure(z, now_s, person))) for z in zones]


async def erase(person: Person, kafka: KafkaSettings) -> bool:
    """Says whether the workers have applied it, within `PATIENCE_S`. If not, they will."""
    records = await erasure_records(person, None, kafka)
    tps = [TopicPartition(kafka.changelog_topic, record.partition) for record in records]
    starts = await asyncio.gather(*(end_of(kafka, tp) for tp in tps))
    async with open_producer(kafka) as producer:
        offsets = [receipt.offset for receipt in await send_all(producer, records)]
    try:
        async with asyncio.timeout(PATIENCE_S):
            for tp, start, offset in zip(tps, starts, offsets, strict=True):
                await _wait_until_applied(kafka, tp, start, offset)
    except TimeoutError:
        return False
    return True


async def _wait_until_applied(
    kafka: KafkaSettings, changelog: TopicPartition, start: int, log_offset: int
) -> None:
    while True:
        end = await end_of(kafka, changelog)
        checkpoints = [
            orjson.loads(checkpoint)["applied_to"]
            async for changes, _ in read_changes(kafka, changelog, start, end)
            if (checkpoint := changes.get(CHECKPOINT_KEY))
        ]
        if max(checkpoints, default=0) > log_offset:
            return
        start = end
        await asyncio.sleep(0.2)
