"""What an order adds to its store's history, and the features read from that history."""

import math
from bisect import bisect_left
from typing import NamedTuple

from features.orders import MAX_PREP_MIN, OrderFacts
from features.windows import Entry, Value, Window, step_sums, total, total_between
from tiffin_common.units import DAY_S, HOUR_S, MINUTE_S

MONTH = Window("month", 30 * DAY_S, 5 * DAY_S)
THREE_DAYS = Window("days", 3 * DAY_S, DAY_S)
TWO_HOURS = Window("hours", 2 * HOUR_S, HOUR_S)
OVERDUE_MONTH = MONTH._replace(name="overdue_month")
OVERDUE_THREE_DAYS = THREE_DAYS._replace(name="overdue_days")
HABIT_WINDOWS = (MONTH, THREE_DAYS, TWO_HOURS, OVERDUE_MONTH, OVERDUE_THREE_DAYS)
SCATTER = MONTH._replace(name="scatter")
ZONE_PREP_WINDOWS = (MONTH, THREE_DAYS, TWO_HOURS, SCATTER)

POSTED = Window("posted", HOUR_S, 10 * MINUTE_S)
DUE = Window("due", 0, 10 * MINUTE_S)  # Its steps lie ahead, and are dropped as they pass.
LOAD_WINDOWS = (POSTED, DUE)
# Orders due further ahead than this are not counted as due, which bounds the steps ahead.
DUE_HORIZON_S = 12 * HOUR_S

TICKS_PER_MIN = 10  # Durations are summed as whole ticks.
# Maximum, minimum and median cannot be taken back from a sum, so they are read from a histogram:
# an overdue time counts as the first of these that is not below it.
OVERDUE_BINS_MIN = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 40, 60, 120)


class PrepSums(NamedTuple):
    """Sums over orders, with durations in ticks since posting."""

    ready: int
    prep: int
    prep_squared: int
    root_prep: int  # Ten times the square root, whose mean one forgotten order barely moves.
    itemised: int
    items: int
    # Over ready orders that had a quote.
    quoted: int
    quote: int
    quote_squared: int
    quoted_prep: int
    quoted_prep_squared: int
    quote_times_prep: int
    # Over orders picked up with no ready event, whose pickup is only an upper bound.
    bounded: int
    bound: int
    bounded_quoted: int
    bounded_quote: int


class PrepScatter(NamedTuple):
    """Squared ticks about each store's own mean, summed over a zone's stores step by step.

    Against the zone's whole variance, this tells how much of it is habit and how much is chance.
    """

    freedom: int
    prep: int
    # Over ready orders that had a quote.
    quoted_freedom: int
    quote: int
    quoted_prep: int
    overrun: int  # Of preparation less quote.


class RecentPrep(NamedTuple):
    """The orders of a short window that have a ready time, and their summed preparation."""

    ready: int
    prep: int


class Load(NamedTuple):
    """The store's orders of the last hour."""

    posted: int
    cooking: int


class StoreFeatures(NamedTuple):
    """The paper's 14. Shares are of the orders with both a quote and a ready time."""

    quote_min: float
    month_overdue_count: float
    month_overdue_share: float
    month_overdue_max_min: float
    month_overdue_min_min: float
    month_overdue_median_min: float
    month_overdue_std_min: float
    days_overdue_count: float
    days_overdue_share: float
    days_overdue_max_min: float
    days_overdue_min_min: float
    days_overdue_median_min: float
    days_overdue_std_min: float
    due_next_hour: float


def ticks(minutes: float) -> int:
    return round(minutes * TICKS_PER_MIN)


def prep_sums(order: OrderFacts) -> tuple[int, ...]:
    """The order's part of `PrepSums`, without the zeros at its end."""
    if order.is_ordered_ahead:
        return ()
    quote_min, prep_min = order.quote_min, order.prep_min
    if prep_min is None:
        return _bound_sums(order)
    if not 0 <= prep_min <= MAX_PREP_MIN:
        return ()
    prep = ticks(prep_min)
    items = (0, 0) if order.items is None else (1, min(max(int(order.items), 0), 100))
    sums = (1, prep, prep * prep, round(10 * math.sqrt(prep)), *items)
    if quote_min is None:
        return sums
    quote = ticks(quote_min)
    return (*sums, 1, quote, quote * quote, prep, prep * prep, quote * prep)


def _bound_sums(order: OrderFacts) -> tuple[int, ...]:
    if order.picked_up_at_s is None or order.picked_up_at_s < order.posted_at_s:
        return ()
    bound = ticks(min((order.picked_up_at_s - order.posted_at_s) / 60, MAX_PREP_MIN))
    quote = () if order.quote_min is None else (1, ticks(order.quote_min))
    return (*[0] * PrepSums._fields.index("bounded"), 1, bound, *quote)


