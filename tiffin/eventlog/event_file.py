"""Reads a file of events, each line `{"topic": ..., "value": {...}}`, as it arrives."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pydantic_core import to_json

from streams.events import BadEvent, DeadLetter, Event, parse
from streams.events.codec import read_json
from tiffin.eventlog.lines import read_lines

_SHAPE = 'each line must be {"topic": ..., "value": {...}}'


class EventLine(NamedTuple):
    """A line's event, or why it has none."""

    number: int
    content: Event | DeadLetter


def read_events(path: Path) -> Iterator[EventLine]:
    """`-` is standard input. A line that is not an event comes as a dead letter."""
    for line in read_lines(path):
        yield EventLine(line.number, _read_line(line.raw, line.number))


def _read_line(raw: bytes, number: int) -> Event | DeadLetter:
    topic, original = "", raw
    try:
        line = read_json(raw)
        if not isinstance(line, dict):
            raise BadEvent("not_object", _SHAPE)
        for field in "topic", "value":
            if field not in line:
                raise BadEvent("missing_field", f"{field}: is required; {_SHAPE}")
        topic, original = str(line["topic"]), to_json(line["value"])
        return parse(topic, line["value"])
    except BadEvent as error:
        return DeadLetter.of(topic, original, error.kind, error.reason, offset=number)
