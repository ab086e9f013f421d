"""The plain regression that Tiffin is set beside. It too knows only what had happened by then."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tiffin.shadow.forecasts import Forecast

FEWEST_OUTCOMES, MOST_OUTCOMES = 20, 5000
REFIT_SHARE = 0.05  # it is fitted again when this share of its outcomes are new


def add_regression(forecasts: Iterable[Forecast]) -> None:
    """One for each subject and moment. `forecasts` are oldest first."""
    kinds = defaultdict(list)
    for forecast in forecasts:
        kinds[forecast.subject, forecast.moment].append(forecast)
    for alike in kinds.values():
        by_outcome = sorted(alike, key=lambda each: each.actual_s)
        outcomes_s = np.array([each.actual_s for each in by_outcome])
        terms = np.array([(1, *each.inputs) for each in by_outcome])
        took_s = outcomes_s - [each.at_s for each in by_outcome]
        coefficients, next_fit = None, FEWEST_OUTCOMES
        for forecast in alike:
            if (known := int(outcomes_s.searchsorted(forecast.at_s))) >= next_fit:
                rows = slice(max(0, known - MOST_OUTCOMES), known)
                coefficients = _least_absolute_errors(terms[rows], took_s[rows])
                next_fit = known + 1 + int(REFIT_SHARE * min(known, MOST_OUTCOMES))
            if coefficients is not None:
                left_s = float(coefficients @ (1, *forecast.inputs))
                forecast.regression_s = forecast.at_s + max(0.0, left_s)


def _least_absolute_errors(
    terms: NDArray[np.float64], took_s: NDArray[np.float64]
) -> NDArray[np.float64]:
    """The same measure that it is scored by, so that a few wild taps do not hobble it."""
    weights = np.ones(len(took_s))
    for _ in range(15):
        coefficients = np.linalg.lstsq(weights[:, None] * terms, weights * took_s, rcond=1e-8)[0]
        weights = np.maximum(np.abs(took_s - terms @ coefficients), 30) ** -0.5
    return coefficients.astype(np.float64)
