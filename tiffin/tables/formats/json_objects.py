"""JSON Lines, and JSON arrays of objects."""

import json
import re
from collections.abc import Iterator
from typing import Any

from tiffin.errors import UserError
from tiffin.tables.cells import plain
from tiffin.tables.formats.table import Cells, Table

_KEY = re.compile(r'\{\s*["}]')
# What may stand between JSON objects: an array's punctuation, and comment lines.
_BETWEEN_RECORDS = re.compile(r"(?:[\s,\[\]\ufeff\x1a]++|(?:#|//|```)[^\r\n]*+)*+")


def is_json(text: str) -> bool:
    return _KEY.match(text, _skip_to_record(text, 0)) is not None


def json_table(text: str, name: str) -> Table:
    """The header is every key that any object has, however each one spells it."""
    keys = dict.fromkeys(key for _, record in _records(text, name) for key in record)
    spellings = {plain(key): key for key in keys}
    header = list(spellings.values())
    position = {key: header.index(spellings[plain(key)]) for key in keys}

    def rows() -> Iterator[tuple[int, Cells]]:
        for line, record in _records(text, name):
            cells = [None] * len(header)
            for key, value in record.items():
                cells[position[key]] = _unwrapped(value)
            yield line, cells

    return Table(0, header, rows)


def _unwrapped(value: Any) -> Any:
    """MongoDB exports `{"$date": ...}`. Any other nested value stays one, but hashable."""
    while isinstance(value, dict) and len(value) == 1 and next(iter(value)).startswith("$"):
        (value,) = value.values()
    return (repr(value),) if isinstance(value, dict | list) else value


def _skip_to_record(text: str, position: int) -> int:
    gap = _BETWEEN_RECORDS.match(text, position)
    return gap.end() if gap else position


def _records(text: str, name: str) -> Iterator[tuple[int, dict[str, Any]]]:
    """Objects one to a line, or spread over lines, or in one array."""
    decoder = json.JSONDecoder()
    line, counted, end = 1, 0, 0
    while (start := _skip_to_record(text, end)) < len(text):
        line += text.count("\n", counted, start)
        counted = start
        try:
            record, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            reason = getattr(error, "msg", "too deep or too long")
            raise UserError(f"{name}, line {line}: not valid JSON ({reason})") from None
        if not isinstance(record, dict):
            raise UserError(f"{name}, line {line}: expected a JSON object for each row")
        yield line, record
