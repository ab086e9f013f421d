"""The flags of every command that reads a history or a log, declared once."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from datetime import datetime
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tiffin.cli.options import option, switch

if TYPE_CHECKING:
    from tiffin.history import History
    from tiffin.replay.log import LogOptions
    from tiffin.settings import Settings

READING, LOG = "Reading the files", "Your own log"

HistoryArguments = Annotated[
    list[Path],
    typer.Argument(
        metavar="HISTORY",
        help="Past orders: CSV, xlsx, JSON or Parquet files, also zipped or in a folder.",
    ),
]


@dataclass(frozen=True)
class ReaderFlags:
    """How to read any table. The names are those of `read_history`."""

    timezone: Annotated[
        str | None,
        option(READING, "The time zone of times that have none, as Asia/Shanghai.", "ZONE"),
    ] = None
    columns: Annotated[
        list[str] | None,
        option(
            READING,
            "Your name for one of Tiffin's columns; DATE+TIME joins two. Repeatable.",
            "OURS=THEIRS",
            "--column",
        ),
    ] = None
    durations: Annotated[
        list[str] | None,
        option(
            READING,
            "A column of minutes since posted_at; THEIRS:s for seconds.",
            "OURS=THEIRS",
            "--duration",
        ),
    ] = None
    date_order: Annotated[
        str | None, option(READING, "For dates such as 03/04/2025.", "dmy|mdy|ymd")
    ] = None
    first_date: Annotated[
        datetime | None,
        option(
            READING,
            "The file's first date, if its dates lack a year or a month.",
            "YYYY-MM-DD",
            formats=["%Y-%m-%d"],
        ),
    ] = None
    encoding: Annotated[
        str | None, option(READING, "The text encoding, if it is guessed wrongly.", "NAME")
    ] = None
    sheet: Annotated[str | None, option(READING, "The workbook's sheet to read.", "NAME")] = None
    skip_unreadable: Annotated[
        bool, switch(READING, "--skip-unreadable", "Count and leave out rows that cannot be read.")
    ] = False

    def read_history(
        self, paths: list[Path], settings: "Settings", lasting_ids: bool = False
    ) -> "History":
        """Says on standard error what it made of the files."""
        from tiffin.history import read_history

        history = read_history(paths, **vars(self), saved=settings.history, lasting_ids=lasting_ids)
        print(*history.report(), sep="\n", file=sys.stderr)
        return history


@dataclass(frozen=True)
class LogFlags:
    """Which part of a log to take, and what to assume where it is silent."""

    shifts: Annotated[Path | None, option(LOG, "Who worked when.", "FILE")] = None
    date: Annotated[
        datetime | None,
        option(LOG, "The day; the last full one if unset.", "YYYY-MM-DD", formats=["%Y-%m-%d"]),
    ] = None
    zone: Annotated[str | None, option(LOG, "The zone; the busiest if unset.", "Z")] = None
    promise_min: Annotated[
        float | None,
        option(
            LOG,
            "Minutes from posting to deadline, where the log has none; 45 if unset.",
            "M",
            min=1,
            max=1440,
        ),
    ] = None

    def options(
        self, reader: ReaderFlags, settings: "Settings", couriers: int | None = None
    ) -> "LogOptions":
        from features.orders import USUAL_PROMISE_MIN
        from tiffin.history.options import read_options
        from tiffin.replay.log import LogOptions

        reading = read_options(**vars(reader), saved=settings.history)
        date, promise_min = self.date and self.date.date(), self.promise_min or USUAL_PROMISE_MIN
        return LogOptions(reading, self.shifts, date, self.zone, couriers, promise_min)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each parameter that is a dataclass as one option for each of its fields."""
    own = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in own if is_dataclass(p.annotation)}

    @wraps(command)
    def run(**given: Any) -> None:
        made = {
            name: group(**{field.name: given.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**given, **made)

    flags = [p for group in groups.values() for p in inspect.signature(group).parameters.values()]
    parameters = [*(p for p in own if p.name not in groups), *flags]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in parameters}
    return run
