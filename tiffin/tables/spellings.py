"""One cell as a date and time, in the spellings of people, spreadsheets and databases."""

import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from tiffin.tables.cells import ROUNDED_BY_SPREADSHEET, CellError, NeedsFlagError, shown
from tiffin_common.units import DAY_S

DATE_ORDERS = ("dmy", "mdy", "ymd")
NUMERIC_DATE = re.compile(r"(?<![\d:.])(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?![\d:])\.?")
SPREADSHEET_DAYS = (32_874, 109_575)  # The years 1990 to 2199.

DateParts = tuple[str, str, str]

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d|\d{8}T\d{4}")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(20\d\d) (\d\d:\d\d(?::\d\d)?)")
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED_NUMBER = re.compile(r"\d{1,3}([,. '])\d{3}(\1\d{3}){2,}")
_NO_DATE = re.compile(r"[-0:./ TZ]+(\+00:?(00)?| ?UTC| ?AM)?|-?inf(inity)?|9{8,}", re.I)
_DOT_NET = re.compile(r"\\?/Date\((-?\d+)([-+]\d{4})?\)\\?/")
_CLOCK = re.compile(
    r"(?<![\d+])(\d{1,2})[:.](\d\d)(?:[:.](\d\d)(?:[.,:](\d+))?)?(?!\d)"
    r" ?(?:([ap])\.? ?m(?![a-z])\.?)?",
    re.I,
)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([+-])(\d{1,2}):?(\d\d)?(?: ?\([^()]*\)| [A-Z]{2,5})?", re.I)
_ZONE_NAME = re.compile(r"\[?\b([A-Z][a-z]{2,}(?:/[A-Z][A-Za-z_-]+)+(?:[+-]\d+)?|(?<=\[)UTC)\]?")
_MONTH = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.I)
_CHINESE = str.maketrans(
    {"年": "-", "月": "-", "日": " ", "时": ":", "時": ":", "分": ":", "秒": ""}
)
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 - its days have no time zone
_LAST_DAYS = (date(2038, 1, 19), date(2079, 6, 6), date(2099, 12, 31))  # Of databases' types.


class Placeholder(Exception):  # noqa: N818 - it is no error
    """The cell is some system's way to say that there is no time."""


def named_zone(name: str) -> tzinfo | None:
    name = name.strip()
    if name.upper() in ("Z", "UTC", "GMT"):
        return UTC
    if (match := _OFFSET.fullmatch(name)) and int(match[2]) < 15 and int(match[3] or 0) < 60:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        return None


def read_moment(cell: object, zone: tzinfo | None, day_of: Callable[[DateParts], date]) -> date:
    """A `datetime`, or a `date` if the cell has no time of day. Raises `ValueError` for neither.

    `zone` explains a name such as CEST, and `day_of` a date that does not begin with its year.
    """
    if isinstance(cell, str):
        moment = _common(cell, day_of) or _spelled(cell, zone, day_of)
    elif isinstance(cell, date):
        moment = cell
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        moment = _counted(cell)
    elif isinstance(cell, time | timedelta):
        moment = _spelled(str(cell), zone, day_of)
    else:
        raise ValueError(cell)
    if not 1990 <= moment.year < 2038:
        _check_year(date(moment.year, moment.month, moment.day), cell)
    return moment


def _check_year(day: date, cell: object) -> None:
    if day.year <= 1970 or day.year >= 2999 or day in _LAST_DAYS:
        raise Placeholder
    if not 1990 <= day.year < 2200:
        raise CellError(f"{shown(cell)} is not in the years 1990 to 2199")


def _common(text: str, day_of: Callable[[DateParts], date]) -> datetime | None:
    """The spellings of nearly all files, read quickly."""
    try:
        if _ISO.match(text):
            return datetime.fromisoformat(text)
        if match := _YEAR_LAST.fullmatch(text):
            clock = time.fromisoformat(match[5])
            return datetime.combine(day_of((match[1], match[3], match[4])), clock)
    except CellError:
        raise
    except ValueError:
        pass
    return None


def _spelled(cell: str, zone: tzinfo | None, day_of: Callable[[DateParts], date]) -> date:
    if len(cell) > 100:
        raise ValueError(cell)
    text = tidied(cell)
    if _NO_DATE.fullmatch(text):
        raise Placeholder
    if (number := _number(text)) is not None:
        moment = _counted(number)
        if ROUNDED_BY_SPREADSHEET.fullmatch(text):
            raise CellError(f"{shown(cell)} was rounded by a spreadsheet; export it in full")
        return moment
    named = _ZONE_NAME.search(text) if "/" in text or "[" in text else None
    if named:
        text = text[: named.start()] + text[named.end() :]
    day, rest = _day_and_rest(text, day_of)
    _check_year(day, cell)
    if not rest:
        return day
    clock = _CLOCK.match(rest)
    if clock is None:
        raise ValueError(cell)
    suffix = rest[clock.end() :].strip(" ,") or (named[1] if named else "")
    moment = datetime.combine(day, time()) + _since_midnight(clock)
    return _in_zone(moment, suffix, zone, cell) if suffix else moment


def _number(text: str) -> float | None:
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", "."))
    if _GROUPED_NUMBER.fullmatch(text):
        return int(re.sub(r"\D", "", text))
    return int(match[1]) if (match := _DOT_NET.fullmatch(text)) else None


