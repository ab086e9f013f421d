"""What platforms wrap around an event: Confluent's frame, Connect, Debezium, CloudEvents."""

from base64 import b64decode
from collections.abc import Callable
from typing import Any, NamedTuple
from uuid import UUID

from streams.events.connect_types import with_connect_types

_ID_BYTES = {0: 4, 1: 16}  # by the first byte: a number, or a GUID
_UTF16_OBJECT = b"\x00{"
_MOST_LAYERS = 5


class Frame(NamedTuple):
    """A message from one of Confluent's serializers."""

    schema_id: int | UUID
    payload: bytes


def split_frame(raw: bytes | None) -> Frame | None:
    """No JSON text starts as a frame does."""
    if not raw or raw[0] not in _ID_BYTES or raw.startswith(_UTF16_OBJECT):
        return None
    end = 1 + _ID_BYTES[raw[0]]
    if len(raw) <= end:
        return None
    return Frame(UUID(bytes=raw[1:end]) if raw[0] else int.from_bytes(raw[1:end]), raw[end:])


def unwrap(value: object, read_json: Callable[[bytes], object]) -> object:
    """The event inside any envelopes. Raises ValueError if one does not hold what it says."""
    for _ in range(_MOST_LAYERS):
        match value:
            case {"zone": _, "at": _}:
                break
            case {"specversion": _, **rest} if rest.keys() & {"data", "data_base64"}:
                value = _cloud_event_data(rest, read_json)
            case {"zone": _}:
                break
            case {"payload": payload, **rest}:  # Connect's, or a row of an outbox
                value = with_connect_types(_inner(payload, read_json), rest.get("schema"))
            case {"op": _, "after": after}:  # Debezium's; null once the row is deleted
                value = after
            case str() if value.lstrip().startswith("{"):  # an outbox's payload, on its own
                value = _inner(value, read_json)
            case _:
                break
    return value


def _inner(value: object, read_json: Callable[[bytes], object]) -> object:
    return read_json(value.encode(errors="replace")) if isinstance(value, str) else value


def _cloud_event_data(event: dict[Any, Any], read_json: Callable[[bytes], object]) -> object:
    if isinstance(text := event.get("data_base64"), str):
        data = read_json(b64decode(text, validate=True))
    else:
        data = _inner(event.get("data"), read_json)
    if isinstance(data, dict) and "time" in event:
        return {"at": event["time"]} | data
    return data
