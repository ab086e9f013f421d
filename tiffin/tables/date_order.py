"""Tells day from month in dates such as 03/04/2025, by the other dates of the files."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from functools import cached_property

from tiffin.tables.cells import CellError, NeedsFlagError, read_number
from tiffin.tables.spellings import (
    DATE_ORDERS,
    NUMERIC_DATE,
    SPREADSHEET_DAYS,
    DateParts,
    is_placeholder,
    ordered_date,
    tidied,
)


class MixedDatesError(Exception):
    """A spreadsheet took some of a column's dates for month first, and left the rest as text."""


class DateOrder:
    """Goes through `every_cell` once, and only if a date does not begin with its year."""

    def __init__(self, given: str | None, every_cell: Callable[[], Iterator[object]]) -> None:
        self._given, self._every_cell = given, every_cell
        self._days: dict[DateParts, date] = {}

    def day_of(self, parts: DateParts) -> date:
        if parts not in self._days:
            fitting = self._orders_that_fit
            orders = [self._given] if self._given else fitting
            if len(orders) != 1:
                if not any(_is_date(parts, order) for order in DATE_ORDERS):
                    raise ValueError(parts)
                flags = " or ".join(f"--date-order {order}" for order in orders or DATE_ORDERS[:2])
                cause = "no date in the file shows" if orders else "the file's dates disagree on"
                raise NeedsFlagError(
                    f"{'/'.join(parts)} is ambiguous: {cause} the order of its parts; add {flags}"
                )
            self._days[parts] = ordered_date(parts, orders[0])
        return self._days[parts]

    @cached_property
    def _orders_that_fit(self) -> list[str]:
        dates: set[DateParts] = set()
        separators: set[str] = set()
        seen: set[str] = set()
        stored: set[date] = set()  # Those that a spreadsheet holds as dates, not as text.
        for cell in self._every_cell():
            if isinstance(cell, str) and cell.partition(" ")[0] in seen:
                continue
            match = NUMERIC_DATE.search(tidied(cell)) if isinstance(cell, str) else None
            if match and len(match[1]) < 4:
                dates.add((match[1], match[3], match[4]))
                separators.add(match[2])
                seen.add(match[0])
            elif (day := cell if isinstance(cell, date) else serial_day(cell)) and day.year > 1970:
                stored.add(date(day.year, day.month, day.day))
        dates = {
            parts
            for parts in dates
            if not is_placeholder(parts) and any(_is_date(parts, order) for order in DATE_ORDERS)
        }
        spans = {}
        for order in DATE_ORDERS:
            if dates and all(_is_date(parts, order) for parts in dates):
                days = [ordered_date(parts, order) for parts in dates]
                spans[order] = max(days) - min(days)
        # 15/06/25 can always be read year first; doubt it only if that brings the dates closer.
        if len(spans) > 1 and "ymd" in spans and spans["ymd"] > min(spans.values()):
            del spans["ymd"]
        if set(spans) == {"dmy", "mdy"}:
            return ["dmy"] if separators == {"."} else list(spans)  # No month leads with dots.
        written = [ordered_date(parts, order) for order in spans for parts in dates]
        if written and _seem_swapped(stored, written):
            raise MixedDatesError(
                f"the column mixes date cells and {'month' if 'mdy' in spans else 'day'}-first "
                "text, so a spreadsheet has probably swapped day and month in the date cells; "
                "export it again, and give that file without opening it in a spreadsheet"
            )
        return list(spans)


def _seem_swapped(stored: set[date], written: list[date]) -> bool:
    """Unless they cannot be, or plainly lie nearer the written dates as they stand."""
    if any(day.day > 12 for day in stored) or all(day.day == day.month for day in stored):
        return False

    def days_off(days: Iterable[date]) -> int:
        return sum(min(abs((day - other).days) for other in written) for day in days)

    return 2 * days_off(stored) >= days_off(date(day.year, day.day, day.month) for day in stored)


def serial_day(cell: object) -> date | None:
    """The day, if the cell is a spreadsheet's count of days."""
    try:
        days = read_number(cell)
    except CellError:
        return None
    is_serial = SPREADSHEET_DAYS[0] <= days < SPREADSHEET_DAYS[1]
    return date(1899, 12, 30) + timedelta(days=int(days)) if is_serial else None


def _is_date(parts: DateParts, order: str) -> bool:
    try:
        ordered_date(parts, order)
    except ValueError:
        return False
    return True
