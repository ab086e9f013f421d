"""What an order adds to its customer's history, and the features read from that history."""

from typing import NamedTuple

from features.orders import OrderFacts
from features.stores import DUE_HORIZON_S
from features.windows import Entry, Value, Window, step_sums, total, total_between
from tiffin_common.units import DAY_S, HOUR_S, MINUTE_S

QUARTER = Window("quarter", 90 * DAY_S, 10 * DAY_S)
WEEK = Window("week", 7 * DAY_S, DAY_S)
DAY = Window("day", DAY_S, HOUR_S)
ARRIVALS = Window("arrivals", HOUR_S, 10 * MINUTE_S)
CUSTOMER_WINDOWS = (QUARTER, WEEK, DAY, ARRIVALS)
SCATTER = QUARTER._replace(name="scatter")
ZONE_RATING_WINDOWS = (QUARTER, SCATTER)

MAX_DELIVERY_MIN = 180  # Longer deliveries were ordered ahead; they do not show impatience.


class RatingSums(NamedTuple):
    """Sums over one customer's orders. All but the first leave out late orders."""

    placed: int
    on_time: int
    rated: int
    five_star: int
    stars: int


class ZoneRatingSums(NamedTuple):
    """Sums over a zone's rated orders that were not late, with deliveries in whole minutes."""

    rated: int
    five_star: int
    # Over those with a delivery time.
    timed: int
    timed_five_star: int
    delivery: int
    delivery_squared: int
    five_star_delivery: int


class RatingScatter(NamedTuple):
    """As `PrepScatter`, for five stars (1) or fewer (0) about each customer's own mean."""

    freedom: int
    thousandths: int


class CustomerFeatures(NamedTuple):
    """The paper's 8. Shares are of the finished orders that were not late, rated or not."""

    delivery_min: float
    quarter_orders: float
    week_orders: float
    day_orders: float
    quarter_five_star_share: float
    week_five_star_share: float
    day_five_star_share: float
    arrivals_within_hour: float


def customer_entries(order: OrderFacts) -> list[Entry]:
    sums: tuple[int, ...] = (1,)
    if not order.was_late:
        if order.stars is not None:
            sums = (1, 1, 1, int(order.stars == 5), int(order.stars))
        elif order.delivered_at_s is not None:
            sums = (1, 1)
    entries: list[Entry] = [(window, order.posted_at_s, sums) for window in (QUARTER, WEEK, DAY)]
    arrives_at_s = order.due_at_s if order.delivered_at_s is None else order.delivered_at_s
    if order.cancelled_at_s is None and arrives_at_s <= order.posted_at_s + DUE_HORIZON_S:
        entries.append((ARRIVALS, arrives_at_s, (1,)))
    return entries


def scatter_entry(history: Value | None, at_s: float) -> Entry:
    """What the customer's step at `at_s` adds to the zone's `RatingScatter`."""
    sums = RatingSums._make(step_sums(history, QUARTER, at_s, len(RatingSums._fields)))
    if sums.rated < 2:
        return SCATTER, at_s, ()
    squares = 1000 * sums.five_star * max(sums.rated - sums.five_star, 0) // sums.rated
    return SCATTER, at_s, (sums.rated - 1, squares)


def zone_rating_entries(order: OrderFacts) -> list[Entry]:
    if order.stars is None or order.was_late:
        return []
    five = int(order.stars == 5)
    sums: tuple[int, ...] = (1, five)
    delivery_min = order.delivery_min
    if delivery_min is not None and 0 <= delivery_min <= MAX_DELIVERY_MIN:
        minutes = round(delivery_min)
        sums += (1, five, minutes, minutes * minutes, five * minutes)
    return [(QUARTER, order.posted_at_s, sums)]


def rating_sums(history: Value | None, window: Window, now_s: float) -> RatingSums:
    return RatingSums._make(total(history, window, now_s, len(RatingSums._fields)))


def customer_features(
    order: OrderFacts, history: Value | None, delivery_min: float
) -> CustomerFeatures:
    spans = [rating_sums(history, window, order.posted_at_s) for window in (QUARTER, WEEK, DAY)]
    due_at_s = order.due_at_s
    (arrivals,) = total_between(history, ARRIVALS, due_at_s - HOUR_S, due_at_s + HOUR_S, 1)
    return CustomerFeatures._make(
        (
            delivery_min,
            *[sums.placed for sums in spans],
            *[sums.five_star / max(sums.on_time, 1) for sums in spans],
            arrivals,
        )
    )
