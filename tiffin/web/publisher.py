"""Publishes the events that a gateway is sent to the input topics, as a platform would."""

import asyncio
import logging
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from streams.events import CourierStatus, Event, encode
from streams.events.internal import Person
from streams.kafka.clients import BrokerError, Outgoing, open_producer, send_all
from streams.kafka.errors import as_missing_right
from streams.kafka.settings import KafkaSettings
from tiffin.errors import UserError
from tiffin.eventlog.topics import partitions_of
from tiffin.person.in_kafka import erasure_records
from tiffin.person.remains import remains_in_kafka
from tiffin.web.inbox import NotStoredError

STORE_TIMEOUT_S = 10

log = logging.getLogger(__name__)


class Publisher:
    """Connects at the first event, and again after a failure, which may spoil a producer."""

    def __init__(self, settings: KafkaSettings) -> None:
        self._settings = settings
        self._connecting = asyncio.Lock()
        self._stack = AsyncExitStack()
        self._producer: AIOKafkaProducer | None = None

    async def store(self, events: Sequence[Event]) -> None:
        topic = self._settings.topic
        async with self._sending() as producer:
            await send_all(producer, (Outgoing(topic(e.topic), _key(e), encode(e)) for e in events))

    async def erase(self, person: Person, zones: Sequence[str] | None) -> list[str]:
        async with self._sending() as producer:
            await send_all(producer, await erasure_records(person, zones, self._settings))
        return remains_in_kafka(person, self._settings)

    async def close(self) -> None:
        """Without flushing: nobody was told that what is unsent had been stored."""
        stack, self._stack, self._producer = self._stack, AsyncExitStack(), None
        await stack.__aexit__(NotStoredError, NotStoredError(), None)

    @asynccontextmanager
    async def _sending(self) -> AsyncIterator[AIOKafkaProducer]:
        producer = None
        try:
            async with asyncio.timeout(STORE_TIMEOUT_S):
                producer = await self._connect()
                yield producer
        except (KafkaError, BrokerError, UserError, TimeoutError) as error:
            cause = str(as_missing_right(error, self._settings) or error) or "no answer"
            log.error("cannot publish events", extra={"cause": cause})
            if producer is not None and producer is self._producer:
                await asyncio.shield(self.close())
            raise NotStoredError("Kafka did not take it; see the gateway's log") from None

    async def _connect(self) -> AIOKafkaProducer:
        async with self._connecting:
            if self._producer is None:
                # Sending to a missing topic would make some brokers create it.
                await partitions_of(self._settings, list(self._settings.input_topics))
                opening = open_producer(self._settings)
                self._producer = await self._stack.enter_async_context(opening)
            return self._producer


def _key(event: Event) -> bytes:
    """One order's events share a partition, so that a claim stays ahead of its pickup."""
    return (event.courier_id if isinstance(event, CourierStatus) else event.order_id).encode()
