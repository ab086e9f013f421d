"""The types that Kafka Connect and Debezium name in a schema, as plain JSON."""

from base64 import b64decode
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import Any

from pydantic_core import from_json

_DECIMAL = "org.apache.kafka.connect.data.Decimal"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class ZonelessTime(str):
    """A date and time of day from a database or Avro, which does not say in which zone."""

    __slots__ = ()


def with_connect_types(value: object, schema: object) -> object:
    """For Connect's JSON, whose schema comes with it. Raises ValueError if the two disagree."""
    try:
        match schema, value:
            case _, None:
                return None
            case {"name": str(name), "parameters": {"scale": scale}}, _ if name == _DECIMAL:
                return _decimal({"value": value, "scale": scale})
            case {"name": str(name)}, _ if name in DEBEZIUM_TYPES:
                return DEBEZIUM_TYPES[name](value)
    except (TypeError, KeyError, OverflowError) as error:
        raise ValueError from error
    match schema, value:
        case {"fields": list(fields)}, dict(struct):
            named = (each for each in fields if isinstance(each, dict))
            schemas = {str(each.get("field")): each for each in named}
            return {
                name: with_connect_types(each, schemas.get(name)) for name, each in struct.items()
            }
    return value


def _decimal(parts: dict[str, Any]) -> str:
    digits = parts["value"]
    if isinstance(digits, int | float):  # with decimal.format=NUMERIC
        return str(digits)
    if not isinstance(digits, bytes):
        digits = b64decode(digits, validate=True)
    return f"{int.from_bytes(digits, signed=True)}e{-int(parts['scale'])}"


def _zoneless(count: object, per_s: int) -> object:
    if not isinstance(count, int):
        return count
    try:
        moment = _EPOCH + timedelta(microseconds=count * 10**6 // per_s)
    except OverflowError:  # PostgreSQL's `infinity`, which may be in a column that is not read
        return count
    return ZonelessTime(moment.replace(tzinfo=None).isoformat())


DEBEZIUM_TYPES: dict[str, Callable[[Any], object]] = {
    "io.debezium.time.Timestamp": partial(_zoneless, per_s=10**3),
    "io.debezium.time.MicroTimestamp": partial(_zoneless, per_s=10**6),
    "io.debezium.time.NanoTimestamp": partial(_zoneless, per_s=10**9),
    "io.debezium.data.VariableScaleDecimal": _decimal,
    "io.debezium.data.Json": lambda text: from_json(text) if isinstance(text, str) else text,
}
