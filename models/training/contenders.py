"""Every model that could be served. Each is scored by the code that would serve it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from features import CustomerFeatures, StoreFeatures
from models.inputs import (
    CUSTOMER_MEAN,
    DELIVERY_INPUT,
    QUOTE_MEAN,
    RATING_LEARNED,
    READY_LEARNED,
    STORE_MEAN,
)
from models.learned import Model, five_star_log_odds, moved_to, ready_min_of, with_band
from models.network import Array, Network, chance, stretched
from models.regressions import ShrunkMean
from models.training.baselines import fit_constant, fit_linear, fit_shrunk_mean, fit_trees
from models.training.examples import RatingExamples, ReadyExamples, Rows
from models.training.fitting import Tuner, fit_rating, fit_ready
from models.training.scores import band_factors

NETWORK, HISTORY, CONSTANT, QUOTE = "network", "history only", "constant", "store's quote"
PAPER_NETWORK = "network, paper's features"

# The zone's rate gives these models their curve, so it falls with delay whatever they learn.
_RATING_AT_POSTING = tuple(name for name in RATING_LEARNED if name != DELIVERY_INPUT)


@dataclass(frozen=True)
class Fitted:
    """A model, or None for the history-only estimate. Only ready times have a band."""

    model: Model | None
    band_factors: tuple[float, float] = (1.0, 1.0)

    def ready_min(self, rows: ReadyExamples) -> Array:
        """Mean, p10 and p90 for each row."""
        if self.model is None:
            return with_band(rows.estimate, self.band_factors)
        values = rows.columns(self.model.inputs)
        return with_band(ready_min_of(self.model, rows.estimate, values), self.band_factors)

    def chances(self, rows: RatingExamples) -> Array:
        """At the typical delivery time, which is all that a posting knows."""
        log_odds = rows.estimate[:, 0]
        if self.model is not None:
            log_odds = five_star_log_odds(self.model, log_odds, rows.columns(self.model.inputs))
        return chance(log_odds)


@dataclass(frozen=True)
class Contenders(Generic[Rows]):
    """How to fit each model of one task, from the simplest on."""

    fits: dict[str, Callable[[Rows], Fitted]]
    predict: Callable[[Fitted, Rows], Array]
    # For comparison only: learns from the first rows and predicts the second.
    paper_network: Callable[[Rows, Rows], Array]


def ready_contenders(seed: int, tuner: Tuner, has_quotes: bool) -> Contenders[ReadyExamples]:
    def banded(model: Model, rows: ReadyExamples) -> Fitted:
        fitted_min = ready_min_of(model, rows.estimate, rows.columns(model.inputs))
        return Fitted(model, band_factors(fitted_min, rows.label))

    def trees(rows: ReadyExamples) -> Fitted:
        model, unseen, mean_min = fit_trees(rows, READY_LEARNED, seed)
        unseen_min = moved_to(mean_min, rows.estimate[unseen])
        return Fitted(model, band_factors(unseen_min, rows.label[unseen]))

    def network(rows: ReadyExamples, wanted: tuple[str, ...] = READY_LEARNED) -> Fitted:
        committee, unseen_outputs = fit_ready(rows, seed, tuner, wanted)
        unseen_min = stretched(rows.estimate, unseen_outputs)
        return Fitted(committee.export(), band_factors(unseen_min, rows.label))

    def paper_network(train: ReadyExamples, test: ReadyExamples) -> Array:
        """It has no history-only estimate to lean on, so it starts from a constant."""
        constant = np.array([train.usual_label, *np.quantile(train.label, [0.1, 0.9])])
        train, test = (replace(r, estimate=np.tile(constant, (len(r), 1))) for r in (train, test))
        return network(train, StoreFeatures._fields).ready_min(test)

    fits: dict[str, Callable[[ReadyExamples], Fitted]] = {
        HISTORY: lambda rows: Fitted(None, band_factors(rows.estimate, rows.label)),
        CONSTANT: lambda rows: banded(fit_constant(rows), rows),
        # With next to no shrinking, this is the quote where there is one and else the constant.
        QUOTE: lambda rows: banded(ShrunkMean(QUOTE_MEAN, rows.usual_label, 1e-9), rows),
        "shrunk mean": lambda rows: banded(fit_shrunk_mean(rows, STORE_MEAN), rows),
        "linear regression": lambda rows: banded(fit_linear(rows, READY_LEARNED), rows),
        "boosted trees": trees,
        NETWORK: network,
    }
    if not has_quotes:
        del fits[QUOTE]
    return Contenders(fits, Fitted.ready_min, paper_network)


def rating_contenders(seed: int, tuner: Tuner) -> Contenders[RatingExamples]:
    def network(rows: RatingExamples, wanted: tuple[str, ...] = RATING_LEARNED) -> Network:
        return fit_rating(rows, seed, tuner, wanted).committee.export()

    def paper_network(train: RatingExamples, test: RatingExamples) -> Array:
        share = train.usual_label

        def flat(rows: RatingExamples) -> RatingExamples:
            log_odds = np.full_like(rows.estimate, np.log(share / (1 - share)))
            return replace(rows, estimate=log_odds, estimate_as_delivered=log_odds)

        return Fitted(network(flat(train), CustomerFeatures._fields)).chances(flat(test))

    inputs = _RATING_AT_POSTING
    fits: dict[str, Callable[[RatingExamples], Fitted]] = {
        HISTORY: lambda _: Fitted(None),
        CONSTANT: lambda rows: Fitted(fit_constant(rows)),
        "shrunk mean": lambda rows: Fitted(fit_shrunk_mean(rows, CUSTOMER_MEAN)),
        "linear regression": lambda rows: Fitted(fit_linear(rows, inputs)),
        "logistic regression": lambda rows: Fitted(fit_linear(rows, inputs, is_log_odds=True)),
        "boosted trees": lambda rows: Fitted(fit_trees(rows, inputs, seed, is_log_odds=True)[0]),
        NETWORK: lambda rows: Fitted(network(rows)),
    }
    return Contenders(fits, Fitted.chances, paper_network)
