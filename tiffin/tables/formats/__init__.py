"""CSV, JSON, xlsx and Parquet as one thing: a header and numbered rows of cells."""

import re

from tiffin.errors import UserError
from tiffin.tables.formats.decoding import decode
from tiffin.tables.formats.delimited import delimited_table
from tiffin.tables.formats.json_objects import is_json, json_table
from tiffin.tables.formats.parquet import parquet_table
from tiffin.tables.formats.table import Likeness, Table
from tiffin.tables.formats.workbook import workbook_table
from tiffin.tables.options import ReadOptions
from tiffin.tables.sources import Source

__all__ = ["Table", "open_table"]


def open_table(source: Source, reading: ReadOptions, likeness: Likeness) -> Table | None:
    """The content tells the format, whatever the file is called. None if it is empty."""
    name, data = source.name, source.read()
    if data.startswith(b"PK\x03\x04"):
        return workbook_table(data, name, likeness, reading.sheet)
    if data.startswith(b"PAR1"):
        return parquet_table(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise UserError(f"{name}: an xls or password-protected workbook; save it as xlsx or CSV")
    if data[257:263] in (b"ustar\0", b"ustar ") or data.startswith(
        (b"\x28\xb5\x2f\xfd", b"7z\xbc")
    ):
        raise UserError(f"{name}: a tar, zstd or 7z archive; unpack it and give its files")
    text, guessed_encoding = decode(data, name, reading.encoding)
    if not text or text.isspace():
        return None
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 10:
        raise UserError(f"{name}: not CSV, TSV, xlsx, Parquet or JSON; unpack or convert it first")
    table = json_table(text, name) if is_json(text) else delimited_table(text, name, likeness)
    return table._replace(guessed_encoding=guessed_encoding)
