"""Reads the small tables that a recorded day is made of."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from charset_normalizer.utils import identify_sig_or_bom

from tiffin.errors import UserError

MAX_FILE_MB = 50
_HEADER_WITHIN_LINES = 20
_MAX_CELL_LENGTH = 100  # An id must leave room for a run's prefix.
_GROUPED = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}")
_DELIMITERS = "\t,;|"


@dataclass(frozen=True, slots=True)
class Row:
    path: Path
    line: int
    cells: dict[str, str]
    may_group_digits: bool  # The file never has four digits in a row.

    def error(self, column: str, problem: str) -> UserError:
        return UserError(f"{self.path}: line {self.line}: {column}: {problem}")

    def text(self, column: str) -> str:
        if not self.cells[column]:
            raise self.error(column, "is empty")
        if len(self.cells[column]) > _MAX_CELL_LENGTH or not self.cells[column].isprintable():
            raise self.error(column, f"must be at most {_MAX_CELL_LENGTH} printable characters")
        return self.cells[column]

    def number(self, column: str, least: float = -math.inf, most: float = math.inf) -> float:
        text = unicodedata.normalize("NFKC", self.cells[column]) or self.text(column)
        if (self.may_group_digits or "," in text) and most >= 1000 and _GROUPED.fullmatch(text):
            raise self.error(
                column, f"{text} may be thousands or decimals; write it in digits only"
            )
        try:
            value = float(re.sub(r"(?<=\d) (?=\d{3})", "", text).replace(",", "."))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(column, f"{text[:40]!r} is not a number")
        if value < least:
            raise self.error(column, f"{text[:40]} is less than {least:.15g}")
        if value > most:
            raise self.error(column, f"{text[:40]} is more than {most:.15g}")
        return value


def read_table(path: Path, columns: Sequence[str]) -> list[Row]:
    """The rows under the header. The first of `columns` is a key: no two rows may share it."""
    rows: dict[str, Row] = {}
    for row in _rows(path, columns):
        first = rows.setdefault(row.text(columns[0]), row)
        if first.cells != row.cells:
            key = row.text(columns[0])
            raise row.error(columns[0], f"{key[:40]!r} is already on line {first.line}")
    if not rows:
        raise UserError(f"{path}: no rows under the header")
    return list(rows.values())


def _rows(path: Path, columns: Sequence[str]) -> Iterator[Row]:
    text = _read_text(path)
    if not text.strip():
        raise UserError(f"{path}: the file is empty")
    delimiter, header_line, positions = _find_header(path, text, columns)
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=True)
    width, may_group_digits = 0, not re.search(r"\d{4}", text)
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if reader.line_num <= header_line:
                width = len(cells)
            elif any(cells[width:]):
                raise UserError(f"{path}: line {reader.line_num}: more cells than the header has")
            elif any(cells):
                cells += [""] * width
                named = {column: cells[at] for column, at in zip(columns, positions, strict=True)}
                if any(_plain(cell) != _plain(column) for column, cell in named.items()):
                    yield Row(path, reader.line_num, named, may_group_digits)
    except csv.Error as error:
        raise UserError(f"{path}: line {reader.line_num}: {error}") from None


def _read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_FILE_MB * 2**20:
            raise UserError(f"{path}: larger than {MAX_FILE_MB} MB, the limit for a day")
        content = path.read_bytes()
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    encoding, _ = identify_sig_or_bom(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}: line {line}: not UTF-8 text; save it as UTF-8") from None
    if "\0" in text:
        raise UserError(f"{path}: not UTF-8 text; save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _find_header(path: Path, text: str, columns: Sequence[str]) -> tuple[str, int, list[int]]:
    """The delimiter, the header's line and where each column is."""
    wanted = [_plain(column) for column in columns]
    missing, best_line = list(columns), 1
    lines = islice(io.StringIO(text, newline=None), _HEADER_WITHIN_LINES)
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            names = [_plain(name) for name in line.split(delimiter)]
            absent = [column for column in columns if _plain(column) not in names]
            if not absent:
                return delimiter, number, [names.index(name) for name in wanted]
            if len(absent) < len(missing):
                missing, best_line = absent, number
    raise UserError(f"{path}: line {best_line}: the header lacks {', '.join(missing)}")


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
