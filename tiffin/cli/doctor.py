"""`tiffin doctor`"""

import asyncio
import json
from pathlib import Path
from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError
from tiffin.settings import load_settings

app = typer.Typer(add_completion=False)


@app.command()
def doctor(
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The Kafka broker.")
    ] = None,
    models: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The models folder that the worker will use.")
    ] = None,
    sample: Annotated[
        int, typer.Option(min=1, max=100_000, metavar="N", help="Messages to read of each input.")
    ] = 1000,
    as_json: Annotated[bool, typer.Option("--json", help="Findings as JSON Lines.")] = False,
    config: ConfigOption = None,
) -> None:
    """Check a worker's set-up, and change nothing.

    Looks at the broker, login, rights, topics, replication, registry, road server and models, and
    at the latest messages of each input. Exits with 2 if anything must be mended.
    """
    from tiffin.doctor import examine
    from tiffin.eventlog.letters import printable

    settings = load_settings(config, kafka={"broker": broker}, prediction={"models": models})

    async def count_errors() -> int:
        errors = 0
        async for finding in examine(settings, sample):
            errors += finding.level == "error"
            line = f"{finding.level:<8}{finding.subject:<16}{finding}"
            print(json.dumps(finding._asdict()) if as_json else printable(line), flush=True)
        return errors

    if errors := asyncio.run(count_errors()):
        raise UserError(f"findings to mend before the first start: {errors}")
