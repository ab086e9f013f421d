"""The one reader of users' tables: any files, in any format, as rows of one layout."""

import shlex
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from tiffin.errors import UserError
from tiffin.tables.account import Account, counted
from tiffin.tables.cells import (
    LATITUDE,
    LONGITUDE,
    NeedsFlagError,
    ScaledDegreesError,
    listed,
    trimmed,
)
from tiffin.tables.columns import Columns, Header
from tiffin.tables.date_order import MixedDatesError
from tiffin.tables.formats import Table, open_table
from tiffin.tables.formats.table import Cells
from tiffin.tables.joining import joined
from tiffin.tables.layout import Layout
from tiffin.tables.options import ReadOptions
from tiffin.tables.row_reader import Row, RowReader, UnusableRowError, is_blank
from tiffin.tables.sources import find_sources
from tiffin.tables.suggestions import Unused, clock_column, suggested_flags
from tiffin.tables.time_reader import NoClockError, PartDateError, TimeReader

_SAMPLE_ROWS = 30


class TableReader:
    """A set of files of one layout. Reading their `rows` fills the `account`.

    With `is_lenient`, a row that cannot be read is left out, unless a flag would make it readable.
    """

    def __init__(
        self, paths: Sequence[Path], layout: Layout, reading: ReadOptions, is_lenient: bool = False
    ) -> None:
        self.layout = layout
        more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
        self.account = Account(f"{paths[0]}{more}")
        self.times = TimeReader(reading, layout.times, self._cells_of)
        self.headers: list[Header] = []  # Each different one that was met.
        self._reading, self._is_lenient = reading, is_lenient
        self._columns = Columns(layout, reading.namings)
        self._skipped: list[str] = []
        self._sources = find_sources(paths, self._skipped)
        self._unused: dict[str, Unused] = {}
        self._encodings: set[str] = set()
        self._tables: dict[str, Table] = {}  # By file.

    def rows(self) -> Iterator[Row]:
        try:
            self._tables = joined(self._opened(), self._columns, self.layout.key, self.account)
            yield from self._rows()
        except MemoryError:
            raise UserError(f"{self.account.name}: too large for the memory at hand") from None
        self._tables = {}
        self._explain()

    def _opened(self) -> dict[str, Table]:
        tables = {}
        for source in self._sources:
            if table := open_table(source, self._reading, self._columns.likeness):
                tables[source.name] = table
                self._encodings |= {table.guessed_encoding} if table.guessed_encoding else set()
            elif len(self._sources) == 1:
                raise UserError(f"{source.name}: the file is empty")
            else:
                self._skipped.append(Path(source.name).name)
        return tables

    def _rows(self) -> Iterator[Row]:
        number = 0
        for name, table in self._tables.items():
            file, reader = name if len(self._sources) > 1 else None, None
            for header, line, cells in self._under_headers(name, table):
                if reader is None or reader.header is not header:
                    reader = RowReader(header, self.layout, self.times, self.account, file)
                try:
                    row = reader.read(line, number + 1, cells)
                except UnusableRowError as error:
                    if not is_blank(cells):
                        number += 1
                        self._refuse(error, f"{name}, line {line}", reader, line)
                else:
                    number += 1
                    yield row

    def _under_headers(self, name: str, table: Table) -> Iterator[tuple[Header, int, Cells]]:
        """Joined exports repeat their header, and not always in the same order."""
        sample = [cells for _, cells in islice(table.rows(), _SAMPLE_ROWS)]
        header = self._header(table.header, sample, f"{name}, line {table.header_line or 1}")
        key = self.layout.required[-1]
        key_at = header.columns[key].positions[0]
        for line, cells in table.rows():
            cell = cells[key_at] if key_at < len(cells) else None
            may_be_heading = cell is None or (
                isinstance(cell, str)
                and not (cell[:1].isdigit() or ":" in cell or cell[-4:].isdigit())
            )
            if may_be_heading and self._columns.likeness(cells)[1] >= 2:
                header = self._header(cells, [], f"{name}, line {line}")
                key_at = header.columns[key].positions[0]
            else:
                yield header, line, cells

    def _header(self, headings: Cells, sample: Sequence[Cells], where: str) -> Header:
        header = self._columns.header(headings, sample, where)
        if header not in self.headers:
            self.headers.append(header)
            self._unused = {each.heading: each for each in header.unused(sample)} | self._unused
        return header

    def _cells_of(self, *fields: str) -> Iterator[object]:
        """A field of two columns gives a list of two cells."""
        for name, table in self._tables.items():
            for header, _, cells in self._under_headers(name, table):
                for column in filter(None, map(header.columns.get, fields)):
                    if not column.is_duration and max(column.positions) < len(cells):
                        found = [trimmed(cells[at]) for at in column.positions]
                        yield found if len(found) > 1 else found[0]

    def _refuse(self, error: UnusableRowError, where: str, reader: RowReader, line: int) -> None:
        """Leaves the row out, or stops."""
        cause = error.cause
        if self.layout.is_fixed or isinstance(cause, MixedDatesError):
            raise UserError(f"{where}, {error}")
        if cause is None:
            self.account.leave_out(f"no {error.field}", line, reader.file)
            return
        remedy = self._remedy(error, reader.header)
        needs_flag = isinstance(cause, NeedsFlagError) or (
            remedy and isinstance(cause, NoClockError)
        )
        if not (self._reading.skip_unreadable or (self._is_lenient and not needs_flag)):
            advice = remedy or ("" if needs_flag else "; mend it or add --skip-unreadable")
            raise UserError(f"{where}, {error}{advice}")
        self.account.leave_out(f"unreadable {error.field}", line, reader.file, f"{cause}{remedy}")

    def _remedy(self, error: UnusableRowError, header: Header) -> str:
        """The flags that would read such a cell, to end a message with."""
        headings = {
            field: str(header.headings[column.positions[0]])
            for field, column in header.columns.items()
        }
        if isinstance(error.cause, PartDateError):
            return "; add --first-date YYYY-MM-DD, with the first date of the file"
        if not all(map(str.isprintable, headings.values())):
            return ""
        if isinstance(error.cause, ScaledDegreesError):
            flags = (
                f"--column {shlex.quote(f'{field}={heading}/1e6')}"
                for field, heading in headings.items()
                if self.layout.cells.get(field) in (LATITUDE, LONGITUDE)
            )
            return f"; for millionths of a degree, add {' '.join(flags)}"
        if isinstance(error.cause, NoClockError):
            heading = headings[error.field]
            if clock := clock_column([*self._unused.values()], heading):
                return f"; try --column {shlex.quote(f'{error.field}={heading}+{clock}')}"
        return ""

    def _explain(self) -> None:
        understood, notes = self.account.understood, self.account.notes
        fields = [
            field for field in self.layout.fields if any(field in h.columns for h in self.headers)
        ]
        uses = (
            h.described(field, self.layout)
            for field in fields
            for h in self.headers
            if field in h.columns
        )
        files = f" in {counted(len(self._sources), 'file')}" if len(self._sources) > 1 else ""
        understood.append(f"read{files}: {', '.join(dict.fromkeys(uses))}")
        if self._unused:
            understood.append(f"columns not used: {listed([*self._unused], 40)}")
        missing = [field for field in self.layout.fields if field not in fields]
        for field, flag in suggested_flags(self.layout, missing, [*self._unused.values()]).items():
            understood.append(f"no {field}; perhaps {flag}")
        for field in fields:
            if any(field not in header.columns for header in self.headers):
                notes.append(f"{field} has a column under only some of the headers")
        for field, naming in self._reading.namings.items():
            if field in missing:
                notes.append(f"no column {naming.heading!r} for {field}")
        for field in self.times.always_midnight:
            notes.append(f"{field} is always at midnight, so it probably has no time of day")
        if self._skipped:
            notes.append(f"skipped as empty or not tables: {listed(self._skipped, 5)}")
        if self.times.repeated:
            notes.append(
                f"{counted(self.times.repeated, 'time')} in an hour that the clocks repeat; "
                "each is taken as the earlier one, unless its row shows otherwise"
            )
        if self._encodings:
            pages = " or ".join(sorted(self._encodings))
            notes.append(f"not UTF-8, so read as {pages}; if ids look wrong, add --encoding")
