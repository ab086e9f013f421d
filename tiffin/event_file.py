"""Reads a file of events, each line `{"topic": ..., "value": {...}}`, as it arrives."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple, cast

from charset_normalizer.utils import identify_sig_or_bom
from pydantic_core import to_json

from streams.events import MAX_MESSAGE_BYTES, BadEvent, DeadLetter, Event, parse
from streams.events.codec import read_json
from tiffin.errors import UserError

_SHAPE = 'each line must be {"topic": ..., "value": {...}}'


class Line(NamedTuple):
    number: int
    content: Event | DeadLetter


def read_events(path: Path) -> Iterator[Line]:
    """`-` is standard input. A line that is not an event comes as a dead letter."""
    try:
        with (
            cast(io.BufferedReader, sys.stdin.buffer)
            if str(path) == "-"
            else path.open("rb") as file
        ):
            for number, raw in enumerate(_raw_lines(file), start=1):
                if raw.strip():
                    yield Line(number, _read_line(raw, number))
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None


def _raw_lines(file: io.BufferedReader) -> Iterator[bytes]:
    encoding, mark = identify_sig_or_bom(file.peek(4)[:4])
    if encoding in ("utf_16", "utf_32"):
        text: IO[str] = io.TextIOWrapper(file, encoding, errors="replace")
    else:
        file.read(len(mark))
        # Latin-1 carries any byte through, so that invalid UTF-8 costs only its own line.
        text, encoding = io.TextIOWrapper(file, "latin-1"), None
    while line := text.readline(MAX_MESSAGE_BYTES + 2):
        rest = line
        while rest and not rest.endswith("\n"):  # an endless line is never held in memory
            rest = text.readline(MAX_MESSAGE_BYTES)
        yield line.removesuffix("\n").encode("utf-8" if encoding else "latin-1")


def _read_line(raw: bytes, number: int) -> Event | DeadLetter:
    topic, original = "", raw
    try:
        if len(raw) > MAX_MESSAGE_BYTES:
            raise BadEvent("too_large", f"the line is past the size limit of {MAX_MESSAGE_BYTES}")
        line = read_json(raw)
        if not isinstance(line, dict):
            raise BadEvent("not_object", _SHAPE)
        for field in "topic", "value":
            if field not in line:
                raise BadEvent("missing_field", f"{field}: is required; {_SHAPE}")
        topic, original = str(line["topic"]), to_json(line["value"])
        return parse(topic, line["value"])
    except BadEvent as error:
        letter = DeadLetter.of(topic, original, error.kind, error.reason, offset=number)
        cut = len(raw) > MAX_MESSAGE_BYTES
        return letter.model_copy(update={"truncated": True}) if cut else letter
