"""The version that every stored row of the core carries."""

from collections.abc import Mapping
from typing import Any

from streams.dispatch.storage.tables import Row
from tiffin_common.versions import CORE_ROWS_VERSION, NewerFormatError, check_version

StateVersionError = NewerFormatError  # both names are public


def to_row(fields: Mapping[str, Any]) -> Row:
    """Leaves out what is unknown, and gives lists for tuples, as a trip through JSON would."""
    row: Row = {"v": CORE_ROWS_VERSION}
    for name, value in fields.items():
        if value is not None:
            row[name] = _as_lists(value) if isinstance(value, tuple) else value
    return row


def from_row(row: Row) -> dict[str, Any]:
    check_version(row["v"], CORE_ROWS_VERSION, "the stored state")
    return {name: value for name, value in row.items() if name != "v"}


def as_tuples(value: Any) -> Any:
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def _as_lists(items: tuple[Any, ...]) -> list[Any]:
    return [_as_lists(item) if isinstance(item, tuple) else item for item in items]
