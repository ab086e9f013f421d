"""`tiffin export`"""

import io
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.cli.sources import BrokerOption, DataOption, settings_for
from tiffin.errors import UserError

app = typer.Typer(add_completion=False)


@app.command()
def export(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Events as for `tiffin run`; - is stdin. Without any, Kafka is read."),
    ] = None,
    broker: BrokerOption = None,
    data: DataOption = None,
    zone: Annotated[str | None, typer.Option(help="Only this zone.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write here instead of to standard output.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Turn order events into a history CSV for `tiffin train`, `predict` and `backfill`."""
    from tiffin.eventlog.export import Export, write_csv
    from tiffin.eventlog.topics import with_broker

    if files and (broker or data):
        raise UserError(f"give files of events or --{'broker' if broker else 'data'}, not both")
    if out and any(file.resolve() == out.resolve() for file in files or ()):
        raise UserError(f"--out {out}: would overwrite the events")
    settings = settings_for(config, broker, data)
    kafka, history = settings.kafka, Export(time.time(), zone)
    for file in files or ():
        history.read_file(file)
    if data:
        from tiffin.serve.deliver import open_folder

        with open_folder(settings) as store:
            history.read_folder(store)
    elif not files:
        with_broker(kafka, history.read_broker(kafka))

    orders = history.orders()
    left_out = "".join(f"; {what}: {count:,}" for what, count in (+history.left_out).items())
    if not orders:
        source = ", ".join(map(str, files)) if files else data or f"Kafka at {kafka.broker}"
        raise UserError(f"{source}: no posted orders{f' in zone {zone}' if zone else ''}{left_out}")
    if out is None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")
        write_csv(orders, sys.stdout)
    else:
        try:
            with out.open("w", encoding="utf-8", newline="") as text:
                write_csv(orders, text)
        except OSError as error:
            raise UserError(f"{out}: {error.strerror}") from None
    print(f"orders exported: {len(orders):,}{left_out}", file=sys.stderr)
