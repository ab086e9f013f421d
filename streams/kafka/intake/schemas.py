"""Holds intake back while the schema registry cannot be used."""

import asyncio
import logging

from streams.kafka.context import Context
from streams.kafka.formats import RegistryError
from streams.kafka.internals.stream import AgentStream
from streams.running.records import Record

_RETRY_PAUSE_S = 1

log = logging.getLogger(__name__)


async def wait_for_schemas(records: list[Record], stream: AgentStream, context: Context) -> None:
    """Everything waits, also what needs no schema: it would otherwise overtake the rest."""
    while True:
        try:
            for topic in {record.topic for record in records}:
                values = (record.value for record in records if record.topic == topic)
                await context.decoder.fetch_schemas(values, topic, stream.note_alive)
        except RegistryError as error:
            context.metrics.registry_up.set(0)
            log.error("events are held back until a schema can be had", extra={"cause": str(error)})
            stream.note_alive()  # a restart would only lose the schemas that are known
            await asyncio.sleep(_RETRY_PAUSE_S)
        else:
            context.metrics.registry_up.set(1)
            return
