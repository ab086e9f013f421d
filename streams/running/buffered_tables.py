"""One zone's tables as the core sees them: stored rows under a buffer that can be rolled back."""

from collections.abc import Iterator, MutableMapping
from dataclasses import fields
from typing import Any

import orjson

from streams.dispatch import Tables
from streams.running.storage import SEPARATOR, Changes, Stored

Row = dict[str, Any]
MAX_ROW_BYTES = 900_000
_UNTOUCHED: Row = {}


class BufferedTables:
    """Holds one zone's writes until the round takes them or rolls them back."""

    def __init__(self, zone: str, stored: Stored) -> None:
        self._stored = stored
        self._pending: dict[str, Row | None] = {}
        self._taken: dict[str, Row | None] = {}  # the store may not have these yet
        self._undo: list[tuple[str, Row | None]] = []
        names = [field.name for field in fields(Tables)]
        self.tables = Tables(*(_Table(self, SEPARATOR.join((name, zone, ""))) for name in names))

    def savepoint(self) -> int:
        return len(self._undo)

    def roll_back(self, savepoint: int = 0) -> None:
        while len(self._undo) > savepoint:
            key, before = self._undo.pop()
            if before is _UNTOUCHED:
                del self._pending[key]
            else:
                self._pending[key] = before

    def check_since(self, savepoint: int) -> None:
        """Raises if a row written since then could not be stored."""
        for key, _ in self._undo[savepoint:]:
            _encode(self._pending[key])

    def take_changes(self) -> Changes:
        """Empties the buffer. The changes must reach the store before the next are taken."""
        changes = {key.encode(): _encode(row) for key, row in self._pending.items()}
        self._taken, self._pending = self._pending, {}
        self._undo.clear()
        return changes

    def read(self, key: str) -> Row | None:
        if key in self._pending:
            return self._pending[key]
        if key in self._taken:
            return self._taken[key]
        value = self._stored.get(key.encode())
        row: Row | None = None if value is None else orjson.loads(value)
        return row

    def write(self, key: str, row: Row | None) -> None:
        self._undo.append((key, self._pending.get(key, _UNTOUCHED)))
        self._pending[key] = row

    def keys_under(self, prefix: str, holding: bytes = b"") -> list[str]:
        """Leaves out the stored rows that lack the bytes `holding`."""
        stored = {key.decode() for key, row in self._stored.scan(prefix.encode()) if holding in row}
        touched = {key for key in (*self._taken, *self._pending) if key.startswith(prefix)}
        return sorted(stored - touched | {key for key in touched if self.read(key) is not None})


def _encode(row: Row | None) -> bytes | None:
    if row is None:
        return None
    value = orjson.dumps(row, option=orjson.OPT_SERIALIZE_NUMPY)
    if len(value) > MAX_ROW_BYTES:
        raise ValueError("a row is too large to be stored")
    return value


class _Table(MutableMapping[str, Row]):
    def __init__(self, rows: BufferedTables, prefix: str) -> None:
        self._rows = rows
        self._prefix = prefix

    def __getitem__(self, key: str) -> Row:
        row = self._rows.read(self._prefix + key)
        if row is None:
            raise KeyError(key)
        return row

    def __setitem__(self, key: str, row: Row) -> None:
        self._rows.write(self._prefix + key, row)

    def __delitem__(self, key: str) -> None:
        if key not in self:
            raise KeyError(key)
        self._rows.write(self._prefix + key, None)

    def __iter__(self) -> Iterator[str]:
        return (key.removeprefix(self._prefix) for key in self._rows.keys_under(self._prefix))

    def keys_holding(self, text: str) -> list[str]:
        keys = self._rows.keys_under(self._prefix, orjson.dumps(text))
        return [key.removeprefix(self._prefix) for key in keys]

    def __len__(self) -> int:
        return len(self._rows.keys_under(self._prefix))
