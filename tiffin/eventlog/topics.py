"""Reads topics from their start to where they end now, outside any consumer group."""

import asyncio
from collections.abc import AsyncIterator, Coroutine, Sequence
from typing import Any, TypeVar

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from streams.kafka.clients import BrokerError, open_admin, open_consumer
from streams.kafka.errors import as_missing_right
from streams.kafka.formats import RegistryError
from streams.kafka.read_to_end import read_to_end
from streams.kafka.settings import KafkaSettings
from tiffin.errors import UserError

_Result = TypeVar("_Result")


def with_broker(settings: KafkaSettings, work: Coroutine[Any, Any, _Result]) -> _Result:
    try:
        return asyncio.run(work)
    except (BrokerError, RegistryError) as error:
        raise UserError(str(error)) from None
    except (KafkaError, TimeoutError) as error:
        cause = str(as_missing_right(error, settings) or error) or "it stopped answering"
        raise UserError(f"Kafka at {settings.broker}: {cause}") from None


async def partitions_of(settings: KafkaSettings, topics: Sequence[str]) -> list[TopicPartition]:
    async with open_admin(settings) as admin:
        # Asking for a topic by name would make some brokers create it.
        found = {topic["topic"]: topic["partitions"] for topic in await admin.describe_topics()}
    for topic in topics:
        if topic not in found:
            raise UserError(
                f"Kafka at {settings.broker} has no topic {topic}; "
                "check kafka.prefix and kafka.topics, or start a worker, which creates it"
            )
    return [TopicPartition(topic, each["partition"]) for topic in topics for each in found[topic]]


async def read_topics(settings: KafkaSettings, *topics: str) -> AsyncIterator[ConsumerRecord]:
    partitions = await partitions_of(settings, topics)
    async with open_consumer(settings, isolation_level="read_committed") as consumer:
        consumer.assign(partitions)
        async for records in read_to_end(consumer, await consumer.end_offsets(partitions)):
            for record in records:
                yield record
