"""The history-only estimate: a store's or customer's own record, shrunk towards the zone's.

It needs no training. The zone's record is in turn shrunk towards a prior, which believes the quote,
so the first order of a new zone gets a sensible answer and a biased quote is corrected in a dozen.
"""

import math
from typing import NamedTuple

from features.customers import RatingSums, ZoneRatingSums
from features.orders import MAX_PREP_MIN
from features.stores import TICKS_PER_MIN, PrepSums
from models.forecast import DELIVERY_KNOTS_MIN, USUAL_DELIVERY_MIN, Z_90

PRIOR_PREP_MIN = 15.0
PRIOR_FIVE_STAR = 0.5
_PRIOR_VARIANCE = 8.0**2
_PRIOR_QUOTED_VARIANCE = 5.0**2
_PRIOR_SLOPE_PER_MIN = -0.01  # Of the five-star log-odds.

# Each of these says how many orders the wider record is worth against the narrower one.
_PRIOR_ORDERS = 3.0
_PRIOR_QUOTED_ORDERS = 1.0
_ZONE_ORDERS = 8.0
_ZONE_VARIANCE_ORDERS = 20.0
_PRIOR_RATINGS = 10.0
_ZONE_RATINGS = 2.0
# How far the minutes of preparation per quoted minute may be expected to stray: a zone's from 1,
# and a store's from the zone's. Likewise for the five-star slope.
_ZONE_SLOPE_STD, _STORE_SLOPE_STD, _RATING_SLOPE_STD = 0.5, 0.25, 0.015


class ReadyEstimate(NamedTuple):
    mean_min: float
    p10_min: float
    p90_min: float


class RatingEstimate(NamedTuple):
    """The five-star log-odds as a falling line over delivery time."""

    log_odds: float
    slope_per_min: float
    typical_min: float

    def log_odds_at(self, delivery_min: float) -> float:
        return self.log_odds + self.slope_per_min * (delivery_min - self.typical_min)

    def curve(self) -> tuple[float, ...]:
        return tuple(1 / (1 + math.exp(-self.log_odds_at(knot))) for knot in DELIVERY_KNOTS_MIN)


class _Moments(NamedTuple):
    """Means and centred sums of squares of quotes and preparation times, in minutes."""

    orders: int
    quote: float = 0.0
    prep: float = 0.0
    quote_squares: float = 0.0
    prep_squares: float = 0.0
    products: float = 0.0

    def residual_squares(self, slope: float) -> float:
        squares = self.prep_squares - 2 * slope * self.products + slope * slope * self.quote_squares
        return max(0.0, squares)


def _moments(sums: PrepSums, with_quote: bool) -> _Moments:
    orders, prep, prep_squared = sums.ready, sums.prep, sums.prep_squared
    quote = quote_squared = product = 0
    if with_quote:
        orders, prep, prep_squared = sums.quoted, sums.quoted_prep, sums.quoted_prep_squared
        quote, quote_squared, product = sums.quote, sums.quote_squared, sums.quote_times_prep
    if not orders:
        return _Moments(0)
    per_mean = orders * TICKS_PER_MIN
    per_square = per_mean * TICKS_PER_MIN
    return _Moments(
        orders,
        quote / per_mean,
        prep / per_mean,
        max(0, orders * quote_squared - quote * quote) / per_square,
        max(0, orders * prep_squared - prep * prep) / per_square,
        (orders * product - quote * prep) / per_square,
    )


def shrunk(total: float, count: float, towards: float, worth: float) -> float:
    """The mean of `count` values that sum to `total`, with `worth` more that equal `towards`."""
    return (total + worth * towards) / (count + worth)


