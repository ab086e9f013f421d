"""Checks the platform's messages and forwards each to its zone's log."""

import asyncio
import heapq
import math
import time
from collections import Counter
from itertools import islice, takewhile
from operator import attrgetter

from aiokafka import AIOKafkaProducer
from faust.types import TP

from streams.events import BadEvent, DeadLetter, decode
from streams.kafka.clients import Outgoing, open_producer, send_all
from streams.kafka.feed import Feed, Record, wait_for_arrival
from streams.kafka.internals.consumer import FeedingConsumer
from streams.kafka.worker.context import IDLE_WAIT_S, Context
from streams.kafka.zone_log import encode_event

_BURST_RECORDS = 500
_MERGE_PATIENCE_S = 1


def oldest_first(feeds: list[Feed], most: int, *, wait_for_all: bool) -> list[Record]:
    """Merges partitions by timestamp, and goes no further than the one that is least fetched.

    After downtime one topic could otherwise run hours ahead of the others, and move the zone's
    clock so far that live orders expire.
    """
    reached_s = [
        max((record.timestamp_s for record in feed.records), default=-math.inf)
        for feed in feeds
        if wait_for_all and feed.expects_more
    ]
    horizon_s = min(reached_s, default=math.inf)
    merged = heapq.merge(*(feed.records for feed in feeds), key=attrgetter("timestamp_s"))
    return list(islice(takewhile(lambda record: record.timestamp_s <= horizon_s, merged), most))


class Intake:
    name = "intake"

    def __init__(self, context: Context, consumer: FeedingConsumer, partitions: list[TP]) -> None:
        self.partitions = partitions
        self.is_running = False
        self._context = context
        self._consumer = consumer
        self._kinds = context.kafka.input_topics
        self._feeds: dict[TP, Feed] = {}
        self._arrival = asyncio.Event()
        self._should_stop = False

    @property
    def is_behind(self) -> bool:
        """Whether events are still waiting to be forwarded, or may be."""
        return not self.is_running or any(f.records or f.expects_more for f in self._feeds.values())

    def stop(self) -> None:
        self._should_stop = True
        self._arrival.set()

    async def run(self) -> None:
        try:
            async with open_producer(self._context.kafka, max_batch_size=2**18) as producer:
                await self._consumer.start_reading(dict.fromkeys(self.partitions), self._arrival)
                self._feeds = {tp: self._consumer.feeds[tp] for tp in self.partitions}
                self.is_running = True
                await self._forward_until_stopped(producer)
        finally:
            self.is_running = False

    async def _forward_until_stopped(self, producer: AIOKafkaProducer) -> None:
        feeds = list(self._feeds.values())
        merged_at_s = time.monotonic()
        while not self._should_stop:
            burst = oldest_first(feeds, _BURST_RECORDS, wait_for_all=True)
            if burst or not any(feed.records for feed in feeds):
                merged_at_s = time.monotonic()
            elif time.monotonic() > merged_at_s + _MERGE_PATIENCE_S:
                burst = oldest_first(feeds, _BURST_RECORDS, wait_for_all=False)
            if burst or not self.is_behind:
                await self._forward(producer, burst)
                self._context.watchdog.beat(self.name)
            if not burst:
                await wait_for_arrival(self._arrival, IDLE_WAIT_S)

    async def _forward(self, producer: AIOKafkaProducer, burst: list[Record]) -> None:
        context = self._context
        now_s = time.time()
        waiting = sum(feed.lag for feed in self._feeds.values()) if burst else 0
        forwards, letters = [], []
        for record in burst:
            waiting -= 1
            topic, partition, offset, timestamp_s, value = record
            try:
                zone = decode(self._kinds[topic], value).zone
            except BadEvent as bad:
                letters.append(DeadLetter.of(topic, value, bad.kind, bad.reason, partition, offset))
                continue
            backlogged = waiting > 0 and timestamp_s < now_s - context.worker.stale_after_s
            entry = encode_event(self._kinds[topic], record, backlogged=backlogged)
            forwards.append(Outgoing(context.kafka.zone_log_topic, zone.encode(), entry))
        for sent, receipt in zip(forwards, await send_all(producer, forwards), strict=True):
            tp = TP(receipt.topic, receipt.partition)
            if feed := self._consumer.feeds.get(tp):
                feed.take_early(Record(*tp, receipt.offset, now_s, sent.value))
        await context.send_dead_letters(producer, letters)
        for tp, count in Counter(TP(record.topic, record.partition) for record in burst).items():
            self._feeds[tp].finish(count)
            context.metrics.events.labels(self._kinds[tp.topic]).inc(count)
