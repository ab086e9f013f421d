"""Which model is served, and the scores that decided it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from models.network import Array
from models.training.contenders import HISTORY, NETWORK
from models.training.evaluation import Contest
from models.training.scores import Scores, rating_scores, ready_scores


@dataclass(frozen=True)
class Task:
    """What differs between judging ready times and judging ratings."""

    title: str
    score: Callable[[Array, Array], Scores]
    decided_by: str
    measure: str  # The same, as people say it.
    least_gain: float


# A network ages while the tables keep up, so it must cut the squared error by a hundredth.
READY = Task("ready time", ready_scores, "rmse_min", "RMSE", least_gain=0.005)
FIVE_STAR = Task("five-star chance", rating_scores, "brier", "Brier score", least_gain=0.01)


@dataclass(frozen=True)
class Verdict:
    task: Task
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
        scores, measure = self.scores(self.later), self.task.decided_by
        to_beat = scores[HISTORY][measure] * (1 - self.task.least_gain) - 1e-9
        return NETWORK if scores[NETWORK][measure] < to_beat else HISTORY

    def metrics(self) -> dict[str, Any]:
        held_out_from = datetime.fromtimestamp(self.held_out_from_s, UTC)
        return {
            "served": self.served,
            "held_out_from": held_out_from.isoformat(timespec="seconds"),
            "training_rows": self.later.training_rows,
            "scored_rows": len(self.later.actual),
            "held_out": self.scores(self.later),
            "cross_validated": self.folds and self.scores(self.folds),
        }
