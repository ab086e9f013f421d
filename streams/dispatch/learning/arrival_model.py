"""How one kind of forecast errs: by how much, how widely, and how often past the deadline."""

from math import exp, expm1, log
from typing import Any, NamedTuple

import numpy as np

from streams.dispatch.learning.regression import Regression, Terms
from streams.dispatch.learning.situation import PADDING_MIN, Situation, scaled, terms_of

EFFECTS = 5  # the terms that a caller adds
_ERROR_TERMS, _SPREAD_TERMS = 28 + EFFECTS, 9
# How hard the regressions are held to their start: that of the error, and the other two.
ERROR_FIRMNESS, FIRMNESS = 1.5, 15.0

# The correction is used as far as it leads the plain forecast, in summed errors. A lead is not
# saved up past a limit, so a correction that has gone wrong soon loses it.
FULL_TRUST_LEAD, LONGEST_LEAD = 2.0, 5.0
# In spreads. Past the first, an error pulls no harder; past the second, it widens no band.
LARGEST_PULL, LARGEST_ERROR = 1.3, 4.0
LEAST_ERROR = 0.01  # keeps a band open where forecasts are exact
LONGEST_DELAY_MIN = 360.0  # that is ever forecast, past the plain time and the deadline
FIRST_BAND = (-1.25, 2.0)  # in spreads, until deliveries say otherwise: delays have a long tail
_LOG_ODDS_AT_BAND = log(9)


class Arrival(NamedTuple):
    """When an order should be handed over."""

    eta_s: float
    p10_s: float
    p90_s: float
    late_risk: float


class Told(NamedTuple):
    """A forecast, with all that is needed to learn from it."""

    arrival: Arrival
    situation: Situation
    error_terms: Terms
    spread_terms: Terms
    risk_terms: Terms
    correction: float  # in full, however little of it was used
    used: float
    spread: float


class ArrivalModel:
    """Corrects the plain forecast, and gives it a band and a risk. Times are as `scaled`."""

    def __init__(self, stored: dict[str, Any]) -> None:
        self._error = Regression([0] * _ERROR_TERMS, ERROR_FIRMNESS, stored.get("error"))
        self._log_spread = Regression([0] * _SPREAD_TERMS, FIRMNESS, stored.get("spread"))
        self._log_odds = Regression(
            (0, -_LOG_ODDS_AT_BAND, _LOG_ODDS_AT_BAND), FIRMNESS, stored.get("risk")
        )
        self._lead: float = stored.get("lead", 0.0)
        self._seen: int = stored.get("seen", 0)
        self._p10, self._p90 = stored.get("band", FIRST_BAND)

    def stored(self) -> dict[str, Any]:
        return {
            "error": self._error.stored(),
            "spread": self._log_spread.stored(),
            "risk": self._log_odds.stored(),
            "lead": self._lead,
            "seen": self._seen,
            "band": (self._p10, self._p90),
        }

    def forecast(self, now: Situation, effects: list[float]) -> Told:
        for_error, for_spread = terms_of(now)
        error_terms = np.array(for_error + effects)
        plain_spread = now.plain_spread_min / (now.plain_min + PADDING_MIN)
        spread_terms = np.array([*for_spread, log(plain_spread)])
        plain, due = scaled(now.plain_min), scaled(now.due_min)
        correction = min(max(self._error(error_terms), -plain), max(1.0, due - plain))
        used = correction * min(1.0, self._lead / FULL_TRUST_LEAD)
        middle, spread = plain + used, self._spread(spread_terms)

        spare = (due - middle) / spread
        risk_terms = np.array(
            (1.0, min(max(spare / self._p90, 0), 12) ** (2 / 3), min(max(spare / self._p10, 0), 4))
        )
        latest = scaled(max(now.plain_min, now.due_min) + LONGEST_DELAY_MIN)
        eta_s, p10_s, p90_s = (
            now.now_s + 60 * PADDING_MIN * expm1(min(max(middle + spreads * spread, 0.0), latest))
            for spreads in (0, self._p10, self._p90)
        )
        risk = self._risk(risk_terms) if now.due_min > 0 else 1.0
        arrival = Arrival(eta_s, p10_s, p90_s, risk)
        return Told(arrival, now, error_terms, spread_terms, risk_terms, correction, used, spread)

    def observe(self, told: Told, took_min: float) -> float:
        """Gives the part of the error that is left to the effects, in spreads."""
        then = told.situation
        error = scaled(took_min) - scaled(then.plain_min)
        lead = self._lead + abs(error) - abs(error - told.correction)
        self._lead = min(max(lead, 0.0), LONGEST_LEAD)

        spread, left = self._spread(told.spread_terms), error - self._error(told.error_terms)
        weight = 1 / max(abs(left), LARGEST_PULL * spread)
        self._error.observe(told.error_terms, weight * left, weight)

        miss = error - told.used
        size = min(max(abs(miss), LEAST_ERROR) / spread, LARGEST_ERROR)
        self._log_spread.observe(told.spread_terms, size - 1, 1.0)
        self._move_band(miss / told.spread)

        if then.due_min > 0:
            risk, was_late = self._risk(told.risk_terms), took_min >= then.due_min
            self._log_odds.observe(told.risk_terms, was_late - risk, risk * (1 - risk))

        self._seen += 1
        if self._seen < 100 or self._seen % 8 == 0:  # later, one more changes little
            for regression in self._error, self._log_spread, self._log_odds:
                regression.fit()
        by_effects = float(told.error_terms[-EFFECTS:].dot(self._error.coefficients[-EFFECTS:]))
        return min(max((left + by_effects) / spread, -LARGEST_PULL), LARGEST_PULL)

    def _move_band(self, miss: float) -> None:
        """Each end comes to rest where one delivery in ten falls beyond it."""
        step = max(0.03, 20 / (self._seen + 100))
        self._p10 = min(-0.1, self._p10 - step * ((miss < self._p10) - 0.1))
        self._p90 = max(0.1, self._p90 + step * ((miss > self._p90) - 0.1))

    def _spread(self, terms: Terms) -> float:
        """The last term is the log of the plain spread, from which learning starts."""
        return exp(min(max(terms.item(-1) + self._log_spread(terms), log(LEAST_ERROR)), 0.0))

    def _risk(self, terms: Terms) -> float:
        return 1 / (1 + exp(-min(max(self._log_odds(terms), -12.0), 12.0)))
