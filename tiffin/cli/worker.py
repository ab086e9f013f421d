"""`tiffin worker`: the production service."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from tiffin.cli.options import ConfigOption

app = typer.Typer(add_completion=False)


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@app.command()
def worker(
    broker: Annotated[str | None, _option("HOST:PORT", "Kafka; 127.0.0.1:9092 if unset.")] = None,
    port: Annotated[
        int | None, _option("N", "The port of /metrics and health; 6066 if unset.")
    ] = None,
    state_dir: Annotated[Path | None, _option("DIR", "For the local copy of the tables.")] = None,
    models: Annotated[Path | None, _option("DIR", "Written by `tiffin train`.")] = None,
    policy: Annotated[str | None, _option("fleet|solo|nearest", "How orders are shared.")] = None,
    config: ConfigOption = None,
) -> None:
    """Read order and courier events from Kafka, and publish recommendations.

    Topics are created if they are missing. Start more workers to share the zones.
    """
    from tiffin.settings import load_settings

    settings = load_settings(
        config,
        kafka={"broker": broker},
        worker={"port": port, "state_dir": state_dir},
        prediction={"models": models},
        dispatch={"policy": policy},
    )
    from streams.kafka.worker import StateDeletedError, WorkerError, run_worker

    try:
        code = run_worker(settings, settings.kafka, settings.worker)
    except StateDeletedError:
        # Faust and RocksDB start only once in a process. This keeps the process's id.
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
    except WorkerError as error:
        print(f"tiffin: {error}", file=sys.stderr)
        code = 2
    # All is stored by now, and a normal exit would wait for threads of Faust that may never end.
    sys.stderr.flush()
    os._exit(code)
