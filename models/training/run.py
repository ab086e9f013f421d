"""One training run: judge each network on a later period, then fit what is to be served."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Protocol

import torch
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from features import OrderFacts
from models.learned import Models
from models.network import Network
from models.training import contenders, evaluation
from models.training.contenders import HISTORY, NETWORK, QUOTE, Prediction
from models.training.evaluation import Rows, latest
from models.training.examples import MIN_PREP_MIN, ReadyExamples, build_examples
from models.training.fitting import Tuner
from models.training.scores import band_factors
from models.training.verdict import FIVE_STAR, READY, Task, Verdict


@dataclass(frozen=True)
class Options:
    seed: int = 0
    tuner: Tuner = "gradient"
    folds: int = 0
    ready_days: float = 30
    rating_days: float = 90
    # Whether the served networks also learn from the period that they were judged on.
    refit: bool = True


class Progress(Protocol):
    def start(self, stage: str, steps: int) -> None: ...

    def advance(self) -> None: ...


class Silence:
    def start(self, stage: str, steps: int) -> None:
        pass

    def advance(self) -> None:
        pass


@dataclass
class Outcome:
    models: Models = field(default_factory=Models)
    ready: Verdict | None = None
    five_star: Verdict | None = None
    warnings: list[str] = field(default_factory=list)


def train(
    zones: Collection[Sequence[OrderFacts]], options: Options, progress: Progress | None = None
) -> Outcome:
    """`zones` holds each zone's past orders. The same orders and options give the same models."""
    torch.set_num_threads(1)  # The matrices are small: more threads only wait for each other.
    with threadpool_limits(1):
        return _Run(zones, options, progress or Silence()).outcome()


class _Run:
    def __init__(
        self, zones: Collection[Sequence[OrderFacts]], options: Options, progress: Progress
    ) -> None:
        self.options, self.progress = options, progress
        self.orders = [order for orders in zones for order in orders]
        posted_at_s = sorted(order.posted_at_s for order in self.orders)
        self.cut_s = posted_at_s[int(evaluation.TRAINING_SHARE * len(posted_at_s))]
        progress.start("Playing the history", len(self.orders))
        self.ready_rows, self.rating_rows = build_examples(zones, progress.advance)
        self.result = Outcome()

    def outcome(self) -> Outcome:
        ready, factors, quoted = self._ready()
        five_star = self._five_star()
        metrics = {
            "orders": len(self.orders),
            "options": asdict(self.options),
            "ready": self.result.ready and self.result.ready.metrics(),
            "five_star": self.result.five_star and self.result.five_star.metrics(),
            "warnings": self.result.warnings,
        }
        self.result.models = Models(ready, five_star, factors, quoted, metrics)
        return self.result

    def _ready(self) -> tuple[Network | None, tuple[float, float], tuple[bool, ...]]:
        """The fields of `Models` that concern ready times."""
        options, has_quotes = self.options, self.ready_rows.column("has_quote").any()

        def predictions(train: ReadyExamples, test: ReadyExamples) -> Iterable[Prediction]:
            every = contenders.ready_predictions(train, test, options.seed, options.tuner)
            return (entry for entry in every if has_quotes or entry[0] != QUOTE)

        judged = self._judge(
            READY, self.ready_rows, options.ready_days, predictions, 6 + int(has_quotes)
        )
        if judged is None:
            why = f"usable ready times (from {MIN_PREP_MIN:.0f} minute to 2 hours after posting)"
            bounds = sum(o.ready_at_s is None and o.picked_up_at_s is not None for o in self.orders)
            aside = f" {bounds:,} pickups without one are only upper bounds." if bounds else ""
            self._leave_out(READY, len(self.ready_rows), why, aside)
            return None, (1.0, 1.0), ()
        self.result.ready, rows = judged
        quoted = tuple(sorted({bool(flag) for flag in rows.column("has_quote")}))
        if self.result.ready.served == HISTORY:
            return None, band_factors(rows.estimate, rows.label), quoted
        self.progress.start("Fitting the ready-time network", 1)
        fitted = contenders.ready_network(rows, options.seed, options.tuner)
        self.progress.advance()
        return *fitted, quoted

    def _five_star(self) -> Network | None:
        seed, tuner = self.options.seed, self.options.tuner
        judged = self._judge(
            FIVE_STAR,
            self.rating_rows,
            self.options.rating_days,
            lambda train, test: contenders.rating_predictions(train, test, seed, tuner),
            contender_count=7,
        )
        if judged is None:
            self._leave_out(FIVE_STAR, len(self.rating_rows), "rated orders that were not late")
            return None
        self.result.five_star, rows = judged
        if self.result.five_star.served == HISTORY:
            return None
        self.progress.start("Fitting the five-star network", 1)
        network = contenders.rating_network(rows, seed, tuner)
        self.progress.advance()
        return network

    def _judge(
        self,
        task: Task,
        rows: Rows,
        days: float,
        predictions: evaluation.Contenders[Rows],
        contender_count: int,
    ) -> tuple[Verdict, Rows] | None:
        """With the rows that the served model is to learn from. None if there are too few."""
        split = evaluation.split_by_time(rows, self.cut_s, days)
        if split is None:
            return None
        train, test, cut_s = split
        folds, recent = self.options.folds, latest(rows, days)
        self.progress.start(f"Comparing models of the {task.title}", contender_count * (1 + folds))

        def counted(train: Rows, test: Rows) -> Iterator[Prediction]:
            for prediction in predictions(train, test):
                self.progress.advance()
                yield prediction

        verdict = Verdict(
            task,
            cut_s,
            evaluation.later_period(train, test, counted),
            evaluation.cross_validation(recent, folds, self.options.seed, counted)
            if folds
            else None,
        )
        if verdict.served == HISTORY:
            scores = verdict.scores(verdict.later)
            network, history = (scores[name][task.decided_by] for name in (NETWORK, HISTORY))
            self.result.warnings.append(
                f"The network for the {task.title} does not beat the history-only estimate "
                f"by {task.least_gain:.1%} ({task.measure} {network:.4f} against {history:.4f}), "
                "so that estimate is served."
            )
        return verdict, recent if self.options.refit else train

    def _leave_out(self, task: Task, count: int, labels: str, aside: str = "") -> None:
        needs = (
            f"; it needs {evaluation.MIN_TRAINING_ROWS} to learn from and "
            f"{evaluation.MIN_SCORED_ROWS} later ones to be judged on"
        )
        self.result.warnings.append(
            f"The model of the {task.title} is left out: the history has "
            f"{f'{count:,}' if count else 'no'} {labels}{needs if count else ''}.{aside} "
            "The history-only estimate is served."
        )
