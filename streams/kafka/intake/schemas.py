"""Holds intake back while the schema registry cannot be used."""

import asyncio

from streams.events.envelopes import split_frame
from streams.kafka.context import Context
from streams.kafka.formats import RegistryError
from streams.kafka.intake.hold import Hold
from streams.kafka.internals.stream import AgentStream
from streams.running.records import Record

_RETRY_PAUSE_S = 1


async def wait_for_schemas(
    records: list[Record], stream: AgentStream, context: Context, hold: Hold
) -> None:
    """Everything waits, also what needs no schema: it would otherwise overtake the rest."""
    for topic in {record.topic for record in records}:
        own = [record for record in records if record.topic == topic]
        while True:
            try:
                values = (record.value for record in own)
                await context.decoder.fetch_schemas(values, topic, stream.note_alive)
                break
            except RegistryError as error:
                context.metrics.registry_up.set(0)
                _note(error, own, hold)
                stream.note_alive()  # a restart would only lose the schemas that are known
                await asyncio.sleep(_RETRY_PAUSE_S)
    context.metrics.registry_up.set(1)


def _note(error: RegistryError, records: list[Record], hold: Hold) -> None:
    for record in records:
        if (frame := split_frame(record.value)) and frame.schema_id == error.schema_id:
            way_past = f"or add {error.schema_id} to kafka.schema_registry.skip_schemas"
            hold.begin_at(record.topic, record.partition, record.offset, f"{error}, {way_past}")
            return
