"""The networks and the baselines beside them. Each learns from some rows and predicts others."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from features import CustomerFeatures, StoreFeatures
from models.inputs import RATING_INPUTS, READY_INPUTS
from models.learned import with_band
from models.network import Array, Network, chance, squashed, stretched
from models.training.examples import RatingExamples, ReadyExamples
from models.training.fitting import Tuner, fit_rating, fit_ready
from models.training.scores import band_factors

NETWORK, HISTORY, QUOTE = "network", "history only", "store's quote"
PAPER_NETWORK = "network, paper's features"

Prediction = tuple[str, Array]


def ready_network(
    rows: ReadyExamples, seed: int, tuner: Tuner, wanted: tuple[str, ...] = READY_INPUTS
) -> tuple[Network, tuple[float, float]]:
    """With the band factors that suit it."""
    committee, unseen_outputs = fit_ready(rows, seed, tuner, wanted)
    return committee.export(), band_factors(stretched(rows.estimate, unseen_outputs), rows.label)


def rating_network(
    rows: RatingExamples, seed: int, tuner: Tuner, wanted: tuple[str, ...] = RATING_INPUTS
) -> Network:
    return fit_rating(rows, seed, tuner, wanted).committee.export()


def ready_min_of(network: Network, factors: tuple[float, float], rows: ReadyExamples) -> Array:
    outputs = network(rows.inputs[:, network.columns_in(READY_INPUTS)])
    return with_band(stretched(rows.estimate, outputs), factors)


def chances_of(network: Network, rows: RatingExamples) -> Array:
    return chance(rows.estimate + network(rows.inputs[:, network.columns_in(RATING_INPUTS)]))[:, 0]


def ready_predictions(
    train: ReadyExamples, test: ReadyExamples, seed: int, tuner: Tuner
) -> Iterator[Prediction]:
    """Mean, p10 and p90 for each test row. A baseline's band is that of its training errors."""

    def banded(fitted: Array, predicted: Array) -> Array:
        p10, p90 = np.quantile(train.label - fitted, [0.1, 0.9])
        return np.column_stack([predicted, predicted + p10, predicted + p90]).clip(min=0)

    mean = train.label.mean()
    quotes = [np.where(r.column("has_quote"), r.column("quote_min"), mean) for r in (train, test)]
    yield QUOTE, banded(*quotes)
    yield "constant", banded(np.full(len(train), mean), np.full(len(test), mean))
    yield HISTORY, with_band(test.estimate, band_factors(train.estimate, train.label))
    for name, model in (
        ("linear regression", _scaled(Ridge(alpha=10.0))),
        ("boosted trees", _boosted(HistGradientBoostingRegressor, len(train), seed)),
    ):
        model.fit(train.inputs, train.label)
        yield name, banded(model.predict(train.inputs), model.predict(test.inputs))

    # The paper's network has no history-only estimate to lean on, so it starts from a constant.
    constant = np.array([mean, *np.quantile(train.label, [0.1, 0.9])])
    flat_train, flat_test = (
        replace(r, estimate=np.tile(constant, (len(r), 1))) for r in (train, test)
    )
    paper = ready_network(flat_train, seed, tuner, StoreFeatures._fields)
    yield PAPER_NETWORK, ready_min_of(*paper, flat_test)
    yield NETWORK, ready_min_of(*ready_network(train, seed, tuner), test)


def rating_predictions(
    train: RatingExamples, test: RatingExamples, seed: int, tuner: Tuner
) -> Iterator[Prediction]:
    """The chance for each test row at the typical delivery time, which is all a posting knows."""
    share = (train.label.sum() + 0.5) / (len(train) + 1)
    constant = np.full(len(test), share)
    yield "constant", constant
    yield HISTORY, chance(test.estimate[:, 0])
    inputs = train.as_delivered().inputs
    linear = _scaled(Ridge(alpha=10.0)).fit(inputs, train.label)
    yield "linear regression", linear.predict(test.inputs).clip(0, 1)
    for name, model in (
        ("logistic regression", _scaled(LogisticRegression(max_iter=500))),
        ("boosted trees", _boosted(HistGradientBoostingClassifier, len(train), seed)),
    ):
        if min(train.label.sum(), (1 - train.label).sum()) < 10:  # Too one-sided to classify.
            yield name, constant
        else:
            yield name, model.fit(inputs, train.label).predict_proba(test.inputs)[:, 1]

    def flat(rows: RatingExamples) -> RatingExamples:
        log_odds = np.full_like(rows.estimate, np.log(share / (1 - share)))
        return replace(rows, estimate=log_odds, estimate_as_delivered=log_odds)

    paper = rating_network(flat(train), seed, tuner, CustomerFeatures._fields)
    yield PAPER_NETWORK, chances_of(paper, flat(test))
    yield NETWORK, chances_of(rating_network(train, seed, tuner), test)


def _scaled(model: Any) -> Any:
    return make_pipeline(FunctionTransformer(squashed), StandardScaler(), model)


def _boosted(kind: Any, rows: int, seed: int) -> Any:
    return kind(
        learning_rate=0.05,
        max_iter=200,
        max_depth=5,
        min_samples_leaf=min(40, max(rows // 20, 5)),
        early_stopping=True,
        random_state=seed,
    )
