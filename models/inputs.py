"""The models' inputs. Training, `tiffin predict` and the stream all read them here.

A model file names the inputs it uses, so inputs may be added but never renamed or redefined.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from features import CustomerFeatures, Histories, OrderFacts, StoreFeatures
from features.orders import MAX_PREP_MIN
from features.stores import TICKS_PER_MIN
from models.shrinkage import (
    PRIOR_RATINGS,
    RatingEstimate,
    ReadyEstimate,
    estimate_rating,
    estimate_ready,
    shrunk,
)
from tiffin_common.units import DAY_S

_HARMONICS = (1, 2, 3, 4)
_CLOCK = (
    *(f"day_{wave}_{harmonic}" for harmonic in _HARMONICS for wave in ("sin", "cos")),
    "week_sin",
    "week_cos",
)
# What the networks, regressions and trees learn from.
READY_LEARNED = (
    *StoreFeatures._fields,
    "has_quote",
    "history_mean_min",
    "history_p10_min",
    "history_p90_min",
    "store_ready_count",
    "store_robust_prep_min",
    "store_days_drift_min",
    "store_hours_drift_min",
    "zone_days_drift_min",
    "zone_hours_drift_min",
    "store_posted_last_hour",
    "store_cooking",
    "items",
    "items_over_usual",
    "promise_min",
    *_CLOCK,
)
RATING_LEARNED = (
    *CustomerFeatures._fields,
    "history_log_odds",
    "quarter_rated",
    "quarter_missed_five",
    "quarter_stars_short",
    "week_rated",
    "week_missed_five",
)
READY_INPUTS = (*READY_LEARNED, "store_mean_prep_min")
RATING_INPUTS = (*RATING_LEARNED, "quarter_rated_five_star_share")
DELIVERY_INPUT = "delivery_min"
# What a shrunk mean may read: a count, and the mean of that many values.
QUOTE_MEAN = ("has_quote", "quote_min")
STORE_MEAN = ("store_ready_count", "store_mean_prep_min")
CUSTOMER_MEAN = ("quarter_rated", "quarter_rated_five_star_share")

_USUAL_ITEMS = 2.0


class ReadyInputs(NamedTuple):
    """The history-only estimate, and the values of `READY_INPUTS`."""

    estimate: ReadyEstimate
    values: tuple[float, ...]


class RatingInputs(NamedTuple):
    """The delivery time in `values` is the zone's typical one."""

    estimate: RatingEstimate
    values: tuple[float, ...]


def columns_of(names: Sequence[str], available: Sequence[str]) -> NDArray[np.intp]:
    return np.array([available.index(name) for name in names], dtype=np.intp)


def ready_inputs(order: OrderFacts, histories: Histories) -> ReadyInputs:
    store, zone, scatter = histories.month_prep(order)
    estimate = estimate_ready(order.quote_min, store, zone, scatter)

    zone_prep = shrunk(zone.prep, zone.ready, estimate.mean_min * TICKS_PER_MIN, 1)
    store_prep = shrunk(store.prep, store.ready, zone_prep, 3)
    usual = (store_prep, store_prep, zone_prep, zone_prep)
    drifts_min = [
        (shrunk(recent.prep, recent.ready, prep, 3) - prep) / TICKS_PER_MIN
        for recent, prep in zip(histories.recent_prep(order), usual, strict=True)
    ]
    zone_root = shrunk(zone.root_prep, zone.ready, 10 * math.sqrt(zone_prep), 1)
    robust_min = (shrunk(store.root_prep, store.ready, zone_root, 3) / 10) ** 2 / TICKS_PER_MIN

    usual_items = shrunk(
        store.items, store.itemised, shrunk(zone.items, zone.itemised, _USUAL_ITEMS, 1), 2
    )
    items = usual_items if order.items is None else min(order.items, 100)
    values = (
        *histories.store_features(order),
        float(order.quoted_ready_at_s is not None),
        *estimate,
        store.ready,
        robust_min,
        *drifts_min,
        *histories.store_load(order),
        items,
        (items + 1) / (usual_items + 1),
        min((order.due_at_s - order.posted_at_s) / 60, 2 * MAX_PREP_MIN),
        *_clock(order.posted_at_s),
        store.prep / max(store.ready, 1) / TICKS_PER_MIN,
    )
    return ReadyInputs(estimate, values)


def rating_inputs(
    order: OrderFacts, histories: Histories, prior_ratings: float = PRIOR_RATINGS
) -> RatingInputs:
    quarter, zone, scatter = histories.quarter_ratings(order)
    week = histories.recent_ratings(order)
    estimate = estimate_rating(quarter, zone, scatter, prior_ratings)
    values = (
        *histories.customer_features(order, estimate.typical_min),
        estimate.log_odds,
        quarter.rated,
        quarter.rated - quarter.five_star,
        (5 * quarter.rated - quarter.stars) / (quarter.rated + 1),
        week.rated,
        week.rated - week.five_star,
        quarter.five_star / max(quarter.rated, 1),
    )
    return RatingInputs(estimate, values)


def _clock(at_s: float) -> list[float]:
    """The time of day and of the week in UTC, as waves."""
    day = math.tau * (at_s % DAY_S) / DAY_S
    week = math.tau * (at_s % (7 * DAY_S)) / (7 * DAY_S)
    waves = [wave(harmonic * day) for harmonic in _HARMONICS for wave in (math.sin, math.cos)]
    return [*waves, math.sin(week), math.cos(week)]
