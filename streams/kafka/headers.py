"""What producers move from a message's value to its headers."""

from aiokafka import ConsumerRecord

_SCHEMA_HEADER = "__value_schema_id"


def framed_value(fetched: ConsumerRecord) -> bytes | None:
    """Confluent's serializers can put the start of their frame in a header; this puts it back."""
    value: bytes | None = fetched.value
    for name, start in fetched.headers:
        if name == _SCHEMA_HEADER and start and value:
            return bytes(start) + value
    return value


def cloud_event_time(fetched: ConsumerRecord) -> str | None:
    """A CloudEvent in binary mode has its attributes there."""
    for name, text in fetched.headers:
        if name == "ce_time" and text:
            return bytes(text).decode(errors="replace")
    return None
