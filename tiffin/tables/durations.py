"""Times that a file gives as a length of time after the posting."""

import re
from datetime import time, timedelta

from tiffin.tables.cells import CellError, NeedsFlagError, read_number, shown
from tiffin.tables.spellings import Placeholder
from tiffin_common.units import DAY_S

UNITS_S = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
UNIT_NAMES = {"ms": "milliseconds", "s": "seconds", "min": "minutes", "h": "hours"}

_MAX_S = 366 * DAY_S
_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_AMOUNT = r"(?:(\d+(?:[.,]\d+)?) ?(?:{})\.? ?)?"
# "1 h 5 min", "12 minutes" and ISO 8601's "PT12M30S".
_WORDS = re.compile(
    "(?:P(?:0D)?T)?"
    + "".join(map(_AMOUNT.format, ("h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?"))),
    re.I,
)


def read_duration_s(cell: object, unit: str | None) -> float:
    """`unit` is that of a bare number, minutes if None, and of the first part of 12:30."""
    seconds = _seconds(cell, unit)
    if seconds < 0:
        raise Placeholder
    if seconds > _MAX_S:
        raise CellError(f"{shown(cell)} is longer than a year")
    return seconds


def _seconds(cell: object, unit: str | None) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    text = str(cell) if isinstance(cell, str | time) else ""
    if clock := _CLOCK.fullmatch(text):
        days, first, second, third = (read_number(part or 0) for part in clock.groups())
        if clock[4] or unit == "h":
            return DAY_S * days + 3600 * first + 60 * second + third
        if unit is None:
            raise NeedsFlagError(
                f"{shown(cell)} may be minutes and seconds or hours and minutes; "
                "add :min or :h to the column's name in --duration"
            )
        return 60 * first + second
    if (words := _WORDS.fullmatch(text)) and any(words.groups()):
        hours, minutes, seconds = (read_number(part or 0) for part in words.groups())
        return 3600 * hours + 60 * minutes + seconds
    return read_number(cell) * UNITS_S[unit or "min"]
