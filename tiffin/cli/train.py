"""`tiffin train`: choose, score and fit the ready-time and five-star models."""

import json
import sys
import tempfile
import textwrap
from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress, TaskID
from rich.table import Table

from tiffin.cli.options import ConfigOption
from tiffin.cli.reader_flags import HistoryArguments, ReaderFlags, with_flag_groups
from tiffin.errors import UserError

if TYPE_CHECKING:
    from models.training.run import Outcome

app = typer.Typer(add_completion=False)

_COLUMNS = {
    "rmse_min": ("RMSE, min", ".2f"),
    "mae_min": ("MAE, min", ".2f"),
    "coverage": ("in p10-p90", ".1%"),
    "band_min": ("band, min", ".1f"),
    "accuracy": ("accuracy", ".1%"),
    "brier": ("Brier", ".4f"),
    "calibration_error": ("calibration error", ".3f"),
    "predicted_five_stars": ("five stars predicted", ",.0f"),
    "actual_five_stars": ("actual", ",.0f"),
}


class Tuner(StrEnum):
    """How the networks' weights are found."""

    GRADIENT = "gradient"
    WAVES = "waves"


@app.command()
@with_flag_groups
def train(
    history_files: HistoryArguments,
    reader: ReaderFlags,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the models and plots go.")],
    seed: Annotated[
        int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="The seed of all random choices.")
    ] = 0,
    folds: Annotated[
        int | None,
        typer.Option(min=2, max=10, metavar="N", help="Also cross-validate; the paper uses 5."),
    ] = None,
    tuner: Annotated[
        Tuner, typer.Option(help="Gradient descent alone, or followed by water waves.")
    ] = Tuner.GRADIENT,
    ready_days: Annotated[
        int, typer.Option(min=1, max=3650, metavar="N", help="Days of ready times to learn from.")
    ] = 30,
    rating_days: Annotated[
        int, typer.Option(min=1, max=3650, metavar="N", help="Days of ratings to learn from.")
    ] = 90,
    refit: Annotated[
        bool, typer.Option(help="Once scored, learn from the held-out period too.")
    ] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print the scores as JSON.")] = False,
    config: ConfigOption = None,
) -> None:
    """Choose each model within the first 70% of a history, and score it on the rest."""
    from tiffin.settings import load_settings

    if not (find_spec("torch") and find_spec("sklearn")):
        raise UserError(
            "training needs torch and scikit-learn: install the extra `train` "
            "(in a checkout, pip install '.[train]')"
        )
    history = reader.read_history(history_files, load_settings(config))
    _check_writable(out)

    from models.training import run

    settings = run.Options(seed, tuner.value, folds or 0, ready_days, rating_days, refit)
    with Progress(console=Console(stderr=True), disable=not sys.stderr.isatty()) as bars:
        outcome = run.train(history.zones.values(), settings, _Reporter(bars))
    version = _save(outcome, out)
    metrics = outcome.models.metrics
    if as_json:
        print(json.dumps({"version": version, **metrics}, indent=2))
    else:
        _print_tables("Ready time", metrics["ready"])
        _print_tables("Five-star chance", metrics["five_star"])
    for warning in outcome.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    print(f"Wrote version {version} to {out}", file=sys.stderr)


class _Reporter:
    """Bars on a terminal, and a line for each stage in a log."""

    def __init__(self, bars: Progress) -> None:
        self._bars, self._task = bars, TaskID(0)

    def start(self, stage: str, steps: int) -> None:
        self._task = self._bars.add_task(stage, total=steps)
        if self._bars.disable:
            print(f"{stage}...", file=sys.stderr, flush=True)

    def advance(self) -> None:
        if not self._bars.disable:
            self._bars.advance(self._task)


def _check_writable(out: Path) -> None:
    """Before the work, not after it."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=out).close()
    except FileExistsError:
        raise UserError(f"--out {out}: is a file, not a folder") from None
    except OSError as error:
        raise UserError(f"--out {out}: {error.strerror}") from None


def _save(outcome: "Outcome", out: Path) -> str:
    from models.files import save_models
    from models.training.plots import plot_five_star, plot_ready

    try:
        for verdict, plot, name in (
            (outcome.ready, plot_ready, "ready.png"),
            (outcome.five_star, plot_five_star, "five_star.png"),
        ):
            if verdict:
                plot(verdict, out / name)
            else:
                (out / name).unlink(missing_ok=True)  # An earlier run's plot would mislead.
        return save_models(outcome.models, out)
    except OSError as error:
        raise UserError(f"--out {out}: {error.strerror}") from None


def _print_tables(title: str, metrics: dict[str, Any] | None) -> None:
    if metrics is None:
        return
    period = (
        f"learned from {metrics['training_rows']:,} orders, "
        f"scored on {metrics['scored_rows']:,} from {metrics['held_out_from'][:10]} on"
    )
    for about, scores in (
        (period, metrics["held_out"]),
        ("cross-validated", metrics["cross_validated"]),
    ):
        if not scores:
            continue
        measures = list(next(iter(scores.values())))
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        table.add_column("model", no_wrap=True)
        for measure in measures:
            table.add_column(_COLUMNS[measure][0], justify="right", max_width=11)
        for name, score in scores.items():
            cells = [format(score[measure], _COLUMNS[measure][1]) for measure in measures]
            is_served = name == metrics["served"]
            label = f"{name} (served)" if is_served else name
            table.add_row(label, *cells, style="bold" if is_served else None)
        print(f"{title}: {about}")
        Console().print(table)
    if trials := metrics["trials"]:
        measure = "rmse_min" if "rmse_min" in trials[metrics["served"]] else "brier"
        heading, shown = _COLUMNS[measure]
        ranked = sorted(trials, key=lambda name: trials[name][measure])
        results = ", ".join(f"{name} {trials[name][measure]:{shown}}" for name in ranked)
        print(f"Chosen by trials on {metrics['trial_rows']:,} earlier orders ({heading}):")
        print(textwrap.fill(results, 80))
        print("The simplest that is within the trials' noise of the best is served.", end="\n\n")
