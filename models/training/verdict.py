"""Which model is served, and the scores that decided it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from models.network import Array
from models.training.contenders import HISTORY
from models.training.evaluation import Contest
from models.training.scores import Scores, rating_scores, ready_scores

# The best of several models leads by one standard error too often, by luck alone.
STANDARD_ERRORS_TO_WIN = 2.0
_ROUNDING = 1e-8


@dataclass(frozen=True)
class Task:
    """What differs between judging ready times and judging ratings."""

    title: str
    score: Callable[[Array, Array], Scores]
    decided_by: str
    measure: str  # The same, as people say it.


READY = Task("ready time", ready_scores, "rmse_min", "RMSE")
FIVE_STAR = Task("five-star chance", rating_scores, "brier", "Brier score")


@dataclass(frozen=True)
class Verdict:
    """The trials within the training period choose. The later period only scores the choice."""

    task: Task
    trials: Contest | None  # None where the training period cannot be split in time.
    held_out_from_s: float
    later: Contest
    folds: Contest | None

    def scores(self, contest: Contest) -> dict[str, Scores]:
        return {
            name: self.task.score(predicted, contest.actual)
            for name, predicted in contest.predicted.items()
        }

    @property
    def served(self) -> str:
        if self.trials is None:
            return HISTORY
        actual = self.trials.actual
        losses = {
            name: (predicted.reshape(len(actual), -1)[:, 0] - actual) ** 2
            for name, predicted in self.trials.predicted.items()
        }
        least = min(losses.values(), key=np.sum)
        # The contenders are listed from the simplest on.
        return next(name for name, own in losses.items() if _is_noise(own - least))

    def metrics(self) -> dict[str, Any]:
        held_out_from = datetime.fromtimestamp(self.held_out_from_s, UTC)
        return {
            "served": self.served,
            "trial_rows": len(self.trials.actual) if self.trials else 0,
            "trials": self.trials and self.scores(self.trials),
            "held_out_from": held_out_from.isoformat(timespec="seconds"),
            "training_rows": self.later.training_rows,
            "scored_rows": len(self.later.actual),
            "held_out": self.scores(self.later),
            "cross_validated": self.folds and self.scores(self.folds),
        }


def _is_noise(extra_losses: Array) -> bool:
    """Whether chance could explain that one model lost this much more, order by order."""
    standard_error = extra_losses.std() / np.sqrt(len(extra_losses))
    return bool(extra_losses.mean() <= STANDARD_ERRORS_TO_WIN * standard_error + _ROUNDING)
