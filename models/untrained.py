"""Predictors that need no model file."""

from features import Histories, OrderFacts
from models.forecast import DELIVERY_KNOTS_MIN, Forecast
from models.shrinkage import PRIOR_FIVE_STAR, PRIOR_PREP_MIN, estimate_rating, estimate_ready


class HistoryPredictor:
    """Each store's and customer's history, shrunk towards the zone's."""

    version = "history"

    def forecast(self, order: OrderFacts, histories: Histories) -> Forecast:
        ready = estimate_ready(order.quote_min, *histories.month_prep(order))
        rating = estimate_rating(*histories.quarter_ratings(order))
        return Forecast(*ready, rating.curve())


class QuotePredictor:
    """No learning: the quote to the minute, a constant where there is none, a middling rating."""

    version = "quote"

    def __init__(
        self, unquoted_min: float = PRIOR_PREP_MIN, five_star: float = PRIOR_FIVE_STAR
    ) -> None:
        self._unquoted_min = unquoted_min
        self._curve = (five_star,) * len(DELIVERY_KNOTS_MIN)

    def forecast(self, order: OrderFacts, histories: Histories) -> Forecast:
        ready_min = self._unquoted_min if order.quote_min is None else order.quote_min
        return Forecast(ready_min, ready_min, ready_min, self._curve)
