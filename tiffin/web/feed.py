"""Fills the hub from Kafka. Gateways join no group: each reads everything."""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain

import orjson
from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError
from pydantic import TypeAdapter, ValidationError

from streams.kafka.clients import open_consumer
from streams.kafka.errors import as_missing_right
from streams.kafka.read_to_end import read_to_end
from streams.kafka.settings import KafkaSettings
from streams.messages import DeliveryOutlook, Recommendation, ZoneStatus
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics
from tiffin.web.orders import OrderKey

BATCH_RECORDS = 100  # then the streams get their turn
PROBE_EVERY_S = 2
PROBE_TIMEOUT_S = 8
FORGET_EVERY_S = 600
NEW_PARTITIONS_EVERY_MS = 30_000
NO_TIMESTAMP = -1
_ORDER_KEY = TypeAdapter(OrderKey)

log = logging.getLogger(__name__)


class Feed:
    """Reads recommendations, zone statuses and outlooks from their start, and then as they come."""

    def __init__(self, hub: Hub, settings: KafkaSettings, metrics: GatewayMetrics) -> None:
        self._hub, self._settings, self._metrics = hub, settings, metrics
        self._behind = {Recommendation.topic, ZoneStatus.topic, DeliveryOutlook.topic}
        hub.orders.is_loading = True

    async def run(self) -> None:
        """Runs until cancelled. Fails if the broker cannot be used at the start."""
        try:
            async with asyncio.TaskGroup() as tasks:
                for kind in tuple(self._behind):
                    tasks.create_task(self._follow(kind))
        except ExceptionGroup as errors:
            first = errors.exceptions[0]
            raise as_missing_right(first, self._settings) or first from None

    async def _follow(self, kind: str) -> None:
        try:
            await self._read(kind)
        except TopicAuthorizationFailedError:
            if kind != DeliveryOutlook.topic:
                raise
            # An account that was set up before gateways read this topic still works.
            log.warning("may not read outlooks", extra={"topic": self._settings.topic(kind)})

    async def _read(self, kind: str) -> None:
        topic = self._settings.topic(kind)
        async with open_consumer(
            self._settings,
            metadata_max_age_ms=NEW_PARTITIONS_EVERY_MS,
            isolation_level="read_committed",
        ) as consumer:
            # Subscribing to a missing topic would make some brokers create it, uncompacted.
            if not await _exists(consumer, topic):
                log.warning("waiting for a missing or forbidden topic", extra={"topic": topic})
                if kind != DeliveryOutlook.topic:  # without those, every tap would be forbidden
                    self._caught_up(kind)
                while not await _exists(consumer, topic):
                    await asyncio.sleep(1)
            consumer.subscribe([topic])
            await self._catch_up(consumer, kind)
            watch = asyncio.create_task(self._watch(consumer, kind))
            try:
                while True:
                    batches = await consumer.getmany(timeout_ms=200, max_records=BATCH_RECORDS)
                    await self._take_all(kind, chain(*batches.values()), old=False)
            finally:
                watch.cancel()

    async def _catch_up(self, consumer: AIOKafkaConsumer, kind: str) -> None:
        while True:
            with suppress(TimeoutError):
                if ends := await _end_offsets(consumer):
                    async for records in read_to_end(consumer, ends, BATCH_RECORDS):
                        await self._take_all(kind, records, old=True)
                    break
            await asyncio.sleep(0.05)
        self._report(kind, up=True)
        self._caught_up(kind)

    def _caught_up(self, kind: str) -> None:
        self._behind.discard(kind)
        # A week of outlooks takes long to read, and plans need not wait for it.
        self._hub.ready = self._behind <= {DeliveryOutlook.topic}
        self._hub.orders.is_loading = DeliveryOutlook.topic in self._behind

    async def _watch(self, consumer: AIOKafkaConsumer, kind: str) -> None:
        """Does what time alone calls for. A consumer whose broker has gone just goes quiet."""
        while kind == Recommendation.topic:
            await asyncio.sleep(PROBE_EVERY_S)
            self._report(kind, up=bool(await _end_offsets(consumer)))
        while kind == DeliveryOutlook.topic:
            await asyncio.sleep(FORGET_EVERY_S)
            self._hub.orders.forget_old_dealings()

    def _report(self, kind: str, *, up: bool) -> None:
        if kind != Recommendation.topic or up == self._hub.feed_up:
            return
        self._hub.feed_up = up
        self._hub.wake_everyone()
        if up:
            log.info("following", extra={"topic": self._settings.topic(kind)})
        else:
            log.warning("the broker does not answer; plans are marked stale until it does")

    async def _take_all(self, kind: str, records: Iterable[ConsumerRecord], *, old: bool) -> None:
        for record in records:
            try:
                outcome = self._take(kind, record, old=old)
            except (ValidationError, orjson.JSONDecodeError, orjson.JSONEncodeError):
                outcome = "unreadable"
                place = {key: getattr(record, key) for key in ("topic", "partition", "offset")}
                log.warning("skipped an unreadable message", extra=place)
            self._metrics.messages.labels(kind, outcome).inc()
        await asyncio.sleep(0)

    def _take(self, kind: str, record: ConsumerRecord, *, old: bool) -> str:
        hub = self._hub
        if record.value is None:
            self._forget(kind, record)
            return "deleted"
        # Passed on whole, with fields that this version does not know, but on one line.
        json = orjson.dumps(orjson.loads(record.value))
        if kind == Recommendation.topic:
            is_news = hub.put_recommendation(Recommendation.model_validate_json(json), json)
            return "taken" if is_news else "superseded"
        # A live message is fresh whatever the clocks of two machines say.
        dated = old and record.timestamp != NO_TIMESTAMP
        age_s = max(0, time.time() - record.timestamp / 1000) if dated else 0
        if kind == DeliveryOutlook.topic:
            hub.orders.put(DeliveryOutlook.model_validate_json(json), json, age_s)
        else:
            hub.put_status(ZoneStatus.model_validate_json(json), json, age_s)
        return "taken"

    def _forget(self, kind: str, tombstone: ConsumerRecord) -> None:
        key = (tombstone.key or b"").decode(errors="replace")
        if kind == Recommendation.topic:
            zone = dict(tombstone.headers).get("zone")
            self._hub.forget_courier(key, zone and zone.decode(errors="replace"))
        elif kind == DeliveryOutlook.topic:
            self._hub.orders.forget_order(_ORDER_KEY.validate_json(key))
        else:
            self._hub.forget_zone(key)


async def _exists(consumer: AIOKafkaConsumer, topic: str) -> bool:
    try:
        return topic in await consumer.topics()
    except KafkaError:
        return False


async def _end_offsets(consumer: AIOKafkaConsumer) -> dict[TopicPartition, int]:
    """Empty if the broker does not answer."""
    try:
        async with asyncio.timeout(PROBE_TIMEOUT_S):
            return dict(await consumer.end_offsets(list(consumer.assignment())))
    except (KafkaError, TimeoutError):
        return {}
