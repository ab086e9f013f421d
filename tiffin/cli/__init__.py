"""The `tiffin` command. A subcommand is imported only when it runs, to keep start-up quick."""

import gc
import os
import sys
from importlib import import_module
from importlib.metadata import version

import typer

from tiffin.errors import UserError
from tiffin_common.versions import STORED_FORMATS

__all__ = ["main"]

COMMANDS = {
    "demo": "Watch a simulated city in the browser.",
    "serve": "Run a fleet in one process, with no Kafka.",
    "solve": "Plan one courier's problem.",
    "run": "Plan from a file of events, with no broker.",
    "replay": "Play a recorded day with simulated couriers.",
    "shadow": "Score forecasts on your own log, with nothing simulated.",
    "worker": "Run the service against Kafka.",
    "gateway": "Serve recommendations to phones and operators.",
    "token": "Sign a token for the gateway.",
    "train": "Fit the ready-time and five-star models.",
    "predict": "Predict each order of a history.",
    "backfill": "Load past orders into the feature tables.",
    "export": "Turn the pipeline's events into a history.",
    "dead-letters": "List refused messages, and send mended ones again.",
    "person": "Show what is stored of a courier or a customer, or erase them.",
    "copy": "Back up the data folder of `serve`, or move it to Kafka.",
    "repartition": "Move the workers' zones to another number of partitions.",
    "schemas": "Write the JSON, Avro and Protobuf schemas, and the AsyncAPI file.",
    "doctor": "Check a set-up before the first start.",
}


def main() -> None:
    # At the default of 700, a large zone spends much of its time in full collections.
    gc.set_threshold(50_000)
    try:
        _run(sys.argv[1:])
    except UserError as error:
        print(f"tiffin: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader has gone, as after `| head`; keep the final flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run(arguments: list[str]) -> None:
    name = arguments[0] if arguments else ""
    if name in COMMANDS:
        app = import_module(f"tiffin.cli.{name.replace('-', '_')}").app
        typer.main.get_command(app)(arguments[1:], prog_name=f"tiffin {name}")
    else:
        typer.main.get_command(_overview())(arguments, prog_name="tiffin")


def _overview() -> typer.Typer:
    """Answers `--help`, `--version` and unknown commands without importing any command."""
    app = typer.Typer(add_completion=False, no_args_is_help=True)

    @app.callback()
    def tiffin(
        _: bool = typer.Option(
            False, "--version", callback=_print_version, help="The release, and the stored formats."
        ),
    ) -> None:
        """Order selection and routing advice for food-delivery couriers."""

    for name, summary in COMMANDS.items():
        app.command(name, help=summary)(lambda: None)
    return app


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tiffin {version('tiffin')}")
        for name, number in STORED_FORMATS.items():
            print(f"writes {name} in version {number}")
        raise typer.Exit
