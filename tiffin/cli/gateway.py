"""`tiffin gateway`"""

import asyncio
from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.settings import load_settings

app = typer.Typer(add_completion=False)


@app.command()
def gateway(
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="The Kafka broker.")
    ] = None,
    host: Annotated[
        str | None, typer.Option(help="The address to serve on; any but loopback needs a secret.")
    ] = None,
    port: Annotated[int | None, typer.Option(help="The port; 8080 unless set.")] = None,
    config: ConfigOption = None,
) -> None:
    """Serve recommendations to couriers' phones, and the operator's page, over HTTP."""
    from streams.logs import log_as_json
    from tiffin.web.gateway import run_gateway

    settings = load_settings(config, kafka={"broker": broker}, gateway={"host": host, "port": port})
    log_as_json("info")
    asyncio.run(run_gateway(settings))
