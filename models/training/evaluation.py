"""Sets the contenders against each other on rows that none of them learned from."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from features.windows import DAY_S
from models.network import Array
from models.training.contenders import Prediction
from models.training.examples import Examples

TRAINING_SHARE = 0.7
MIN_TRAINING_ROWS, MIN_SCORED_ROWS = 100, 30

Rows = TypeVar("Rows", bound=Examples)
Contenders = Callable[[Rows, Rows], Iterable[Prediction]]


@dataclass(frozen=True)
class Contest:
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


def later_period(train: Rows, test: Rows, contenders: Contenders[Rows]) -> Contest:
    return Contest(len(train), test.label, dict(contenders(train, test)))


def cross_validation(rows: Rows, folds: int, seed: int, contenders: Contenders[Rows]) -> Contest:
    """Random folds, as in the paper. Features still look only back, but weights see the future."""
    fold_of = np.random.default_rng(seed).permutation(len(rows)) % folds
    tests = [rows.where(fold_of == fold) for fold in range(folds)]
    parts = [dict(contenders(rows.where(fold_of != fold), tests[fold])) for fold in range(folds)]
    return Contest(
        len(rows) - len(tests[0]),
        np.concatenate([test.label for test in tests]),
        {name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    )
