"""`tiffin copy`"""

from pathlib import Path
from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError
from tiffin.settings import load_settings

app = typer.Typer(add_completion=False)


@app.command()
def copy(
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder; tiffin-data unless set.")
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. The server may keep running.")
    ] = None,
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Kafka. Stop the server first.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Back up the data folder of `tiffin serve`, or move all that it holds to Kafka."""
    from tiffin.eventlog.letters import printable
    from tiffin.eventlog.topics import with_broker
    from tiffin.serve.deliver import apply_waiting, open_folder
    from tiffin.serve.folder import FolderInUseError, claim
    from tiffin.serve.to_kafka import copy_to_kafka

    if (to is None) == (broker is None):
        raise UserError("give either --to DIR or --broker HOST:PORT")
    settings = load_settings(config, serve={"data": data}, kafka={"broker": broker})
    with open_folder(settings) as store:
        if to is not None:
            store.back_up(to)
            print(f"Copied {store.folder} to {to}; `tiffin serve --data {to}` runs the copy.")
            return
        try:
            with claim(store.folder):
                apply_waiting(store, settings)
                zones = with_broker(settings.kafka, copy_to_kafka(store, settings.kafka))
        except FolderInUseError:
            raise UserError(f"stop the `tiffin serve` that runs on {store.folder} first") from None
    copied = ", ".join(zone for zone, is_copied in zones.items() if is_copied)
    print(f"Zones copied to Kafka at {settings.kafka.broker}: {printable(copied) or 'none'}")
    if left := ", ".join(zone for zone, is_copied in zones.items() if not is_copied):
        raise UserError(f"Kafka has these zones already, and keeps its own: {printable(left)}")
