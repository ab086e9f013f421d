"""Columns of times as Unix seconds. What could mean two things is refused."""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import cache
from typing import Self

from tiffin.tables.cells import CellError, NeedsFlagError, is_nothing, shown
from tiffin.tables.date_order import DateOrder, serial_day
from tiffin.tables.options import ReadOptions
from tiffin.tables.spellings import (
    Placeholder,
    read_moment,
    tidied,
)
from tiffin_common.units import DAY_S

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - for local times
_QUARTER_HOUR_S = 900  # Clocks change on one.
_MIDNIGHTS_BY_CHANCE = 2
_DIGITS = re.compile(r"(\d\d??)(\d\d)(\d\d)?")  # 905 or 130500
# 23, 06-23, 23 Jun or Jun 23, with or without a time of day.
_PART_DATE = re.compile(
    r"(?P<date>(?P<day>[0-3]?\d)|\d\d?(?P<mark>[-/.])\d\d?|\d\d?[- ][a-z]{3,9}|[a-z]{3,9} \d\d?)"
    r"[.,]?(?P<clock>( \d\d?:.*)?)",
    re.I,
)


class NoClockError(CellError):
    """The cell has a date alone."""


class PartDateError(CellError):
    """The cell lacks its year, or its month as well."""


class Repeated(float):
    """A local time in the hour that the clocks repeat: the earlier moment, and `later_s`."""

    later_s: float

    def __new__(cls, earlier_s: float, later_s: float) -> Self:
        moment = super().__new__(cls, earlier_s)
        moment.later_s = later_s
        return moment