def scatter_entry(habits: Value | None, at_s: float) -> Entry:
    """What the store's step at `at_s` adds to the zone's `PrepScatter`."""
    sums = PrepSums._make(step_sums(habits, MONTH, at_s, len(PrepSums._fields)))
    overrun_squared = sums.quoted_prep_squared - 2 * sums.quote_times_prep + sums.quote_squared
    scatter = (
        max(sums.ready - 1, 0),
        _about_mean(sums.ready, sums.prep, sums.prep_squared),
        max(sums.quoted - 1, 0),
        _about_mean(sums.quoted, sums.quote, sums.quote_squared),
        _about_mean(sums.quoted, sums.quoted_prep, sums.quoted_prep_squared),
        _about_mean(sums.quoted, sums.quoted_prep - sums.quote, overrun_squared),
    )
    return SCATTER, at_s, scatter


def _about_mean(count: int, plain: int, squared: int) -> int:
    return max(0, squared - plain * plain // count) if count else 0


def _overdue_sums(order: OrderFacts) -> tuple[int, ...]:
    """Orders judged, overdue ticks, their squares, then the histogram."""
    if order.ready_at_s is None or order.quoted_ready_at_s is None:
        return ()
    if order.ready_at_s < order.posted_at_s:
        return ()
    overdue_min = min((order.ready_at_s - order.quoted_ready_at_s) / 60, OVERDUE_BINS_MIN[-1])
    if overdue_min <= 0:
        return (1,)
    overdue = ticks(overdue_min)
    return (1, overdue, overdue * overdue, *[0] * bisect_left(OVERDUE_BINS_MIN, overdue_min), 1)


def prep_entries(order: OrderFacts) -> list[Entry] | None:
    """For the store and for the zone alike. None until the food has been ready or picked up."""
    if order.ready_at_s is None and order.picked_up_at_s is None:
        return None
    at_s, prep = order.posted_at_s, prep_sums(order)
    if not prep:
        return []
    if not prep[0]:
        return [(MONTH, at_s, prep)]
    return [(MONTH, at_s, prep), (THREE_DAYS, at_s, prep[:2]), (TWO_HOURS, at_s, prep[:2])]


def habit_entries(order: OrderFacts) -> list[Entry] | None:
    entries = prep_entries(order)
    if entries is not None and (overdue := _overdue_sums(order)):
        at_s = order.posted_at_s
        entries += [(OVERDUE_MONTH, at_s, overdue), (OVERDUE_THREE_DAYS, at_s, overdue)]
    return entries


def load_entries(order: OrderFacts) -> list[Entry]:
    is_open = order.delivered_at_s is None and order.cancelled_at_s is None
    is_cooking = is_open and order.ready_at_s is None and order.picked_up_at_s is None
    entries: list[Entry] = [(POSTED, order.posted_at_s, (1, int(is_cooking)))]
    if is_open and order.due_at_s <= order.posted_at_s + DUE_HORIZON_S:
        entries.append((DUE, order.due_at_s, (1,)))
    return entries


def store_features(order: OrderFacts, habits: Value | None, load: Value | None) -> StoreFeatures:
    now_s = order.posted_at_s
    (due,) = total_between(load, DUE, now_s, now_s + HOUR_S, 1)
    return StoreFeatures._make(
        (
            order.quote_min or 0.0,
            *_overdue_features(habits, OVERDUE_MONTH, now_s),
            *_overdue_features(habits, OVERDUE_THREE_DAYS, now_s),
            due,
        )
    )


def _overdue_features(habits: Value | None, window: Window, now_s: float) -> tuple[float, ...]:
    judged, overdue, squared, *histogram = total(habits, window, now_s, 3)
    count = sum(histogram)
    if not count:
        return (0.0,) * 6
    filled = [(edge, held) for edge, held in zip(OVERDUE_BINS_MIN, histogram, strict=False) if held]
    median = (_ranked(filled, (count - 1) // 2) + _ranked(filled, count // 2)) / 2
    std_min = math.sqrt(max(0, count * squared - overdue * overdue)) / count / TICKS_PER_MIN
    return count, count / max(judged, count), filled[-1][0], filled[0][0], median, std_min


def _ranked(filled: list[tuple[int, int]], rank: int) -> int:
    for edge, held in filled:
        rank -= held
        if rank < 0:
            return edge
    raise IndexError(rank)
