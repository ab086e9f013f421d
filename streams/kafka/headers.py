"""Puts back into a message's value what producers move to its headers."""

from aiokafka import ConsumerRecord

_SCHEMA_HEADER = "__value_schema_id"


def framed_value(fetched: ConsumerRecord) -> bytes | None:
    """Confluent's serializers can put the start of their frame in a header; this puts it back."""
    value: bytes | None = fetched.value
    for name, start in fetched.headers:
        if name == _SCHEMA_HEADER and start and value:
            return bytes(start) + value
    return value
