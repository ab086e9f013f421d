"""Ids and counts, as spreadsheets and databases write them."""

import math
import re
import unicodedata

MAX_ID_CHARS = 128  # As in events.

_NOTHING = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null"}
_NOTHING |= {"(null)", "none", "nil", "\\n", "0000-00-00 00:00:00"}
_INVISIBLE = " \0\t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_WHOLE_FLOAT = re.compile(r"\d+[.,]0")
ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d{1,5}E\+\d\d")


class CellError(ValueError):
    """Says what is wrong with a cell; the reader adds where it is."""


def shown(cell: object) -> str:
    return repr(str(cell)[:60])


def trimmed(cell: object) -> object:
    return cell.strip(_INVISIBLE) if isinstance(cell, str) else cell


def is_nothing(cell: object) -> bool:
    if isinstance(cell, str):
        return len(cell) < 20 and cell.lower() in _NOTHING
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def read_id(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():
        if abs(cell) > 2**53:
            raise CellError(f"{shown(cell)} has lost digits; store ids as text")
        cell = int(cell)
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise CellError(f"{shown(cell)} is not text or a number")
    text = str(cell)
    if not (text.isascii() and text.isalnum()):
        text = _unwrapped(text)
    if len(text) > MAX_ID_CHARS:
        raise CellError(f"longer than {MAX_ID_CHARS} characters")
    return text


def _unwrapped(text: str) -> str:
    if _CONTROL.search(text):  # It would reach terminals through `tiffin predict`.
        raise CellError(f"{shown(text)} holds a control character")
    text = text.encode("utf-8", "replace").decode()  # JSON can carry half a surrogate pair.
    if len(text) > 2 and text[0] == text[-1] == "'" and _would_be_misread(text[1:-1]):
        return text[1:-1]
    if ROUNDED_BY_SPREADSHEET.fullmatch(text):
        raise CellError(f"{shown(text)} was rounded by a spreadsheet; export ids as text")
    if _WHOLE_FLOAT.fullmatch(text):  # A column of integers with gaps, through a data frame.
        return text[:-2]
    if len(text) > 3 and text.startswith('="') and text.endswith('"') and '"' not in text[2:-1]:
        return text[2:-1]
    if text.startswith("'") and text[1:].startswith(_FORMULA_STARTS):
        return text[1:]
    return text


def _would_be_misread(text: str) -> bool:
    return bool(
        is_nothing(text)
        or text != trimmed(text)
        or "'" in (text[:1], text[-1:])
        or ROUNDED_BY_SPREADSHEET.fullmatch(text)
        or _WHOLE_FLOAT.fullmatch(text)
    )


def written_id(text: str) -> str:
    """For CSV output: never a formula, and `read_id` gives the id back."""
    if text and _would_be_misread(text):
        return f"'{text}'"
    is_formula = text.startswith(_FORMULA_STARTS) and not re.fullmatch(r"-\d+", text)
    return f"'{text}" if is_formula else text


def read_number(cell: object) -> float:
    try:
        if isinstance(cell, str):
            return float(unicodedata.normalize("NFKC", cell).lstrip("'").replace(",", "."))
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
    except (ValueError, OverflowError):
        pass
    raise CellError(f"{shown(cell)} is not a number")
