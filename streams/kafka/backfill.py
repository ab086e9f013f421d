"""Writes past orders to a zone's log, from which they feed its feature tables."""

import asyncio
import time
from collections.abc import Callable, Sequence

from aiokafka.errors import KafkaError

from features import OrderFacts
from streams.events import PastOrder
from streams.kafka.clients import BrokerError, Outgoing, open_producer, send_all
from streams.kafka.errors import as_missing_right
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.running.zone_log import encode_past_order

_BATCHES_PER_S = 20


async def backfill(
    settings: KafkaSettings,
    zone: str,
    orders: Sequence[OrderFacts],
    orders_per_s: int,
    on_sent: Callable[[int], None] = lambda count: None,
) -> None:
    """Paced, because the zone's live events wait behind these in the same log."""
    await ensure_topics(settings)
    topic, key = settings.zone_log_topic, zone.encode()
    size = min(5000, max(1, orders_per_s // _BATCHES_PER_S))
    async with open_producer(settings) as producer:
        for start in range(0, len(orders), size):
            next_at_s = time.monotonic() + size / orders_per_s
            batch = orders[start : start + size]
            values = [encode_past_order(PastOrder(zone, facts)) for facts in batch]
            try:
                await send_all(producer, (Outgoing(topic, key, value) for value in values))
            except (KafkaError, TimeoutError) as error:
                raise as_missing_right(error, settings) or BrokerError(
                    f"Kafka at {settings.broker} failed after {start:,} orders "
                    f"({type(error).__name__}); it is safe to run the backfill again"
                ) from None
            on_sent(len(batch))
            await asyncio.sleep(next_at_s - time.monotonic())
