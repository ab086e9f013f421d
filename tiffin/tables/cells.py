"""Ids, numbers and headings, as spreadsheets and databases write them."""

import math
import re
import sys
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

MAX_ID_CHARS = 128  # As in events.

# "NA", "Nan" and "Nil" may well name a store or a zone, so a name has fewer ways to be empty.
NO_NAME = frozenset(
    {"", "-", "--", "\u2013", "\u2014", "NULL", "Null", "null", "(null)", "(NULL)", "[NULL]"}
    | {"<null>", "\\N", "\\\\N", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NaT", "None"}
    | {"undefined", "<nil>", "#REF!", "#VALUE!"}
)
_NOTHING = {name.lower() for name in NO_NAME} | {"na", "nil", "0000-00-00 00:00:00"}
INVISIBLE = " \0\t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_WHOLE_FLOAT = re.compile(r"\d+[.,]0")
_ONE_GROUP = re.compile(r"\D{0,2}[1-9]\d{0,2},\d{3}\D{0,2}")
_GROUPED = re.compile(r"-?\d{1,3}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d+)")
ROUNDED_BY_SPREADSHEET = re.compile(r"\d[.,]\d{1,5}E\+\d\d")


class CellError(ValueError):
    """Says what is wrong with a cell; the reader adds where it is."""


class ScaledDegreesError(CellError):
    """The cell looks like degrees that were multiplied to make a whole number."""


class NeedsFlagError(CellError):
    """The cell is sound, but only the user can say what it means."""


def shown(cell: object) -> str:
    return repr(str(cell)[:60])


def trimmed(cell: object) -> object:
    return cell.strip(INVISIBLE) if isinstance(cell, str) else cell


def is_nothing(cell: object) -> bool:
    if isinstance(cell, str):
        return len(cell) < 20 and cell.lower() in _NOTHING
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def read_id(cell: object) -> str:
    if isinstance(cell, str) and cell.isalnum() and len(cell) <= MAX_ID_CHARS:
        return sys.intern(cell)
    if isinstance(cell, float) and cell.is_integer():
        if abs(cell) > 2**53:
            raise CellError(f"{shown(cell)} has lost digits; store ids as text")
        cell = int(cell)
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise CellError(f"{shown(cell)} is not text or a number")
    text = _unwrapped(str(cell))
    if len(text) > MAX_ID_CHARS:
        raise CellError(f"longer than {MAX_ID_CHARS} characters")
    return sys.intern(text)


def read_optional_id(cell: object) -> str | None:
    """For a column that is often left empty, in which "NA" names nobody."""
    return None if is_nothing(cell) else read_id(cell)


ID_READERS = read_id, read_optional_id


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
    if text[-1:].isdigit() and text.isalnum():
        return text
    if text and _would_be_misread(text):
        return f"'{text}'"
    is_formula = text.startswith(_FORMULA_STARTS) and not re.fullmatch(r"-\d+", text)
    return f"'{text}" if is_formula else text


def read_number(cell: object) -> float:
    try:
        number = _spelled_number(cell) if isinstance(cell, str) else _stored_number(cell)
    except (ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise CellError(f"{shown(cell)} is not a number")
    return number


def _stored_number(cell: object) -> float:
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else math.nan


def _spelled_number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        text = unicodedata.normalize("NFKC", cell).strip("' $€£¥₹").replace("\u2212", "-")
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    return float(re.sub(r"(?<=\d)[ '](?=\d{3})", "", text).replace(",", "."))


@dataclass(frozen=True, slots=True)
class Number:
    """Reads a number that must lie within limits."""

    least: float
    most: float
    is_whole: bool = False

    def __call__(self, cell: object) -> float:
        number = read_number(cell)
        if isinstance(cell, str) and self.most >= 1000 and _ONE_GROUP.fullmatch(cell):
            raise CellError(f"{shown(cell)} may be thousands or decimals; write it in digits only")
        if not self.least <= number <= self.most:
            limits = f"{self.least:,.10g} to {self.most:,.10g}"
            is_scaled = self in (LATITUDE, LONGITUDE) and abs(number) > 1e4 and number.is_integer()
            error = ScaledDegreesError if is_scaled else CellError
            raise error(f"{shown(cell)} is not from {limits}")
        if self.is_whole and not number.is_integer():
            raise CellError(f"{shown(cell)} is not a whole number")
        return int(number) if self.is_whole else number


LATITUDE, LONGITUDE = Number(-90, 90), Number(-180, 180)


def plain(heading: object) -> str:
    """`Order ID`, `orderId` and ` order_id ` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(heading)).casefold())


def listed(names: Sequence[object], most: int = 15) -> str:
    some = [repr(str(name)[:40]) for name in names if name not in (None, "")]
    return ", ".join(some[:most]) + (f" and {len(some) - most} more" if len(some) > most else "")
