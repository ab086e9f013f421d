"""A table, and how its header is found under titles and blank rows."""

from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile, islice
from typing import Any, NamedTuple

HEADER_WITHIN_ROWS = 50

Cells = Sequence[Any]
Rows = Callable[[], Iterator[tuple[int, Cells]]]
# Whether a row names every required field, and how many fields it names.
Likeness = Callable[[Cells], tuple[bool, int]]


class Table(NamedTuple):
    """One file's header and rows. The rows can be read more than once."""

    header_line: int
    header: Cells
    all_rows: Rows
    guessed_encoding: str | None = None

    def rows(self) -> Iterator[tuple[int, Cells]]:
        """Those below the header, each with its line."""
        return dropwhile(lambda row: row[0] <= self.header_line, self.all_rows())

    def rank(self, likeness: Likeness) -> tuple[bool, int, int]:
        """The first row that will do is the header; failing that, the likest or wordiest."""
        is_whole, named = likeness(self.header)
        if is_whole:
            return True, -self.header_line, named
        return (
            False,
            named,
            sum(isinstance(cell, str) and cell.strip()[:1].isalpha() for cell in self.header),
        )


def under_header(rows: Rows, likeness: Likeness) -> Table:
    tables = [Table(line, cells, rows) for line, cells in islice(rows(), HEADER_WITHIN_ROWS)]
    return max(tables, key=lambda table: table.rank(likeness), default=Table(1, [], rows))
