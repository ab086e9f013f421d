"""The sheet of an xlsx workbook that holds the table."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from functools import cache, partial
from typing import Any

from tiffin.errors import UserError
from tiffin.tables.cells import listed
from tiffin.tables.formats.table import Cells, Likeness, Table, under_header
from tiffin.tables.sources import MAX_BYTES


def workbook_table(data: bytes, name: str, likeness: Likeness, sheet: str | None) -> Table:
    book = _open(data, name)
    tables = {
        page.title: under_header(partial(_rows, page, name), likeness)
        for page in book.worksheets
        if sheet in (None, page.title)
    }
    if not tables:
        raise UserError(f"{name}: no sheet {sheet!r} among {listed(book.sheetnames)}")
    fitting = [title for title, table in tables.items() if likeness(table.header)[0]]
    if len(fitting) > 1:
        raise UserError(f"{name}: sheets {listed(fitting)} all would do; pick one with --sheet")
    table = max(tables.values(), key=lambda table: table.rank(likeness))
    parsed_once = cache(lambda: list(table.all_rows()))
    return table._replace(all_rows=lambda: iter(parsed_once()))


def _open(data: bytes, name: str) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise UserError(f"{name}: larger than {MAX_BYTES >> 30} GiB once unpacked")
            warnings.simplefilter("ignore")  # About styles, which do not matter here.
            return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except UserError:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML readers do.
        raise UserError(f"{name}: not a readable xlsx workbook ({error})") from error


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, Cells]]:
    sheet.reset_dimensions()  # Some programs declare a wrong size, which would cut rows off.
    try:
        for line, cells in enumerate(sheet.iter_rows(), start=1):
            yield line, [_value(cell) for cell in cells]
    except Exception as error:
        raise UserError(f"{name}: sheet {sheet.title!r} is damaged ({error})") from error


def _value(cell: Any) -> object:
    """Only its format tells a date from midnight of that date."""
    value = cell.value
    is_midnight = isinstance(value, datetime) and value.time() == time()
    return value.date() if is_midnight and "h" not in cell.number_format.lower() else value