class TimeReader:
    """Reads the times of a set of files.

    `cells_of` gives every cell of some fields. It is called only when one cell alone is in doubt.
    """

    def __init__(
        self, reading: ReadOptions, fields: Iterable[str], cells_of: Callable[..., Iterator[object]]
    ) -> None:
        self.repeated = 0  # How many times were `Repeated`.
        self.written_zones: dict[int, tzinfo] = {}  # As the cells give them, by Unix hour.
        self._zone, self._cells_of = reading.zone, cells_of
        self._first_date = reading.first_date
        self._year_leads = reading.date_order == "ymd"
        self._day_of = DateOrder(
            reading.date_order, lambda: map(self._with_year, cells_of(*fields))
        ).day_of
        self._unit_s = cache(self._clock_unit_s)
        self._offsets_s: dict[float, tuple[float, float]] = {}
        self._has_clock: dict[str, bool] = {}

    def read(self, field: str, cell: object) -> float:
        """Raises `Placeholder` or `CellError`."""
        moment = self._moment(cell)
        if not isinstance(moment, datetime):
            raise NoClockError(f"{shown(cell)} has no time of day")
        zone = moment.tzinfo
        # A midnight that names its zone is taken at its word, and only pointed out.
        if not (moment.minute or moment.hour or self._column_has_clock(field) or zone):
            raise NoClockError(f"{shown(cell)} has no time of day")
        if zone is not None:
            unix_s = moment.timestamp()
            if zone is not UTC:
                self.written_zones[int(unix_s // 3600)] = zone
            return unix_s
        if self._zone is None:
            raise NeedsFlagError(
                f"{shown(cell)} has no time zone; add --timezone, as in "
                "--timezone Asia/Shanghai or --timezone UTC"
            )
        local_s = (moment - _EPOCH).total_seconds()
        first_s, second_s = self._offsets_s.get(local_s // _QUARTER_HOUR_S) or self._offsets(moment)
        if second_s >= first_s:
            return local_s - first_s
        self.repeated += 1
        return Repeated(local_s - first_s, local_s - second_s)

    @property
    def always_midnight(self) -> list[str]:
        return [field for field, has_clock in self._has_clock.items() if not has_clock]

    def joined(self, field: str, day_cell: object, clock_cell: object) -> object:
        """A date and a time of day from two columns, as one cell."""
        if is_nothing(clock_cell):
            return None
        # 1 is a spreadsheet's empty date, but beside a time of day it is the first of a month.
        part = _PART_DATE.fullmatch("1") if str(day_cell) in ("1", "01") else None
        day = self._completed(part) if part else self._moment(day_cell)
        if isinstance(clock_cell, datetime):  # A spreadsheet's time, on some early date.
            clock_cell = clock_cell.time()
        elif digits := _DIGITS.fullmatch(str(clock_cell)):
            clock_cell = ":".join(filter(None, digits.groups()))
        elif (number := _small_number(clock_cell)) == 0:
            clock_cell = time()
        elif number and (unit_s := self._unit_s(field)):
            clock_cell = timedelta(seconds=round(number * unit_s))
        if isinstance(clock_cell, timedelta):
            return datetime.combine(day, time()) + clock_cell
        return f"{day:%Y-%m-%d} {str(clock_cell).replace(',', '.')}"

    def _clock_unit_s(self, field: str) -> float | None:
        """Whether a column's 0.25 is of a day or of an hour; None if it is 00:25."""
        clocks = [str(cell[1]) for cell in self._cells_of(field) if isinstance(cell, list)]
        numbers = [number for number in map(_small_number, clocks) if number is not None]
        in_digits = sum(bool(_DIGITS.fullmatch(clock)) for clock in clocks)
        if 2 * sum(number < 2 for number in numbers) > len(numbers) + in_digits:
            return DAY_S
        hundredths = (round(100 * number, 6) % 100 for number in numbers)
        return 3600 if any(each >= 60 or not each.is_integer() for each in hundredths) else None

    def _moment(self, cell: object) -> date:
        try:
            return read_moment(cell, self._zone, self._day_of)
        except (ValueError, OverflowError, OSError) as error:
            if part := _PART_DATE.fullmatch(tidied(str(cell))):
                return self._completed(part)
            if isinstance(error, CellError):
                raise
            raise CellError(f"{shown(cell)} is not a date and time") from None

    def _completed(self, part: re.Match[str]) -> date:
        """The first such date from `--first-date` on."""
        first, day = self._first_date, part["day"]
        if first is None:
            raise PartDateError(f"{shown(part[0])} has no {'year or month' if day else 'year'}")
        if day:
            year, month = divmod(12 * first.year + first.month - (int(day) >= first.day), 12)
            return self._moment(f"{year}-{month + 1}-{day}{part['clock']}")
        moment = self._moment(self._with_year(part[0]))
        is_next_year = moment.toordinal() < first.toordinal()
        return self._moment(self._with_year(part[0], 1)) if is_next_year else moment

    def _with_year(self, cell: object, years_on: int = 0) -> object:
        cell = cell[0] if isinstance(cell, list) else cell
        part = self._first_date and _PART_DATE.fullmatch(tidied(str(cell)))
        if not (self._first_date and part) or part["day"]:
            return cell
        year, mark = self._first_date.year + years_on, part["mark"] or " "
        pieces = (year, part["date"]) if self._year_leads else (part["date"], year)
        return f"{pieces[0]}{mark}{pieces[1]}{part['clock']}"

    def _offsets(self, local: datetime) -> tuple[float, float]:
        first_s, second_s = (
            (local.replace(tzinfo=self._zone, fold=fold).utcoffset() or timedelta()).total_seconds()
            for fold in (0, 1)
        )
        self._offsets_s[(local - _EPOCH).total_seconds() // _QUARTER_HOUR_S] = first_s, second_s
        return first_s, second_s

    def _column_has_clock(self, field: str) -> bool:
        """Data frames and spreadsheets give a column of dates a time of midnight throughout."""
        if field not in self._has_clock:
            midnights, is_serial = 0, False
            for cell in self._cells_of(field):
                try:
                    moment = self._moment(
                        self.joined(field, *cell) if isinstance(cell, list) else cell
                    )
                except (CellError, Placeholder):
                    continue
                if isinstance(moment, datetime) and moment.time() != time():
                    midnights = is_serial = False
                    break
                midnights += 1
                is_serial = serial_day(cell) is not None
            self._has_clock[field] = midnights <= _MIDNIGHTS_BY_CHANCE and not is_serial
        return self._has_clock[field]


def _small_number(cell: object) -> float | None:
    """Up to 48, as days or hours since midnight may be."""
    text = str(cell).replace(",", ".")
    is_small = re.fullmatch(r"[01]|\d?\d?\.\d+([eE]-\d+)?", text) and float(text) < 48
    return float(text) if is_small else None
