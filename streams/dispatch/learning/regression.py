"""A regression that is fitted one observation at a time, in a fixed amount of memory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Terms = NDArray[np.float64]

REMEMBERED = 3000  # observations


class Regression:
    """Minimises any smooth loss, by summing its quadratic approximation at each observation.

    `firmness` is the curvature that holds the coefficients to `prior`.
    """

    def __init__(
        self, prior: Sequence[float], firmness: float, stored: Sequence[float] | None
    ) -> None:
        size = len(prior)
        self._prior, self._firmness = np.array(prior, np.float64), firmness
        # The normal equations, with their right side as the last column. They are symmetric.
        self._sums, self._stored_part = (
            np.zeros((size, size + 1)),
            np.triu_indices(size, m=size + 1),
        )
        if stored:
            self._sums[self._stored_part] = stored
            self._sums[:, :-1] += np.triu(self._sums[:, :-1], 1).T
        self.fit()

    def __call__(self, terms: Terms) -> float:
        return float(terms.dot(self.coefficients))

    def observe(self, terms: Terms, pull: float, curvature: float) -> None:
        """`pull` is how fast the loss falls as the prediction rises. It counts once fitted."""
        self._sums *= 1 - 1 / REMEMBERED
        self._sums[:, :-1] += (curvature * terms)[:, None] * terms
        self._sums[:, -1] += (curvature * self(terms) + pull) * terms

    def fit(self) -> None:
        left = self._sums[:, :-1] + self._firmness * np.eye(len(self._prior))
        self.coefficients = np.linalg.solve(left, self._sums[:, -1] + self._firmness * self._prior)

    def stored(self) -> list[float]:
        return list(self._sums[self._stored_part].round(3).tolist())
