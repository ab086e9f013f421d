"""The held-out period as pictures."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from models.training.scores import calibration
from models.training.verdict import Verdict

_SERVED, _OTHER = "#c2410c", "#94a3b8"


def plot_ready(verdict: Verdict, path: Path) -> None:
    figure, (bars, band) = _figure(verdict)
    _bars(bars, verdict, "RMSE, minutes", "%.2f")
    actual = verdict.later.actual
    mean, p10, p90 = verdict.later.predicted[verdict.served].T
    groups = np.array_split(np.argsort(mean), min(10, len(mean) // 10))
    centres = [mean[group].mean() for group in groups]
    lows, highs = ([edge[group].mean() for group in groups] for edge in (p10, p90))
    band.fill_between(centres, lows, highs, color=_SERVED, alpha=0.15, label="predicted p10 to p90")
    band.plot(centres, centres, color=_SERVED, label="predicted mean")
    lows, highs = np.transpose([np.quantile(actual[group], [0.1, 0.9]) for group in groups])
    band.vlines(centres, lows, highs, color="black", linewidth=1, label="actual p10 to p90")
    band.plot(centres, [actual[group].mean() for group in groups], "ko", label="actual mean")
    band.set(xlabel=f"Predicted minutes to ready ({verdict.served})", ylabel="Minutes to ready")
    band.legend(frameon=False)
    figure.savefig(path)


def plot_five_star(verdict: Verdict, path: Path) -> None:
    figure, (bars, reliability) = _figure(verdict)
    _bars(bars, verdict, "Brier score", "%.4f")
    _, predicted, actual = calibration(
        verdict.later.predicted[verdict.served], verdict.later.actual
    )
    reliability.plot([0, 1], [0, 1], color=_OTHER, linestyle="--", label="perfectly calibrated")
    reliability.plot(predicted, actual, "o-", color=_SERVED, label=verdict.served)
    reliability.set(xlabel="Predicted chance of five stars", ylabel="Share that gave five stars")
    reliability.legend(frameon=False)
    figure.savefig(path)


def _figure(verdict: Verdict) -> tuple[Figure, tuple[Axes, Axes]]:
    figure = Figure(figsize=(11, 4.2), dpi=110, layout="constrained")
    figure.suptitle(
        f"{verdict.task.title.capitalize()}, on {len(verdict.later.actual):,} later orders"
    )
    panels = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _bars(axes: Axes, verdict: Verdict, label: str, number_format: str) -> None:
    scores = verdict.scores(verdict.later)
    served = verdict.served
    bars = axes.barh(
        [f"{name} (served)" if name == served else name for name in scores],
        [score[verdict.task.decided_by] for score in scores.values()],
        color=[_SERVED if name == served else _OTHER for name in scores],
    )
    axes.bar_label(bars, fmt=number_format, padding=3)
    axes.invert_yaxis()
    axes.margins(x=0.12)
    axes.set_xlabel(f"{label} (lower is better)")
