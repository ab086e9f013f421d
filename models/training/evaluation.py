"""Sets the contenders against each other on rows that none of them learned from."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from models.network import Array
from models.training.examples import Rows
from tiffin_common.units import DAY_S

TRAINING_SHARE = 0.7
MIN_TRAINING_ROWS, MIN_SCORED_ROWS = 100, 30

# The choice is made on three runs of the training period, which start at these shares of it.
_TRIAL_STARTS = (0.55, 0.7, 0.85)
_MIN_TRIAL_ROWS = 30

# Learns from the first rows, and gives each contender's name with what it predicts for the second.
Predictions = Callable[[Rows, Rows], Iterable[tuple[str, Array]]]


@dataclass(frozen=True)
class Contest:
    """What each contender predicted for the same rows, and what happened."""

    training_rows: int
    actual: Array
    predicted: dict[str, Array]


def split_by_time(rows: Rows, cut_s: float, days: float) -> tuple[Rows, Rows, float] | None:
    """The latest `days` of what was known at the cut, what was posted after it, and the cut.

    Where the labels all lie to one side of `cut_s`, their own time span is cut instead.
    """
    if len(rows) < MIN_TRAINING_ROWS + MIN_SCORED_ROWS:
        return None
    for at_s in (cut_s, float(np.quantile(rows.posted_at_s, TRAINING_SHARE))):
        train = latest(rows.where(rows.known_at_s < at_s), days)
        test = rows.where(rows.posted_at_s >= at_s)
        if len(train) >= MIN_TRAINING_ROWS and len(test) >= MIN_SCORED_ROWS:
            return train, test, at_s
    return None


def latest(rows: Rows, days: float) -> Rows:
    """The last `days`, reaching further back only if they hold too few rows to learn from."""
    if len(rows) <= MIN_TRAINING_ROWS:
        return rows
    times_s = np.sort(rows.posted_at_s)
    return rows.where(
        rows.posted_at_s >= min(times_s[-1] - days * DAY_S, times_s[-MIN_TRAINING_ROWS])
    )


def trials(rows: Rows, days: float) -> list[tuple[Rows, Rows]]:
    """Runs of the later rows, each after the `days` of rows that were known when it began."""
    starts_s = np.quantile(rows.posted_at_s, _TRIAL_STARTS).tolist()
    splits = [
        (
            latest(rows.where(rows.known_at_s < start_s), days),
            rows.where((start_s <= rows.posted_at_s) & (rows.posted_at_s < end_s)),
        )
        for start_s, end_s in pairwise([*starts_s, np.inf])
    ]
    return [(train, test) for train, test in splits if len(train) >= _MIN_TRIAL_ROWS and len(test)]


def random_folds(rows: Rows, folds: int, seed: int) -> Iterator[tuple[Rows, Rows]]:
    """As in the paper. Features still look only back, but weights see the future."""
    fold_of = np.random.default_rng(seed).permutation(len(rows)) % folds
    return ((rows.where(fold_of != fold), rows.where(fold_of == fold)) for fold in range(folds))


def contest(splits: Iterable[tuple[Rows, Rows]], predictions: Predictions[Rows]) -> Contest:
    """Each split is the rows to learn from and the rows to predict."""
    sizes, labels, parts = zip(
        *((len(train), test.label, dict(predictions(train, test))) for train, test in splits),
        strict=True,
    )
    predicted = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Contest(min(sizes), np.concatenate(labels), predicted)
