"""Avro payloads, as JSON would give them."""

import json
from collections.abc import Mapping
from datetime import date, datetime, time
from decimal import Decimal
from io import BytesIO
from typing import Any
from uuid import UUID

import fastavro
from fastavro.read import LOGICAL_READERS

from streams.events.connect_types import DEBEZIUM_TYPES, ZonelessTime
from streams.kafka.formats.base import PayloadReader

LOGICAL_READERS.setdefault("long-timestamp-nanos", lambda nanoseconds, *_: nanoseconds / 10**9)
LOGICAL_READERS.setdefault(
    "long-local-timestamp-nanos",
    lambda nanoseconds, *_: DEBEZIUM_TYPES["io.debezium.time.NanoTimestamp"](nanoseconds),
)


def avro_reader(schema_text: str, referenced_texts: Mapping[str, str]) -> PayloadReader:
    named: dict[str, Any] = {}
    for text in referenced_texts.values():
        fastavro.parse_schema(_load(text), named)
    # fastavro follows references only from a record. One around a union has the same bytes.
    field = {"name": "value", "type": _load(schema_text)}
    schema = fastavro.parse_schema({"type": "record", "name": "_Top", "fields": [field]}, named)

    def read(payload: bytes) -> object:
        stream = BytesIO(payload)
        top: Any = fastavro.schemaless_reader(stream, schema)
        if stream.tell() != len(payload):
            raise ValueError("bytes are left over")
        return _as_json(top["value"])

    return read


def _load(schema_text: str) -> Any:
    return json.loads(schema_text, object_hook=_with_logical_type)


def _with_logical_type(part: dict[str, Any]) -> dict[str, Any]:
    """Debezium names its types in a property of Connect's, which Avro's readers ignore."""
    if convert := DEBEZIUM_TYPES.get(name := str(part.get("connect.name"))):
        LOGICAL_READERS[f"{part['type']}-{name}"] = lambda value, *_: convert(value)
        return part | {"logicalType": name}
    return part


def _as_json(value: object) -> object:
    match value:
        case dict():
            return {name: _as_json(each) for name, each in value.items()}
        case list():
            return [_as_json(each) for each in value]
        case datetime(tzinfo=None):
            return ZonelessTime(value.isoformat())
        case date() | time():
            return value.isoformat()
        case Decimal():
            return int(value) if value == value.to_integral_value() else float(value)
        case UUID():
            return str(value)
        case bytes():
            return value.hex()
    return value
