"""`tiffin shadow`: Tiffin's forecasts of a platform's real deliveries, scored."""

import sys
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import track

from tiffin.cli.options import ConfigOption, option, writing_to
from tiffin.cli.reader_flags import LOG, LogFlags, ReaderFlags, with_flag_groups

app = typer.Typer(add_completion=False)


@dataclass(frozen=True)
class ScoredLogFlags(LogFlags):
    """Those of a replay, in which only one day is played."""

    date: Annotated[
        datetime | None,
        option(
            LOG,
            "Score only this day, after learning from earlier ones.",
            "YYYY-MM-DD",
            formats=["%Y-%m-%d"],
        ),
    ] = None


@app.command()
@with_flag_groups
def shadow(
    paths: Annotated[
        list[Path], typer.Argument(metavar="LOG", help="Your log of orders: files or a folder.")
    ],
    about_log: ScoredLogFlags,
    reader: ReaderFlags,
    out: Annotated[
        Path | None, option(None, "For summary.json, forecasts.csv and report.html.", "DIR")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Score arrival times, ready times and late risks on your own log, with nothing simulated."""
    from tiffin.replay.log.logged_zone import read_logged_zone
    from tiffin.settings import load_settings
    from tiffin.shadow import output, run

    settings = load_settings(config)
    options = about_log.options(reader, settings)
    log = read_logged_zone(paths, options, settings)
    if out:
        with writing_to(out):
            out.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()  # Better to learn of it now than after the log.
    bar = partial(track, description="Playing", console=Console(stderr=True), transient=True)
    tell = partial(print, file=sys.stderr)
    summary, forecasts = run.shadow(
        log, options, settings, tell, bar if sys.stderr.isatty() else iter
    )
    try:
        if out:
            with writing_to(out):
                output.write_files(summary, forecasts, out)
            tell(f"Wrote {out / 'report.html'}")
    finally:
        output.print_summary(summary)
