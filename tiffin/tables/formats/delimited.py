"""Text whose cells are split by commas, tabs, semicolons or bars."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from tiffin.errors import UserError
from tiffin.tables.formats.table import Cells, Likeness, Table, under_header


def delimited_table(text: str, name: str, likeness: Likeness) -> Table:
    # As UTF-8 the text takes least memory. \x1a is the end-of-file mark of old Windows programs.
    data = text.rstrip("\x1a").encode(errors="replace")
    # The delimiter is the one that splits some early row into our columns.
    tables = {
        delimiter: under_header(partial(_csv_rows, data[: 2**16], name, delimiter, False), likeness)
        for delimiter in ",\t;|"
    }
    delimiter = max(tables, key=lambda mark: tables[mark].rank(likeness))
    return tables[delimiter]._replace(all_rows=partial(_csv_rows, data, name, delimiter, True))


def _csv_rows(data: bytes, name: str, delimiter: str, whole: bool) -> Iterator[tuple[int, Cells]]:
    """`whole` is false while delimiters are being tried on the file's head."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.TextIOWrapper(io.BytesIO(data), "utf-8", "replace", newline="")
        ended = True

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if ended and whole:  # A row that only the end of the file could finish.
                raise csv.Error("a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if whole:
            raise UserError(f"{name}, line {line}: {error}; check its quotation marks") from None
