"""Options that several commands share."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from tiffin.errors import UserError

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="Settings, as TOML.", show_default=False),
]


def option(
    panel: str | None, text: str, metavar: str | None = None, *flag: str, **rules: Any
) -> Any:
    """`flag` is needed only where it differs from the parameter's name."""
    return typer.Option(
        *flag, help=text, metavar=metavar, rich_help_panel=panel, callback=_refuse_nan, **rules
    )


def switch(panel: str, flag: str, text: str) -> Any:
    return typer.Option(flag, help=text, rich_help_panel=panel, show_default=False)


def _refuse_nan(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        raise typer.BadParameter("must be a finite number")
    return value


@contextmanager
def writing_to(out: Path) -> Iterator[None]:
    try:
        yield
    except FileExistsError as error:
        raise UserError(f"--out: {error.filename} is a file, not a folder") from None
    except OSError as error:
        raise UserError(f"--out: cannot write in {out}: {error.strerror}") from None
