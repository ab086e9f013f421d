"""The tables of the two research layouts, in which every row must be sound."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tiffin.errors import UserError
from tiffin.tables.layout import Layout
from tiffin.tables.options import ReadOptions
from tiffin.tables.table_reader import TableReader

_MAX_KEY_CHARS = 100  # An id must leave room for a run's prefix.


@dataclass(frozen=True, slots=True)
class Record:
    """A row's values, and where to point if one does not fit the other files."""

    path: Path
    line: int
    values: dict[str, Any]

    def __getitem__(self, field: str) -> Any:
        return self.values[field]

    def error(self, field: str, problem: str) -> UserError:
        return UserError(f"{self.path}, line {self.line}, {field}: {problem}")


def read_records(path: Path, layout: Layout, reading: ReadOptions) -> list[Record]:
    """The layout's first field is a key: only equal rows may share it."""
    key = layout.fields[0]
    records: dict[object, Record] = {}
    for row in TableReader([path], layout, reading).rows():
        record = Record(path, row.line, row.values)
        if len(str(record[key])) > _MAX_KEY_CHARS:
            raise record.error(key, f"longer than {_MAX_KEY_CHARS} characters")
        first = records.setdefault(record[key], record)
        if first.values != record.values:
            raise record.error(key, f"{record[key]!r} is already on line {first.line}")
    if not records:
        raise UserError(f"{path}: no rows under the header")
    return list(records.values())
