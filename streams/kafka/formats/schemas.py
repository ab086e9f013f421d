"""The schemas of one topic's messages, each fetched once."""

import asyncio
import time
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING

from streams.kafka.formats.base import PayloadReader, RegistryError, SchemaId, refusing

if TYPE_CHECKING:  # it needs the `registry` extra
    from streams.kafka.formats.registry import Registry

_ASK_AGAIN_AFTER_S = 10
_REPLICATION_WAIT_S = 1  # a schema that is new may not have reached every node of the registry
_MOST_UNKNOWN = 10_000


class TopicSchemas:
    """Ids are unique only within one of a registry's contexts, which it tells from the topic."""

    def __init__(self, registry: "Registry", topic: str | None) -> None:
        self._registry = registry
        self._subject = topic and f"{topic}-value"
        self._readers: dict[SchemaId, PayloadReader] = {}  # a schema never changes
        self._unknown_at_s: dict[SchemaId, float] = {}

    def __contains__(self, schema_id: SchemaId) -> bool:
        return schema_id in self._readers

    def reader(self, schema_id: SchemaId) -> PayloadReader:
        return self._readers.get(schema_id) or refusing(
            "unknown_schema", f"the registry has no schema {schema_id} that this account may read"
        )

    async def fetch(self, schema_ids: Collection[SchemaId], on_answer: Callable[[], None]) -> None:
        asked_since_s = time.monotonic() - _ASK_AGAIN_AFTER_S
        due = {each for each in schema_ids if self._unknown_at_s.get(each, -1e9) < asked_since_s}
        unknown = await self._ask(due, on_answer)
        if new := unknown - self._unknown_at_s.keys():
            await asyncio.sleep(_REPLICATION_WAIT_S)
            await self._ask(new, on_answer)
        if len(self._unknown_at_s) > _MOST_UNKNOWN:
            self._unknown_at_s.clear()
        self._unknown_at_s |= dict.fromkeys(unknown, time.monotonic())

    async def _ask(self, schema_ids: set[SchemaId], on_answer: Callable[[], None]) -> set[SchemaId]:
        """Gives those that the registry does not know."""
        for each in schema_ids:
            try:
                reader = await asyncio.to_thread(self._registry.reader_for, each, self._subject)
            except RegistryError as error:
                error.schema_id = each
                raise
            if reader:
                self._readers[each] = reader
            on_answer()
        return schema_ids - self._readers.keys()
