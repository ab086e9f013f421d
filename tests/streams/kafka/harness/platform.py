"""The platform's side of the broker: it publishes events and hears what comes back."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import orjson
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.partitioner import DefaultPartitioner

from streams.events import Event, encode
from streams.kafka.clients import Outgoing, open_consumer, open_producer, send_all
from streams.kafka.settings import KafkaSettings
from streams.kafka.state.changelog import end_of, read_changes
from streams.kafka.topics import ensure_topics

Json = dict[str, Any]
_OUTPUTS = ("courier-recommendations", "zone-progress", "zone-status", "dead-letters")


class Platform:
    """Publishes events, and keeps all that the workers publish."""

    def __init__(
        self, settings: KafkaSettings, partitions: int, producer: AIOKafkaProducer
    ) -> None:
        self.settings = settings
        self.partitions = partitions
        self.producer = producer
        self.sent: list[Event] = []
        self.heard: dict[str, list[Json]] = {topic: [] for topic in _OUTPUTS}
        self.tombstones: list[tuple[bytes, list[tuple[str, bytes]]]] = []
        self.events_planned: defaultdict[str, int] = defaultdict(int)
        self.on_message: Callable[[str, Json], None] = lambda topic, message: None

    @property
    def advice(self) -> list[Json]:
        return self.heard["courier-recommendations"]

    async def publish(self, events: Iterable[Event]) -> None:
        events = list(events)
        self.sent += events
        records = (Outgoing(self.settings.topic(e.topic), None, encode(e)) for e in events)
        await send_all(self.producer, records)

    async def stored_rows(self) -> dict[bytes, bytes]:
        """The tables as the changelog has them, which is what any next owner would see."""
        rows: dict[bytes, bytes | None] = {}
        for partition in range(self.partitions):
            tp = TopicPartition(self.settings.changelog_topic, partition)
            end = await end_of(self.settings, tp)
            async for changes, _ in read_changes(self.settings, tp, 0, end):
                rows |= changes
        return {key: value for key, value in rows.items() if value is not None}

    def zone_in(self, partition: int, stem: str = "zone") -> str:
        """The name of a zone that lands in this partition of the zone log."""
        numbers = list(range(self.partitions))
        names = (f"{stem}{number}" for number in range(10_000))
        place = DefaultPartitioner()
        return next(name for name in names if place(name.encode(), numbers, numbers) == partition)

    async def listen(self, consumer: AIOKafkaConsumer) -> None:
        names = {self.settings.topic(topic): topic for topic in _OUTPUTS}
        while True:
            for tp, records in (await consumer.getmany(timeout_ms=1000)).items():
                for record in records:
                    if record.value is None:
                        self.tombstones.append((record.key, list(record.headers)))
                        continue
                    topic, message = names[tp.topic], orjson.loads(record.value)
                    self.heard[topic].append(message)
                    if topic == "zone-progress":
                        self.events_planned[message["zone"]] = message["events"]
                    self.on_message(topic, message)


@asynccontextmanager
async def connect(settings: KafkaSettings) -> AsyncIterator[Platform]:
    layout = await ensure_topics(settings)
    async with AsyncExitStack() as stack:
        producer = await stack.enter_async_context(open_producer(settings))
        outputs = open_consumer(settings, *map(settings.topic, _OUTPUTS), fetch_max_wait_ms=50)
        consumer = await stack.enter_async_context(outputs)
        platform = Platform(settings, layout.partitions, producer)
        stack.callback(asyncio.create_task(platform.listen(consumer)).cancel)
        yield platform


def environment(settings: KafkaSettings) -> dict[str, str]:
    return {"TIFFIN_KAFKA__BROKER": settings.broker, "TIFFIN_KAFKA__PREFIX": settings.prefix}


async def until(condition: Callable[[], object], timeout_s: float = 90) -> float:
    """Waits for the condition, and gives the seconds that it took."""
    started_s = time.monotonic()
    while not condition():
        if time.monotonic() > started_s + timeout_s:
            raise TimeoutError(f"still false after {timeout_s} s")
        await asyncio.sleep(0.02)
    return time.monotonic() - started_s
