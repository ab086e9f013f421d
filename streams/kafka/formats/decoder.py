"""From a message's bytes to an event, with the schemas that the bytes name."""

from collections.abc import Callable, Iterable
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from aiokafka import ConsumerRecord

from streams.events import MAX_MESSAGE_BYTES, BadEvent, Event
from streams.events.codec import is_json_object, read_fields, read_message, validate
from streams.events.connect_types import ZonelessTime
from streams.events.envelopes import Frame, split_frame
from streams.kafka.formats.base import RegistryError
from streams.kafka.formats.schemas import TopicSchemas
from streams.kafka.headers import cloud_event_time, framed_value
from streams.kafka.server_settings import RegistrySettings

if TYPE_CHECKING:
    from streams.kafka.formats.registry import Registry


class Decoder:
    """`fetch_schemas` first, which may wait; then `decode`, which never does.

    `source` is always the name on the broker of the topic that a message came from.
    """

    def __init__(self, settings: RegistrySettings, time_zone: str | None = None) -> None:
        self.registry = _open_registry(settings) if settings.url else None
        self._time_zone = ZoneInfo(time_zone) if time_zone else None
        self._schemas: dict[str | None, TopicSchemas] = {}

    async def fetch_schemas(
        self,
        values: Iterable[bytes | None],
        source: str | None = None,
        on_answer: Callable[[], None] = lambda: None,
    ) -> None:
        """Raises `RegistryError`; call again with the same values until it passes."""
        if (schemas := self._schemas_of(source)) is not None:
            frames = filter(None, map(split_frame, values))
            wanted = {f.schema_id for f in frames if f.schema_id not in schemas and _is_binary(f)}
            await schemas.fetch(wanted, on_answer)

    def decode(
        self, topic: str, raw: bytes | None, source: str | None = None, at: str | None = None
    ) -> Event:
        """`topic` is the default name. `at` stands in for a missing field. Raises `BadEvent`."""
        fields = read_fields(self.read(raw, source))
        if at and fields.get("at") is None:
            fields = fields | {"at": at}
        if self._time_zone:
            fields = {name: _in_zone(value, self._time_zone) for name, value in fields.items()}
        return validate(topic, fields)

    async def fetch_and_decode(self, topic: str, fetched: ConsumerRecord) -> Event:
        """Both steps, for a reader that takes one message at a time."""
        value = framed_value(fetched)
        await self.fetch_schemas([value], fetched.topic)
        return self.decode(topic, value, fetched.topic, cloud_event_time(fetched))

    def read(self, raw: bytes | None, source: str | None = None) -> object:
        """The message as JSON would give it."""
        schemas = self._schemas_of(source)
        if schemas is None or not ((frame := split_frame(raw)) and _is_binary(frame)):
            return read_message(raw)
        try:
            return schemas.reader(frame.schema_id)(frame.payload)
        except BadEvent:
            raise
        except Exception:  # the libraries raise many kinds, and their texts may quote the bytes
            raise BadEvent(
                "wrong_schema", f"the bytes do not fit schema {frame.schema_id}"
            ) from None

    def _schemas_of(self, source: str | None) -> TopicSchemas | None:
        if self.registry and source not in self._schemas:
            self._schemas[source] = TopicSchemas(self.registry, source)
        return self._schemas.get(source)


def _is_binary(frame: Frame) -> bool:
    return len(frame.payload) <= MAX_MESSAGE_BYTES and not is_json_object(frame.payload)


def _in_zone(value: object, time_zone: tzinfo) -> object:
    if isinstance(value, ZonelessTime):
        return datetime.fromisoformat(value).replace(tzinfo=time_zone)
    return value


def _open_registry(settings: RegistrySettings) -> "Registry":
    try:
        from streams.kafka.formats.registry import Registry
    except ImportError:
        raise RegistryError("kafka.schema_registry needs pip install '.[registry]'") from None
    return Registry(settings)
