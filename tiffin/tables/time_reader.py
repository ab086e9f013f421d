"""Columns of times as Unix seconds. What could mean two things is refused."""

from collections.abc import Callable, Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import partial
from typing import Self

from tiffin.tables.cells import CellError, NeedsFlagError, is_nothing, shown
from tiffin.tables.date_order import DateOrder, serial_day
from tiffin.tables.options import ReadOptions
from tiffin.tables.spellings import (
    Placeholder,
    read_moment,
)
from tiffin_common.units import DAY_S

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - for local times
_QUARTER_HOUR_S = 900  # Clocks change on one.
_MIDNIGHTS_BY_CHANCE = 2


class NoClockError(CellError):
    """The cell has a date alone."""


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
        self._day_of = DateOrder(reading.date_order, partial(cells_of, *fields)).day_of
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

    def joined(self, day_cell: object, clock_cell: object) -> object:
        """A date and a time of day from two columns, as one cell."""
        if is_nothing(clock_cell):
            return None
        day = self._moment(day_cell)
        if isinstance(clock_cell, datetime):  # A spreadsheet's time, on some early date.
            clock_cell = clock_cell.time()
        elif not isinstance(clock_cell, time | timedelta) and ":" not in str(clock_cell):
            clock_cell = _numeric_clock(clock_cell)
        return f"{day:%Y-%m-%d} {clock_cell}"

    def _moment(self, cell: object) -> date:
        try:
            return read_moment(cell, self._zone, self._day_of)
        except CellError:
            raise
        except (ValueError, OverflowError, OSError):
            raise CellError(f"{shown(cell)} is not a date and time") from None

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
                    moment = self._moment(self.joined(*cell) if isinstance(cell, list) else cell)
                except (CellError, Placeholder):
                    continue
                if isinstance(moment, datetime) and moment.time() != time():
                    midnights = is_serial = False
                    break
                midnights += 1
                is_serial = serial_day(cell) is not None
            self._has_clock[field] = midnights <= _MIDNIGHTS_BY_CHANCE and not is_serial
        return self._has_clock[field]


def _numeric_clock(cell: object) -> object:
    """A spreadsheet's share of a day, or digits as in 1305 and 130500."""
    text = str(cell).replace(",", ".")
    if text in ("0", "0.0"):
        return time()
    if text.isdigit() and 3 <= len(text) <= 6:
        text = text.zfill(len(text) + len(text) % 2)
        return ":".join(text[at : at + 2] for at in range(0, len(text), 2))
    if text.startswith("0.") and text[2:].isdigit() and (len(text) != 4 or cell != text):
        return timedelta(seconds=min(round(float(text) * DAY_S), DAY_S - 1))
    return cell
