"""Forecasts from trained networks, each correcting the history-only estimate."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from features import Histories, OrderFacts
from models.forecast import DELIVERY_KNOTS_MIN, Forecast
from models.inputs import DELIVERY_INPUT, RATING_INPUTS, READY_INPUTS, rating_inputs, ready_inputs
from models.network import Array, Network, chance, stretched
from models.shrinkage import estimate_rating, estimate_ready

_KNOTS_MIN = np.array(DELIVERY_KNOTS_MIN)
_DELIVERY_COLUMN = RATING_INPUTS.index(DELIVERY_INPUT)


@dataclass(frozen=True)
class Models:
    """What a training run gives. Where a network is None, the history-only estimate is served."""

    ready: Network | None = None
    five_star: Network | None = None
    # Factors on the distances from the mean to p10 and to p90, which make the band hold 80%.
    band_factors: tuple[float, float] = (1.0, 1.0)
    # Whether the ready times learned from came without a quote, with one, or both. The network
    # and the factors say nothing about an order of another kind.
    quoted: tuple[bool, ...] = (False, True)
    metrics: dict[str, Any] = field(default_factory=dict)


def with_band(ready_min: Array, factors: tuple[float, float]) -> Array:
    """Mean, p10 and p90 along the last axis: widened by the factors, in order and not negative."""
    mean = np.maximum(ready_min[..., :1], 0.0)
    reach = np.maximum((ready_min[..., 1:] - mean) * (-1.0, 1.0), 0.0) * factors
    return np.concatenate([mean, np.maximum(mean + reach * (-1.0, 1.0), 0.0)], axis=-1)


class LearnedPredictor:
    def __init__(self, models: Models, version: str) -> None:
        self.models, self.version = models, version
        self._ready_columns = models.ready.columns_in(READY_INPUTS) if models.ready else None
        five_star = models.five_star
        self._rating_columns = five_star.columns_in(RATING_INPUTS) if five_star else None

    def forecast(self, order: OrderFacts, histories: Histories) -> Forecast:
        mean, p10, p90 = self._ready_min(order, histories)
        return Forecast(mean, p10, p90, self._five_star(order, histories))

    def _ready_min(self, order: OrderFacts, histories: Histories) -> list[float]:
        network = self.models.ready
        if order.is_ordered_ahead or (order.quote_min is not None) not in self.models.quoted:
            return list(estimate_ready(order.quote_min, *histories.month_prep(order)))
        if network is None:
            ready_min = np.array(estimate_ready(order.quote_min, *histories.month_prep(order)))
        else:
            estimate, values = ready_inputs(order, histories)
            outputs = network(np.array(values)[self._ready_columns])
            ready_min = stretched(np.array(estimate), outputs)
        banded: list[float] = with_band(ready_min, self.models.band_factors).tolist()
        return banded

    def _five_star(self, order: OrderFacts, histories: Histories) -> tuple[float, ...]:
        network = self.models.five_star
        if network is None:
            return estimate_rating(*histories.quarter_ratings(order)).curve()
        estimate, values = rating_inputs(order, histories)
        rows = np.empty((len(_KNOTS_MIN), len(values)))
        rows[:] = values
        rows[:, _DELIVERY_COLUMN] = _KNOTS_MIN
        log_odds = [estimate.log_odds_at(knot) for knot in DELIVERY_KNOTS_MIN]
        curve = chance(network(rows[:, self._rating_columns])[:, 0] + log_odds)
        # Training makes the curve fall; this holds it to that whatever a file's weights are.
        return tuple(np.minimum.accumulate(curve).tolist())