def estimate_ready(quote_min: float | None, store: PrepSums, zone: PrepSums) -> ReadyEstimate:
    """Regress preparation on the quote across the zone, then let the store correct the line."""
    if quote_min is not None and quote_min > MAX_PREP_MIN:  # Ordered ahead: habits do not apply.
        return _with_band(quote_min, _PRIOR_QUOTED_VARIANCE)
    own, wide = _moments(store, quote_min is not None), _moments(zone, quote_min is not None)
    if quote_min is None:
        quote, base, prior_slope = 0.0, PRIOR_PREP_MIN, 0.0
        worth, variance = _PRIOR_ORDERS, _PRIOR_VARIANCE
    else:
        quote, base, prior_slope = quote_min, 0.0, 1.0
        worth, variance = _PRIOR_QUOTED_ORDERS, _PRIOR_QUOTED_VARIANCE
    base += _pickup_correction_min(store, zone)

    noise = shrunk(wide.residual_squares(prior_slope), wide.orders, variance, worth)
    slope = shrunk(wide.products, wide.quote_squares, prior_slope, noise / _ZONE_SLOPE_STD**2)
    variance = shrunk(wide.residual_squares(slope), max(wide.orders - 1, 0), variance, worth)
    offset = shrunk(
        wide.orders * wide.prep, wide.orders, base + prior_slope * wide.quote, worth
    ) - (slope * wide.quote)

    own_offset = shrunk(
        own.orders * (own.prep - slope * own.quote), own.orders, offset, _ZONE_ORDERS
    )
    own_slope = shrunk(own.products, own.quote_squares, slope, variance / _STORE_SLOPE_STD**2)
    mean = own_offset + slope * quote + (own_slope - slope) * (quote - own.quote)
    own_variance = shrunk(
        own.residual_squares(own_slope), max(own.orders - 1, 0), variance, _ZONE_VARIANCE_ORDERS
    )
    return _with_band(max(mean, 0.0), own_variance)


def _pickup_correction_min(store: PrepSums, zone: PrepSums) -> float:
    """Pickups only bound the ready time, so they can lower the prior but never raise it."""
    excess = 0.0
    for sums, worth in ((zone, _PRIOR_ORDERS), (store, _ZONE_ORDERS)):
        unquoted = sums.bounded - sums.bounded_quoted
        beyond_prior = (sums.bound - sums.bounded_quote) / TICKS_PER_MIN - unquoted * PRIOR_PREP_MIN
        excess = shrunk(beyond_prior, sums.bounded, excess, worth)
    return min(excess, 0.0)


def _with_band(mean: float, variance: float) -> ReadyEstimate:
    """The band of a log-normal with this mean and variance."""
    centre = max(mean, 1.0)
    spread = min(math.sqrt(math.log1p(variance / centre**2)), 1.0)
    median = centre * math.exp(-spread * spread / 2)
    p10, p90 = median * math.exp(-Z_90 * spread), median * math.exp(Z_90 * spread)
    return ReadyEstimate(mean, min(p10, mean), p90)


def typical_delivery_min(zone: ZoneRatingSums) -> float:
    return shrunk(zone.delivery, zone.timed, USUAL_DELIVERY_MIN, 1.0)


def estimate_rating(customer: RatingSums, zone: ZoneRatingSums) -> RatingEstimate:
    zone_share = shrunk(zone.five_star, zone.rated, PRIOR_FIVE_STAR, _PRIOR_RATINGS)
    share = shrunk(customer.five_star, customer.rated, zone_share, _ZONE_RATINGS)
    share = min(max(share, 0.005), 0.995)
    # One Newton step of a logistic regression on delivery time, from the prior slope.
    timed = max(zone.timed, 1)
    squares = max(0.0, zone.delivery_squared - zone.delivery**2 / timed)
    products = zone.five_star_delivery - zone.timed_five_star * zone.delivery / timed
    information = squares * max(zone_share * (1 - zone_share), 0.0)
    slope = shrunk(products, information, _PRIOR_SLOPE_PER_MIN, _RATING_SLOPE_STD**-2)
    return RatingEstimate(
        math.log(share / (1 - share)), min(max(slope, -0.2), 0.0), typical_delivery_min(zone)
    )
