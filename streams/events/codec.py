"""From a message's bytes to an event, or to the reason why it is not one."""

from codecs import BOM_UTF8
from typing import Literal, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails, from_json

from streams.events.connect_types import ZonelessTime
from streams.events.envelopes import split_frame, unwrap
from streams.events.inbound import EVENT_TYPES, Event

MAX_MESSAGE_BYTES = 256 * 1024
MAX_NESTING = 32
_MAX_FAULTS_NAMED = 4

BadKind = Literal[
    "empty",
    "too_large",
    "too_deep",
    "not_utf8",
    "not_json",
    "not_object",
    "unknown_topic",
    "missing_field",
    "invalid_field",
    "out_of_range",
    "unknown_schema",
    "wrong_schema",
]
BAD_KINDS: tuple[BadKind, ...] = get_args(BadKind)

_FAULTS: dict[str, tuple[BadKind, str]] = {
    "missing": ("missing_field", "is required"),
    "required": ("missing_field", "{msg}"),
    "out_of_range": ("out_of_range", "{msg}"),
    "greater_than_equal": ("out_of_range", "must be at least {ge:.0f}"),
    "less_than_equal": ("out_of_range", "must be at most {le:.0f}"),
    "int_parsing_size": ("out_of_range", "is too large"),
    "int_from_float": ("invalid_field", "must be a whole number"),
    "literal_error": ("invalid_field", "must be {expected}"),
    "model_type": ("invalid_field", "must be an object with lat and lon"),
    "value_error": ("invalid_field", "{error}"),
}


class BadEvent(ValueError):  # noqa: N818
    """A message is no event. `kind` suits a metric label; `reason` never holds a value."""

    def __init__(self, kind: BadKind, reason: str) -> None:
        super().__init__(kind, reason)
        self.kind = kind
        self.reason = reason

    def __str__(self) -> str:
        return self.reason


def decode(topic: str, raw: bytes | None) -> Event:
    """Reads a message of the topic whose default name is `topic`."""
    return parse(topic, read_message(raw))


def read_message(raw: bytes | None) -> object:
    """JSON, bare or in Confluent's frame."""
    frame = split_frame(raw)
    if frame is None or len(frame.payload) > MAX_MESSAGE_BYTES:
        return read_json(raw)
    if frame.payload.startswith(b'{"') or is_json_object(frame.payload):
        return read_json(frame.payload)
    raise BadEvent(
        "unknown_schema",
        f"the message seems to be Avro or Protobuf, of schema {frame.schema_id}; "
        "set kafka.schema_registry.url",
    )


def is_json_object(raw: bytes) -> bool:
    try:
        return raw.lstrip().startswith(b"{") and read_json(raw) is not None
    except BadEvent:
        return False


def read_json(raw: bytes | None, max_bytes: int = MAX_MESSAGE_BYTES) -> object:
    if raw is None:
        raise BadEvent("empty", "the message's value is null")
    if len(raw) > max_bytes:
        raise BadEvent("too_large", f"the message's size is over the limit of {max_bytes} bytes")
    raw = raw.removeprefix(BOM_UTF8)
    try:
        # This parser keeps long integer ids exact, and lets NaN through to the field that has it.
        return from_json(raw, allow_inf_nan=True, cache_strings="keys")
    except ValueError as error:
        raise _unreadable(raw, str(error)) from None


def parse(topic: str, value: object) -> Event:
    """The same as `decode`, for JSON that has been read already."""
    if topic not in EVENT_TYPES:
        raise BadEvent("unknown_topic", f"topic: must be one of {', '.join(EVENT_TYPES)}")
    return validate(topic, read_fields(value))


def read_fields(value: object) -> dict[str, object]:
    """The object inside any envelopes."""
    if _is_too_deep(value):
        raise _too_deep()
    value = _open_envelopes(value)
    if value is None:
        raise BadEvent("empty", "the message's value is null")
    if not isinstance(value, dict):
        raise BadEvent("not_object", "the message must be a JSON object")
    return value


def validate(topic: str, fields: dict[str, object]) -> Event:
    try:
        return EVENT_TYPES[topic].model_validate(fields)
    except ValidationError as error:
        faults = [_describe(details) for details in error.errors()[:_MAX_FAULTS_NAMED]]
        raise BadEvent(faults[0][0], "; ".join(reason for _, reason in faults)) from None


def encode(event: Event) -> bytes:
    """JSON that `decode` reads back to an equal event."""
    return event.model_dump_json(exclude_none=True).encode()


def _open_envelopes(value: object) -> object:
    try:
        return unwrap(value, read_json)
    except BadEvent:
        raise
    except ValueError:
        reason = "the envelope holds base64, or a value of Connect's types, that cannot be read"
        raise BadEvent("invalid_field", reason) from None


def _unreadable(raw: bytes, complaint: str) -> BadEvent:
    if not raw.strip():
        return BadEvent("empty", "the message is empty")
    try:
        raw.decode()
    except UnicodeDecodeError as error:
        return BadEvent("not_utf8", f"invalid UTF-8 at byte {error.start}")
    if complaint.startswith("recursion limit"):
        return _too_deep()
    return BadEvent("not_json", f"invalid JSON: {complaint.replace('line 1 column', 'column')}")


def _too_deep() -> BadEvent:
    return BadEvent("too_deep", f"the message's nesting is deeper than {MAX_NESTING} levels")


def _is_too_deep(value: object) -> bool:
    level = [value] if isinstance(value, dict | list) else []
    for _ in range(MAX_NESTING):
        level = [
            child
            for parent in level
            for child in (parent.values() if isinstance(parent, dict) else parent)
            if isinstance(child, (dict, list))
        ]
        if not level:
            return False
    return True


def _describe(details: ErrorDetails) -> tuple[BadKind, str]:
    kind, template = _FAULTS.get(details["type"], ("invalid_field", "{msg}"))
    if details["input"] is None:
        kind, template = "missing_field", "must not be null"
    elif isinstance(details["input"], ZonelessTime):
        template = "is a time without a zone; set kafka.time_zone, or send one with an offset"
    problem = template.format(msg=details["msg"], **details.get("ctx", {}))
    field = ".".join(map(str, details["loc"]))
    return kind, f"{field}: {problem}" if field else problem
