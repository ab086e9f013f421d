"""The version that every stored row of the core carries."""

from collections.abc import Mapping
from typing import Any

from streams.dispatch.tables import Row

ROW_VERSION = 1


class StateVersionError(Exception):
    """The stored state was written by a newer Tiffin."""


def to_row(fields: Mapping[str, Any]) -> Row:
    """Leaves out what is unknown, and gives lists for tuples, as a trip through JSON would."""
    return {"v": ROW_VERSION} | {
        name: _as_json(value) for name, value in fields.items() if value is not None
    }


def from_row(row: Row) -> dict[str, Any]:
    if row["v"] > ROW_VERSION:
        raise StateVersionError(
            f"the stored state has version {row['v']} and this Tiffin reads up to {ROW_VERSION}; "
            "upgrade Tiffin"
        )
    return {name: value for name, value in row.items() if name != "v"}


def as_tuples(value: Any) -> Any:
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def _as_json(value: Any) -> Any:
    return [_as_json(item) for item in value] if isinstance(value, tuple) else value
