"""CSV, TSV, xlsx and JSON Lines as one thing: a header and numbered rows of cells."""

import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from tiffin.errors import UserError
from tiffin.history.columns import REQUIRED, Columns, listed, plain

MAX_BYTES = 2**30
HEADER_WITHIN_ROWS = 50

_KEY = re.compile(r'\{\s*["}]')
# What may stand between JSON objects: an array's punctuation, and comment lines.
_BETWEEN_RECORDS = re.compile(r"(?:[\s,\[\]\ufeff\x1a]++|(?:#|//|```)[^\r\n]*+)*+")

Row = tuple[int, Sequence[Any]]
Rows = Callable[[], Iterator[Row]]


class Table(NamedTuple):
    header_line: int
    header: Sequence[Any]
    all_rows: Rows

    def rows(self) -> Iterator[Row]:
        """Those below the header. They can be read more than once."""
        return (row for row in self.all_rows() if row[0] > self.header_line)


def text_table(text: str, name: str, columns: Columns) -> Table:
    if not text.strip():
        raise UserError(f"{name}: the file is empty")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 10:
        raise UserError(f"{name}: not CSV, TSV, xlsx or JSON Lines; unpack or convert it first")
    if _KEY.match(text, _skip_to_record(text, 0)):
        return _json_table(text, name)
    text = text.rstrip("\x1a")  # The end-of-file mark of old Windows programs.
    # The delimiter is the one that splits some early row into our columns.
    head = text[: 2**16]
    tables = {
        delimiter: _under_header(partial(_csv_rows, head, name, delimiter, False), columns)
        for delimiter in ",\t;|"
    }
    delimiter = max(tables, key=lambda mark: _likeness(tables[mark], columns))
    return tables[delimiter]._replace(all_rows=partial(_csv_rows, text, name, delimiter, True))


def workbook_table(data: bytes, name: str, columns: Columns, sheet: str | None) -> Table:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise UserError(f"{name}: unpacks to more than {MAX_BYTES >> 30} GiB")
            warnings.simplefilter("ignore")  # About styles, which do not matter here.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except UserError:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do.
        raise UserError(f"{name}: not a readable xlsx workbook ({error})") from error
    tables = {
        page.title: _under_header(partial(_sheet_rows, page, name), columns)
        for page in book.worksheets
        if sheet in (None, page.title)
    }
    if not tables:
        raise UserError(f"{name}: no sheet {sheet!r} among {listed(book.sheetnames)}")
    histories = [t for t in tables if columns.likeness(tables[t].header)[0] == len(REQUIRED)]
    if len(histories) > 1:
        raise UserError(
            f"{name}: sheets {listed(histories)} all hold orders; pick one with --sheet"
        )
    return max(tables.values(), key=lambda table: _likeness(table, columns))


def _likeness(table: Table, columns: Columns) -> tuple[int, int, int]:
    """Where no column is ours, the widest row is the one to show the user."""
    return *columns.likeness(table.header), sum(cell not in (None, "") for cell in table.header)


def _under_header(rows: Rows, columns: Columns) -> Table:
    tables = [Table(line, cells, rows) for line, cells in islice(rows(), HEADER_WITHIN_ROWS)]
    return max(tables, key=lambda table: _likeness(table, columns), default=Table(1, [], rows))


def _csv_rows(text: str, name: str, delimiter: str, whole: bool) -> Iterator[Row]:
    """`whole` is false while delimiters are being tried on the file's head."""
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+", text))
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


def _sheet_rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
    try:
        yield from enumerate(sheet.iter_rows(values_only=True), start=1)
    except Exception as error:
        raise UserError(f"{name}: sheet {sheet.title!r} is damaged ({error})") from error


def _json_table(text: str, name: str) -> Table:
    """The header is every key that any object has, however each one spells it."""
    keys = dict.fromkeys(key for _, record in _records(text, name) for key in record)
    spellings = {plain(key): key for key in keys}
    header = list(spellings.values())
    position = {key: header.index(spellings[plain(key)]) for key in keys}

    def rows() -> Iterator[Row]:
        for line, record in _records(text, name):
            cells = [None] * len(header)
            for key, value in record.items():
                cells[position[key]] = value
            yield line, cells

    return Table(0, header, rows)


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
            raise UserError(f"{name}, line {line}: expected a JSON object for each order")
        yield line, record
