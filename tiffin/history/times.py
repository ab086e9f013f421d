"""Times in the usual spellings, as Unix seconds. What could mean two things is refused."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from zoneinfo import ZoneInfo

from dateutil import parser

from tiffin.errors import UserError
from tiffin.history.cells import ROUNDED_BY_SPREADSHEET, CellError, shown

DATE_ORDERS = ("dmy", "mdy", "ymd")

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d|\d{8}T\d{4}")
_NUMBER = re.compile(r"\d+([.,]\d+)?([eE]\+?\d+)?")
_GROUPED_NUMBER = re.compile(r"\d{1,3}([,. '])\d{3}(\1\d{3}){2,}")
_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})\.?(?:[ ,Tt_]+|$)(.*)")
_CLOCK = re.compile(r"(\d{1,2})[:.](\d\d)(?:[:.](\d\d)([.,]\d+)?)? ?(?:([ap])\.?m\b\.?)?(.*)", re.I)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d{1,2}):?(\d\d)?(?: ?\(?[A-Z][A-Z ]+\)?)?", re.I)
_CHINESE = str.maketrans(
    {"年": "-", "月": "-", "日": " ", "时": ":", "時": ":", "分": ":", "秒": ""}
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - its days have no time zone
_SPREADSHEET_DAYS = (32_874, 109_575)  # The years 1990 to 2199.


def named_zone(name: str) -> tzinfo:
    if (zone := _fixed_zone(name.strip())) is not None:
        return zone
    try:
        return ZoneInfo(name.strip())
    except (KeyError, ValueError, OSError):
        raise UserError(
            f"--timezone: {name!r} is not a time zone; write it as Asia/Shanghai, UTC or +08:00"
        ) from None


def _fixed_zone(text: str) -> tzinfo | None:
    if text.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) < 15 and int(match[3] or 0) < 60:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    return None


class Times:
    """Reads the times of one file. `every_cell` is consulted only to tell day from month."""

    def __init__(
        self,
        zone: tzinfo | None,
        date_order: str | None,
        every_cell: Callable[[], Iterable[object]],
    ) -> None:
        self._zone, self._date_order, self._every_cell = zone, date_order, every_cell
        self.in_repeated_hour = 0

    def read(self, cell: object, not_before_s: float | None = None) -> float:
        """`not_before_s` settles a local time in the hour that the clocks repeat."""
        try:
            moment = self._moment(cell)
            if moment.tzinfo is not None:
                return moment.timestamp()
            if self._zone is None:
                raise CellError(
                    f"{shown(cell)} has no time zone; add --timezone, as in "
                    "--timezone Asia/Shanghai or --timezone UTC"
                )
            first, second = (moment.replace(tzinfo=self._zone, fold=n).timestamp() for n in (0, 1))
        except CellError:
            raise
        except (ValueError, OverflowError, OSError):
            raise CellError(f"{shown(cell)} is not a date and time") from None
        if second <= first:
            return first
        self.in_repeated_hour += 1
        return second if not_before_s is not None and first < not_before_s else first

    def _moment(self, cell: object) -> datetime:
        if isinstance(cell, str):
            if _ISO.match(cell):
                try:
                    return datetime.fromisoformat(cell)
                except ValueError:
                    pass
            return self._spelled(cell)
        if isinstance(cell, datetime):
            return cell
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return _counted(cell)
        raise ValueError(cell)

    def _spelled(self, cell: str) -> datetime:
        if len(cell) > 80:
            raise ValueError(cell)
        text = _tidied(cell)
        if ROUNDED_BY_SPREADSHEET.fullmatch(text):
            raise CellError(f"{shown(cell)} was rounded by a spreadsheet; export it in full")
        if _GROUPED_NUMBER.fullmatch(text):
            return _counted(int(re.sub(r"\D", "", text)))
        if _NUMBER.fullmatch(text):
            return _counted(float(text.replace(",", ".")))
        if match := _DATE.fullmatch(text):
            return self._at_clock(self._day(match, cell), match[5], cell)
        # A month by name. Parsing with two defaults shows whether any part was left out.
        clock = re.search(r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\b\.?)?", text, re.I)
        if clock is None or not re.search(r"[A-Za-z]{3}", text):
            raise ValueError(cell)
        before, after = text[: clock.start()], text[clock.end() :]
        if year := re.search(r" \d{4}$", after):  # As the `date` command prints it.
            before, after = before + year[0], after[: year.start()]
        days = {
            parser.parse(before, default=default, ignoretz=True, dayfirst=True).date()
            for default in (_SPREADSHEET_EPOCH, _SPREADSHEET_EPOCH + timedelta(days=400))
        }
        (day,) = days
        return self._at_clock(day, clock[0] + after, cell)

    def _day(self, match: re.Match[str], cell: str) -> date:
        parts = match[1], match[3], match[4]
        if len(parts[0]) == 4:
            return _date(parts, "ymd")
        # Nobody puts the month first between dots.
        orders = [self._date_order] if self._date_order else self._orders_that_fit
        if match[2] == "." and len(orders) > 1 and "ymd" not in orders:
            orders = ["dmy"]
        if len(orders) == 1:
            return _date(parts, orders[0])
        if not any(_is_date(parts, order) for order in DATE_ORDERS):
            raise ValueError(cell)
        flags = " or ".join(f"--date-order {order}" for order in orders or DATE_ORDERS[:2])
        cause = "no date in the file shows" if orders else "the file's dates disagree on"
        raise CellError(f"{shown(cell)} is ambiguous: {cause} the order of its parts; add {flags}")

    @cached_property
    def _orders_that_fit(self) -> list[str]:
        texts = (_tidied(cell) for cell in self._every_cell() if isinstance(cell, str))
        matches = (_DATE.fullmatch(text) for text in texts)
        dates = {(m[1], m[3], m[4]) for m in matches if m and len(m[1]) < 4}
        dates = {parts for parts in dates if any(_is_date(parts, order) for order in DATE_ORDERS)}
        spans = {}
        for order in DATE_ORDERS:
            if dates and all(_is_date(parts, order) for parts in dates):
                days = [_date(parts, order) for parts in dates]
                spans[order] = max(days) - min(days)
        # 15/06/25 can always be read year first; doubt it only if that brings the dates closer.
        if len(spans) > 1 and "ymd" in spans and spans["ymd"] > min(spans.values()):
            del spans["ymd"]
        return list(spans)

    def _at_clock(self, day: date, text: str, cell: str) -> datetime:
        if not text:
            raise CellError(f"{shown(cell)} has no time of day")
        match = _CLOCK.fullmatch(text)
        if match is None:
            raise ValueError(cell)
        hour = int(match[1])
        if match[5]:
            hour = hour % 12 + (12 if match[5].lower() == "p" else 0)
        moment = datetime(day.year, day.month, day.day, hour, int(match[2]), int(match[3] or 0))  # noqa: DTZ001
        moment += timedelta(seconds=float((match[4] or "0").replace(",", ".")))
        suffix = match[6].strip()
        if not suffix:
            return moment
        if (zone := _fixed_zone(suffix)) is not None:
            return moment.replace(tzinfo=zone)
        if not suffix.isalpha():
            raise ValueError(cell)
        for fold in (0, 1):
            if (local := moment.replace(tzinfo=self._zone, fold=fold)).tzname() == suffix.upper():
                return local
        raise CellError(
            f"{shown(cell)}: {suffix} can mean several time zones; add the --timezone that uses it"
        )


def _tidied(cell: str) -> str:
    text = cell
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_CHINESE).rstrip(":")
        for word, half in (("上午", " AM"), ("下午", " PM")):
            if word in text:
                text = text.replace(word, " ") + half
    return " ".join(text.lstrip("'").split())


def _date(parts: tuple[str, str, str], order: str) -> date:
    day, month, year = (int(parts[order.index(letter)]) for letter in "dmy")
    return date(year + 2000 if year < 100 else year, month, day)


def _is_date(parts: tuple[str, str, str], order: str) -> bool:
    try:
        _date(parts, order)
    except ValueError:
        return False
    return True


def _counted(number: float) -> datetime:
    """Spreadsheet days, 20250304123000, or Unix time in any unit: their sizes do not overlap."""
    if _SPREADSHEET_DAYS[0] <= number < _SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * 86_400))
    for layout, digits in (("%Y%m%d%H%M", 12), ("%Y%m%d%H%M%S", 14)):
        if 1990 <= number / 10 ** (digits - 4) < 2200:
            return datetime.strptime(str(int(number)), layout)  # noqa: DTZ007
    for per_second in (1, 1e3, 1e6, 1e9):
        if 6e8 <= number / per_second < 8e9:
            return datetime.fromtimestamp(number / per_second, UTC)
    raise ValueError(number)
