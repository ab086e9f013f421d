"""One training run: choose each model, score the choice on a later period, and fit it to serve."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Protocol

import numpy as np
import torch
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

from features import OrderFacts
from models.learned import Models
from models.network import Array
from models.training import evaluation
from models.training.contenders import (
    CONSTANT,
    HISTORY,
    PAPER_NETWORK,
    Contenders,
    Fitted,
    rating_contenders,
    ready_contenders,
)
from models.training.evaluation import contest, latest, random_folds
from models.training.examples import MIN_PREP_MIN, Rows, build_examples
from models.training.fitting import Tuner
from models.training.verdict import FIVE_STAR, READY, Task, Verdict


@dataclass(frozen=True)
class Options:
    """The flags of `tiffin train`."""

    seed: int = 0
    tuner: Tuner = "gradient"
    folds: int = 0
    ready_days: float = 30
    rating_days: float = 90
    # Whether the served models also learn from the period that they were scored on.
    refit: bool = True


class Progress(Protocol):
    """Hears of each stage of a run, and of each step in it."""

    def start(self, stage: str, steps: int) -> None: ...

    def advance(self) -> None: ...


class Silence:
    """Shows no progress."""

    def start(self, stage: str, steps: int) -> None:
        pass

    def advance(self) -> None:
        pass


@dataclass
class Outcome:
    """The models to serve, and how each was chosen."""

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
        ready, quoted = self._ready()
        five_star = self._five_star()
        metrics = {
            "orders": len(self.orders),
            "options": asdict(self.options),
            "ready": self.result.ready and self.result.ready.metrics(),
            "five_star": self.result.five_star and self.result.five_star.metrics(),
            "warnings": self.result.warnings,
        }
        self.result.models = Models(
            ready.model, five_star.model, ready.band_factors, quoted, metrics
        )
        return self.result

    def _ready(self) -> tuple[Fitted, tuple[bool, ...]]:
        """With `Models.quoted`."""
        options, has_quotes = self.options, bool(self.ready_rows.columns(["has_quote"]).any())
        contenders = ready_contenders(options.seed, options.tuner, has_quotes)
        judged = self._judge(READY, self.ready_rows, options.ready_days, contenders)
        if judged is None:
            why = f"usable ready times (from {MIN_PREP_MIN:.0f} minute to 2 hours after posting)"
            bounds = sum(o.ready_at_s is None and o.picked_up_at_s is not None for o in self.orders)
            aside = f" {bounds:,} pickups without one are only upper bounds." if bounds else ""
            self._leave_out(READY, len(self.ready_rows), why, aside)
            return Fitted(None), ()
        self.result.ready, rows = judged
        quoted = tuple(bool(flag) for flag in np.unique(rows.columns(["has_quote"])))
        return self._fit(self.result.ready, contenders, rows), quoted

    def _five_star(self) -> Fitted:
        contenders = rating_contenders(self.options.seed, self.options.tuner)
        judged = self._judge(FIVE_STAR, self.rating_rows, self.options.rating_days, contenders)
        if judged is None:
            self._leave_out(FIVE_STAR, len(self.rating_rows), "rated orders that were not late")
            return Fitted(None)
        self.result.five_star, rows = judged
        return self._fit(self.result.five_star, contenders, rows)

    def _judge(
        self, task: Task, rows: Rows, days: float, contenders: Contenders[Rows]
    ) -> tuple[Verdict, Rows] | None:
        """With the rows that the served model is to learn from. None if there are too few."""
        split = evaluation.split_by_time(rows, self.cut_s, days)
        if split is None:
            return None
        train, test, cut_s = split
        trials = evaluation.trials(rows.where(rows.known_at_s < cut_s), days)
        folds, recent = self.options.folds, latest(rows, days)
        steps = len(contenders.fits) * (len(trials) + 1 + folds)
        self.progress.start(f"Comparing models of the {task.title}", steps)

        def servable(train: Rows, test: Rows) -> Iterator[tuple[str, Array]]:
            for name, fit in contenders.fits.items():
                yield name, contenders.predict(fit(train), test)
                self.progress.advance()

        def every(train: Rows, test: Rows) -> Iterator[tuple[str, Array]]:
            yield from servable(train, test)
            yield PAPER_NETWORK, contenders.paper_network(train, test)

        verdict = Verdict(
            task,
            contest(trials, servable) if trials else None,
            cut_s,
            contest([(train, test)], every),
            contest(random_folds(recent, folds, self.options.seed), every) if folds else None,
        )
        self._warn_about(verdict)
        return verdict, recent if self.options.refit else train

    def _fit(self, verdict: Verdict, contenders: Contenders[Rows], rows: Rows) -> Fitted:
        self.progress.start(f"Fitting the model of the {verdict.task.title}", 1)
        fitted = contenders.fits[verdict.served](rows)
        self.progress.advance()
        return fitted

    def _warn_about(self, verdict: Verdict) -> None:
        task, served = verdict.task, verdict.served
        if verdict.trials is None:
            self.result.warnings.append(
                f"No model of the {task.title} could be tried within the training period: too "
                "few outcomes were known before its later orders. The history-only estimate is "
                "served."
            )
            return
        scores = {name: s[task.decided_by] for name, s in verdict.scores(verdict.later).items()}
        plain = min(HISTORY, CONSTANT, key=scores.__getitem__)
        if round(scores[plain], 4) < round(scores[served], 4):
            self.result.warnings.append(
                f"For the {task.title}, '{served}' was chosen in the trials, but '{plain}' "
                f"did better on the later orders ({task.measure} {scores[plain]:.4f} against "
                f"{scores[served]:.4f})."
            )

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
