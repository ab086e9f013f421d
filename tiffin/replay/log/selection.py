"""Which zone and which day of a log are played."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime, timedelta, timezone, tzinfo
from statistics import median

from tiffin.errors import UserError
from tiffin.replay.log.entries import LoggedOrder
from tiffin.sim.ground import Point
from tiffin.tables.account import Account
from tiffin.tables.cells import listed
from tiffin_common.units import DAY_S

LocalTime = Callable[[float], datetime]


def named_place(wanted: str | None, orders: Sequence[LoggedOrder]) -> Point | None:
    """`--zone LAT,LON` takes the orders around that place, unless a zone has that name."""
    match = re.fullmatch(r"(-?\d\d?(?:\.\d+)?), ?(-?\d{1,3}(?:\.\d+)?)", wanted or "")
    if match is None or any(order.zone == wanted for order in orders):
        return None
    return float(match[2]), float(match[1])


def choose_zone(orders: Sequence[LoggedOrder], wanted: str | None, account: Account) -> str:
    counts = Counter(order.zone for order in orders)
    names = [name for name, _ in counts.most_common()]
    if wanted is None:
        if len(names) > 1:
            account.notes.append(
                f"playing the busiest zone, {names[0]!r}; choose with --zone among {listed(names)}"
            )
        return names[0]
    if wanted not in counts:
        known = f"its zones are {listed(names)}" if any(names) else "it has no zone column"
        raise UserError(f"--zone: {account.name} has no zone {wanted!r}; {known}")
    return wanted


def local_time(
    given: tzinfo | None, written: Mapping[int, tzinfo], lon: float
) -> tuple[LocalTime, str | None]:
    """By the user's zone, the file's offsets or else the sun, which is a stand-in to state."""
    if given is not None:
        return lambda at_s: datetime.fromtimestamp(at_s, given), None
    if written:
        hours = sorted(written)

        def as_written(at_s: float) -> datetime:
            nearest = hours[min(bisect_left(hours, int(at_s // 3600)), len(hours) - 1)]
            return datetime.fromtimestamp(at_s, written[nearest])

        return as_written, None
    solar = timezone(timedelta(hours=round(lon / 15)))
    stand_in = f"Local time is taken as {solar}, from the longitude; --timezone sets it."
    return lambda at_s: datetime.fromtimestamp(at_s, solar), stand_in


def choose_day(
    orders: Sequence[LoggedOrder], wanted: date | None, local: LocalTime, account: Account
) -> list[LoggedOrder]:
    """A log of up to 24 hours is one day, even across midnight. `orders` are oldest first."""
    if wanted is None and orders[-1].facts.posted_at_s - orders[0].facts.posted_at_s <= DAY_S:
        return list(orders)
    dates = [local(order.facts.posted_at_s).date() for order in orders]
    counts = Counter(dates)
    span = f"from {min(counts)} to {max(counts)}"
    if wanted is None:
        # An export often ends a few orders into a new day, and a wrong date makes a day of one.
        usual = median(counts[each] for each in dates)
        wanted = max(each for each, count in counts.items() if 2 * count >= usual)
        account.notes.append(
            f"playing the last full day, {wanted}, of {len(counts)} {span}; choose with --date"
        )
    elif wanted not in counts:
        raise UserError(f"--date: no order was posted on {wanted}; the log runs {span}")
    return [order for order, each in zip(orders, dates, strict=True) if each == wanted]
