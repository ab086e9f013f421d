"""`tiffin demo`"""

import asyncio
from typing import Annotated

import typer

from tiffin.errors import UserError

MAX_SPEED = 100_000

app = typer.Typer(add_completion=False)


@app.command()
def demo(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 8080,
    host: Annotated[str, typer.Option(help="The address to serve on.")] = "127.0.0.1",
    speed: Annotated[float, typer.Option(help="Simulated seconds per second.")] = 150,
    paused: Annotated[bool, typer.Option("--paused", help="Wait for Resume on the page.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Each seed is another city.")] = 0,
    couriers: Annotated[
        int, typer.Option(min=1, max=300, help="How many couriers; orders grow with them.")
    ] = 24,
) -> None:
    """Watch a simulated city in the browser, beside the nearest-order policy. Needs no broker."""
    if not 0 < speed <= MAX_SPEED:
        raise UserError(f"--speed must be more than 0 and at most {MAX_SPEED}")
    if not host:
        raise UserError("--host must not be empty")

    from tiffin.web.demo.player import Controls
    from tiffin.web.demo.run import run_demo
    from tiffin.web.settings import GatewaySettings

    # Settings meant for a deployment, such as its secret, must not lock or change the demo.
    settings = GatewaySettings(host=host, port=port)
    asyncio.run(run_demo(settings, Controls(paused=paused, speed=speed), seed, couriers))