def _day_and_rest(text: str, day_of: Callable[[DateParts], date]) -> tuple[date, str]:
    """The date may come first, last or around the clock. The rest is the clock and its zone."""
    if _CLOCK.fullmatch(text) and ":" in text:
        raise CellError(f"{shown(text)} has no date")
    if _MONTH.search(text.partition("(")[0]) is None:
        match = NUMERIC_DATE.search(text)
        if match is None:
            raise ValueError(text)
        parts = match[1], match[3], match[4]
        if is_placeholder(parts):
            raise Placeholder
        day = ordered_date(parts, "ymd") if len(parts[0]) == 4 else day_of(parts)
        rest = f"{text[: match.start()]} {text[match.end() :].lstrip('-_Tt')}"
        return day, re.sub(r"^[^\W\d]+\.?[ ,]+", "", rest.strip(" ,-"))  # A weekday, or "at".
    text = re.sub(r"(?<=\d{4}):(?=\d\d:\d\d:)", " ", text)  # As web servers and SAS write it.
    clock = re.search(r"(?<!\d)\d{1,2}(:\d\d|\.\d\d\.\d\d)", text)
    if clock is None:
        return _named_day(text), ""
    before, rest = text[: clock.start()], text[clock.start() :]
    if not _MONTH.search(before):
        after = re.search(rf"[ ,]+((\d+\w*[- /])?({_MONTH.pattern}).*)", rest, re.I)
        if after is None:
            raise ValueError(text)
        before, rest = after[1], rest[: after.start()]
    elif year := re.search(r" \d{4}\b", rest):  # As the `date` command prints it.
        before, rest = before + year[0], rest[: year.start()] + rest[year.end() :]
    return _named_day(before), rest


@lru_cache(maxsize=4096)
def _named_day(text: str) -> date:
    """Parsing with two defaults shows whether any part was left out."""
    from dateutil import parser

    if re.fullmatch(r"0?1.jan.(70|00|01|0001)\W*", text, re.I):
        raise Placeholder
    (day,) = {
        parser.parse(text, default=default, ignoretz=True, dayfirst=True).date()
        for default in (_SPREADSHEET_EPOCH, _SPREADSHEET_EPOCH + timedelta(days=400))
    }
    return day


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = int(clock[1]), int(clock[2]), float(f"{clock[3] or 0}.{clock[4] or 0}")
    if clock[5]:
        hour = hour % 12 + (12 if clock[5] in "pP" else 0)
    if minute > 59 or second >= 61 or hour >= 48:  # 25:10 is ten past one of the next day.
        raise ValueError(clock[0])
    return timedelta(seconds=3600 * hour + 60 * minute + second)


def _in_zone(moment: datetime, name: str, zone: tzinfo | None, cell: str) -> datetime:
    is_abbreviation = name.isalpha() and name.upper() not in ("Z", "UTC", "GMT")
    if not is_abbreviation:
        if (named := named_zone(name)) is None:
            raise ValueError(cell)
        return moment.replace(tzinfo=named)
    for fold in (0, 1):
        if (local := moment.replace(tzinfo=zone, fold=fold)).tzname() == name.upper():
            return local
    if not re.fullmatch("[A-Z]{2,5}", name):
        raise ValueError(cell)
    raise NeedsFlagError(
        f"{shown(cell)}: {name} can mean several time zones; add the --timezone that uses it"
    )


def tidied(cell: str) -> str:
    text = cell
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_CHINESE).rstrip(":")
        for word, half in (("上午", " AM"), ("下午", " PM")):
            if word in text:
                text = text.replace(word, " ") + half
    return " ".join(text.lstrip("'").split())


def is_placeholder(parts: DateParts) -> bool:
    years = [int(part) for part in parts if len(part) == 4]
    if years:
        return not 1970 < years[0] < 2999
    return sorted(map(int, parts)) in ([1, 1, 70], [12, 31, 69], [0, 1, 1], [0, 0, 1])


def ordered_date(parts: DateParts, order: str) -> date:
    day, month, year = (int(parts[order.index(letter)]) for letter in "dmy")
    return date(year + 2000 if year < 100 else year, month, day)


def _counted(number: float) -> date:
    """Spreadsheet days, 20250304123000, or Unix time in any unit: their sizes do not overlap."""
    if 6e8 <= number < 8e9:
        return datetime.fromtimestamp(number, UTC)
    if number <= 0 or int(number) in (1, 25_569, 2_958_465) or number >= 2**63 - 1024:
        raise Placeholder  # Also a spreadsheet's 1900, 1970 and 9999, and the largest integer.
    if SPREADSHEET_DAYS[0] <= number < SPREADSHEET_DAYS[1]:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(number * DAY_S))
    digits = str(int(number))
    if re.fullmatch(
        r"(1900|1970)0101(0*)|18991230(0*)|99991231\d*|9{8,}|2534022\d+|2534023\d+", digits
    ):
        raise Placeholder
    if len(digits) in (8, 12, 14) and 1990 <= int(digits[:4]) < 2200:
        day, clock = digits[:8], digits[8:]
        return datetime.fromisoformat(f"{day}T{clock}") if clock else date.fromisoformat(day)
    for per_second in (1e3, 1e6, 1e9):
        if 6e8 <= number / per_second < 8e9:
            return datetime.fromtimestamp(number / per_second, UTC)
    raise ValueError(number)
