"""The choice, in several commands, between Kafka and the data folder of `tiffin serve`."""

from pathlib import Path
from typing import Annotated

import typer

from tiffin.errors import UserError
from tiffin.settings import Settings, load_settings

BrokerOption = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Kafka; 127.0.0.1:9092 if unset.", show_default=False),
]
DataOption = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The data folder of `tiffin serve`, and not Kafka.", show_default=False
    ),
]


def settings_for(config: Path | None, broker: str | None, data: Path | None) -> Settings:
    if broker is not None and data is not None:
        raise UserError("give --broker or --data, not both")
    return load_settings(config, kafka={"broker": broker}, serve={"data": data})
