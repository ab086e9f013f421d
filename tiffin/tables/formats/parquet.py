"""Parquet files, a batch of rows at a time."""

from collections.abc import Iterator
from typing import Any

from tiffin.errors import UserError
from tiffin.tables.formats.table import Cells, Table
from tiffin.tables.sources import MAX_BYTES

# A run of equal values takes no room in Parquet, so the unpacked size alone limits nothing.
MAX_ROWS = 20_000_000
_BATCH_ROWS = 4096


def parquet_table(data: bytes, name: str) -> Table:
    """A row's number stands for its line."""
    import pyarrow
    from pyarrow import parquet

    def damaged(error: Exception) -> UserError:
        return UserError(f"{name}: not a readable Parquet file ({str(error).strip()})")

    try:
        file = parquet.ParquetFile(pyarrow.BufferReader(data), pre_buffer=False)
    except (pyarrow.ArrowException, OSError) as error:
        raise damaged(error) from None
    about = file.metadata
    unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
    if unpacked > MAX_BYTES or about.num_rows > MAX_ROWS:
        raise UserError(
            f"{name}: larger than {MAX_BYTES >> 30} GiB once unpacked, or longer than "
            f"{MAX_ROWS:,} rows; split it by month"
        )

    def rows() -> Iterator[tuple[int, Cells]]:
        done = 0
        try:
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                yield from enumerate(zip(*map(_cells, batch.columns), strict=True), done + 1)
                done += batch.num_rows
        except (pyarrow.ArrowException, OSError) as error:
            raise damaged(error) from None

    return Table(0, file.schema_arrow.names, rows)


def _cells(column: Any) -> list[Any]:
    """As the kinds of value that the other formats give."""
    import pyarrow
    from pyarrow import types

    kind = column.type
    if types.is_nested(kind):
        return [None if value is None else (repr(value),) for value in column.to_pylist()]
    if types.is_binary(kind) or types.is_large_binary(kind) or types.is_fixed_size_binary(kind):
        return [value and _text(value) for value in column.to_pylist()]
    if types.is_decimal(kind):
        return [None if value is None else f"{value.normalize():f}" for value in column.to_pylist()]
    if getattr(kind, "unit", None) == "ns":  # Python's times stop at microseconds.
        coarser = pyarrow.duration("us") if types.is_duration(kind) else pyarrow.time64("us")
        coarser = pyarrow.timestamp("us", kind.tz) if types.is_timestamp(kind) else coarser
        column = column.cast(coarser, safe=False)
    try:
        return list(column.to_pylist())
    except (OverflowError, ValueError):  # A placeholder outside Python's years.
        return list(column.cast(pyarrow.string()).to_pylist())


def _text(value: bytes) -> str:
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return value.hex()
    return text if text.isprintable() else value.hex()
