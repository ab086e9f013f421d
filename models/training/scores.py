"""How well predictions met what happened."""

import numpy as np

from models.network import Array

Scores = dict[str, float]

_CALIBRATION_BINS = 10
_LEAST_BAND_FACTOR, _MOST_BAND_FACTOR = 0.25, 4.0


def ready_scores(predicted_min: Array, actual_min: Array) -> Scores:
    """`predicted_min` has the columns mean, p10 and p90."""
    mean, p10, p90 = predicted_min.T
    errors = mean - actual_min
    return {
        "rmse_min": float(np.sqrt(np.mean(errors**2))),
        "mae_min": float(np.mean(np.abs(errors))),
        "coverage": float(np.mean((p10 <= actual_min) & (actual_min <= p90))),
        "band_min": float(np.mean(p90 - p10)),
    }


def rating_scores(chances: Array, five_star: Array) -> Scores:
    counts, predicted, actual = calibration(chances, five_star)
    return {
        "accuracy": float(np.mean((chances > 0.5) == five_star)),
        "brier": float(np.mean((chances - five_star) ** 2)),
        "calibration_error": float(np.average(np.abs(predicted - actual), weights=counts)),
        "predicted_five_stars": float(chances.sum()),
        "actual_five_stars": float(five_star.sum()),
    }


def calibration(predicted: Array, actual: Array) -> tuple[Array, Array, Array]:
    """Rows, mean prediction and mean outcome by tenth of the predictions. Ties stay together."""
    edges = np.quantile(predicted, np.linspace(0, 1, _CALIBRATION_BINS + 1)[1:-1])
    _, bins = np.unique(np.searchsorted(edges, predicted), return_inverse=True)
    counts = np.bincount(bins).astype(np.float64)
    return counts, np.bincount(bins, predicted) / counts, np.bincount(bins, actual) / counts


def band_factors(predicted_min: Array, actual_min: Array) -> tuple[float, float]:
    """How far to stretch each side of the band to leave a tenth of these orders beyond it."""
    mean, p10, p90 = predicted_min.T
    below = (mean - actual_min) / np.maximum(mean - p10, 1e-3)
    above = (actual_min - mean) / np.maximum(p90 - mean, 1e-3)
    factors = np.quantile([below, above], 0.9, axis=1).clip(_LEAST_BAND_FACTOR, _MOST_BAND_FACTOR)
    return float(factors[0]), float(factors[1])
