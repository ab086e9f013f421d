"""Guesses which unused column holds a missing field. A guess is printed, never acted on."""

import re
import shlex
from collections.abc import Sequence
from datetime import date, datetime, time
from difflib import SequenceMatcher
from typing import NamedTuple

from tiffin.tables.cells import (
    ID_READERS,
    LATITUDE,
    LONGITUDE,
    CellError,
    is_nothing,
    plain,
    read_number,
    trimmed,
)
from tiffin.tables.layout import Layout
from tiffin.tables.spellings import Placeholder, read_moment

LAT_WORDS, LON_WORDS = r"lat(itude)?\b|纬度", r"(lon|lng|long|longitude)\b|经度"
_SHARE_OF_DAY = re.compile(r"0[.,]\d{3,}")


class Unused(NamedTuple):
    """A column that holds no field, with some of its cells."""

    heading: str
    cells: Sequence[object]

    @property
    def words(self) -> str:
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.heading[:100])
        return " ".join(re.split(r"[\W_]+", spaced.casefold())).strip()

    @property
    def kind(self) -> str:
        """One of moment, date, clock, number and text; unknown if no cell tells."""
        kinds = [kind for cell in self.cells if (kind := _kind(trimmed(cell)))]
        if "time" in self.words and any(_SHARE_OF_DAY.fullmatch(str(cell)) for cell in self.cells):
            return "clock"
        return max(kinds, key=kinds.count, default="unknown")


def suggested_flags(
    layout: Layout, missing: Sequence[str], unused: Sequence[Unused]
) -> dict[str, str]:
    """By field, ready to paste into a shell."""
    left = [column for column in unused if column.heading.isprintable()]
    flags = {}
    for field in (field for field in layout.hints if field in missing):
        hinted = [column for column in left if _is_hinted(field, column, layout)]
        hinted.sort(key=lambda column: ("id" not in column.words, -_similarity(field, column)))
        if field in layout.times:
            found = _time_flag(hinted, left, field != layout.times[0] and not layout.is_span)
        else:
            fitting = [column for column in hinted if _may_hold(layout.cells[field], column)]
            found = ("--column", fitting[0].heading, fitting[0]) if fitting else None
        if found:
            flag, heading, column = found
            flags[field] = f"{flag} {shlex.quote(f'{field}={heading}')}"
            left.remove(column)
    return flags


def clock_column(unused: Sequence[Unused], beside: str) -> str | None:
    """The heading of the times of day that go with a column of dates."""
    clocks = [
        each.heading for each in unused if each.kind == "clock" and each.heading.isprintable()
    ]
    return max(clocks, key=lambda name: SequenceMatcher(None, name, beside).ratio(), default=None)


def _time_flag(
    hinted: Sequence[Unused], unused: Sequence[Unused], may_be_length: bool
) -> tuple[str, str, Unused] | None:
    for kind in ("moment", "date", "clock", "number", "unknown"):
        for column in (each for each in hinted if each.kind == kind):
            heading, words = column.heading, column.words
            dates = [each.heading for each in unused if each.kind == "date"]
            is_length = re.search(r"min|sec|duration|prep|took|taken|时长", words)
            if kind == "moment" or (kind == "unknown" and re.search(r"time|date|\bat\b", words)):
                return "--column", heading, column
            if kind == "date" and (clock := clock_column(unused, heading)):
                return "--column", f"{heading}+{clock}", column
            if kind in ("clock", "number") and is_length and may_be_length:
                return "--duration", heading + (":s" if "sec" in words else ""), column
            if kind == "clock" and dates:
                return "--column", f"{dates[0]}+{heading}", column
    return None


def _is_hinted(field: str, column: Unused, layout: Layout) -> bool:
    """A like spelling counts only if the words suggest no field: `created_at` is no `rated_at`."""
    hinted = [name for name, hint in layout.hints.items() if re.search(hint, column.words)]
    return field in hinted if hinted else _similarity(field, column) > 0.85


def _may_hold(read: object, column: Unused) -> bool:
    is_coordinate = re.search(f"{LAT_WORDS}|{LON_WORDS}", column.words) is not None
    if is_coordinate != (read in (LATITUDE, LONGITUDE)):
        return False
    if read in ID_READERS:
        is_measure = re.search(r"rating|\bage\b|count|total|time|date|distance", column.words)
        return not is_measure
    return column.kind in ("number", "unknown")


def _similarity(field: str, column: Unused) -> float:
    return SequenceMatcher(None, plain(field), plain(column.heading[:100])).ratio()


def _kind(cell: object) -> str | None:
    if is_nothing(cell):
        return None
    if re.fullmatch(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m)?", str(cell), re.I):
        return "clock"
    try:
        moment = read_moment(cell, None, lambda _: date(2025, 1, 1))
    except Placeholder:
        return None
    except (ValueError, OverflowError, OSError):
        try:
            read_number(cell)
        except CellError:
            return "moment" if re.search(r"\d{4}.*\d:\d\d", str(cell)) else "text"
        return "number"
    return "moment" if isinstance(moment, datetime) and moment.time() != time() else "date"
