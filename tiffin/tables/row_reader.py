"""One row's cells as the values of a layout's fields."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from tiffin.tables.account import Account
from tiffin.tables.cells import (
    INVISIBLE,
    NO_NAME,
    CellError,
    NeedsFlagError,
    is_nothing,
    read_id,
    read_number,
    trimmed,
)
from tiffin.tables.columns import Column, Header
from tiffin.tables.date_order import MixedDatesError
from tiffin.tables.durations import read_duration_s
from tiffin.tables.formats.table import Cells
from tiffin.tables.layout import Layout
from tiffin.tables.repeated_hour import settle
from tiffin.tables.spellings import Placeholder
from tiffin.tables.time_reader import TimeReader
from tiffin_common.units import DAY_S


class Row(NamedTuple):
    """A row as read. An empty or unusable cell has no entry in `values`."""

    file: str | None  # None where only one file is read.
    line: int
    number: int  # Among the rows of all the files, from 1.
    values: dict[str, Any]
    rest: int  # A hash of the unused cells, which tells a repeated row from another item's.


class UnusableRowError(Exception):
    """A required cell is empty, which has no `cause`, or a cell stops the row from being read."""

    def __init__(self, field: str, cause: Exception | None = None) -> None:
        super().__init__(f"{field}: {cause or 'is empty'}")
        self.field, self.cause = field, cause


class RowReader:
    """Reads the rows under one header."""

    def __init__(
        self, header: Header, layout: Layout, times: TimeReader, account: Account, file: str | None
    ) -> None:
        self.header, self.file = header, file
        self._layout, self._times, self._account = layout, times, account
        self._width, self._unused = len(header.headings), header.unused_positions
        columns = header.columns
        needed = {*layout.required, *layout.key[:1]}
        # Required fields come first, so that a row which is left out adds no remark on its cells.
        self._steps = [
            (
                field,
                column.positions,
                self._reader(field, column, layout),
                field in needed,
                layout.cells.get(field) is read_id,
            )
            for field, column in sorted(columns.items(), key=lambda pair: pair[0] not in needed)
        ]
        self._durations = [field for field, column in columns.items() if column.is_duration]
        # Later times that borrow the first one's date column: 00:05 follows 23:55.
        self._first_time = layout.required[-1]
        first_date = columns[self._first_time].positions[:-1]
        self._on_same_date = [
            field
            for field in layout.times
            if first_date and field in columns and columns[field].positions[:-1] == first_date
        ]

    def read(self, line: int, number: int, cells: Cells) -> Row:
        if len(cells) != self._width:
            cells = self._fitted(cells)
        values: dict[str, Any] = {}
        repeated = self._times.repeated
        for field, positions, read, is_needed, is_name in self._steps:
            cell = cells[positions[0]]
            if isinstance(cell, str):
                cell = cell.strip(INVISIBLE)
                is_empty = cell in NO_NAME or (not is_name and is_nothing(cell))
            else:
                is_empty = is_nothing(cell)
            try:
                if not is_empty:
                    value = read(cell) if len(positions) == 1 else read(cell, cells[positions[1]])
                    if value is not None:
                        values[field] = value
                        continue
            except Placeholder:
                if not is_needed:
                    self._account.ignore(f"{field} is a placeholder for no time", line, self.file)
            except (CellError, MixedDatesError) as error:
                if is_needed or isinstance(error, NeedsFlagError | MixedDatesError):
                    raise UnusableRowError(field, error) from None
                self._account.ignore(f"unreadable {field}", line, self.file, str(error))
            if is_needed:
                raise UnusableRowError(field)
        if self._on_same_date or self._durations or self._times.repeated > repeated:
            self._relate_times(values, line)
        rest = hash(tuple(cells[at] for at in self._unused)) if self._unused else 0
        return Row(self.file, line, number, values, rest)

    def _fitted(self, cells: Cells) -> Cells:
        if not is_blank(cells[self._width :]):
            cause = (
                f"{len(cells)} cells under {self._width} headings, as from an unquoted delimiter"
            )
            raise UnusableRowError("row", CellError(cause))
        return [*cells, *[None] * (self._width - len(cells))]

    def _relate_times(self, values: dict[str, Any], line: int) -> None:
        for field in self._on_same_date:
            # A shift may last most of a day; an order's time a little early is only a mistake.
            early_s = 0 if self._layout.is_span else DAY_S / 2
            if field in values and values[field] < values[self._first_time] - early_s:
                values[field] += DAY_S
        lengths_s = {field: values.pop(field) for field in self._durations if field in values}
        for field in settle(values, self._layout):
            self._account.ignore(
                f"{field} is unclear, as the clocks repeat an hour", line, self.file
            )
        values |= {field: values[self._first_time] + lengths_s[field] for field in lengths_s}

    def _reader(self, field: str, column: Column, layout: Layout) -> Callable[..., Any]:
        if column.is_duration:
            return partial(read_duration_s, unit=column.unit)
        if len(column.positions) == 2:
            return partial(self._joined_time, field) if field in layout.times else _joined_id
        if column.divisor != 1:
            return lambda cell: layout.cells[field](read_number(cell) / column.divisor)
        return partial(self._times.read, field) if field in layout.times else layout.cells[field]

    def _joined_time(self, field: str, day: object, clock: object) -> float | None:
        cell = self._times.joined(field, day, trimmed(clock))
        return None if cell is None else self._times.read(field, cell)


def _joined_id(first: object, second: object) -> str | None:
    return None if is_nothing(trimmed(second)) else read_id(f"{first} {trimmed(second)}")


def is_blank(cells: Cells) -> bool:
    return all(trimmed(cell) in (None, "") for cell in cells)
