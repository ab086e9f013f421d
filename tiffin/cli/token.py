"""`tiffin token`"""

import time
from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError
from tiffin.settings import load_settings
from tiffin.web.tokens import MOST_HOURS, USUAL_HOURS, Holder, Role, sign

app = typer.Typer(add_completion=False)


@app.command()
def token(
    courier: Annotated[
        str | None, typer.Option(metavar="ID", help="For this courier's own plan.")
    ] = None,
    operator: Annotated[
        str | None, typer.Option(metavar="NAME", help="For an operator, who sees every plan.")
    ] = None,
    platform: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a program that may send any event.")
    ] = None,
    zone: Annotated[
        list[str] | None, typer.Option(metavar="Z", help="Keep the holder to a zone; repeatable.")
    ] = None,
    hours: Annotated[float, typer.Option(help="How long the token lasts.")] = USUAL_HOURS,
    link: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Print a link to the holder's page on this gateway."),
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Sign a token for the gateway, with the secret in TIFFIN_GATEWAY__SECRET or the settings."""
    names: dict[Role, str | None] = {"courier": courier, "operator": operator, "platform": platform}
    given = [(role, name) for role, name in names.items() if name is not None]
    if len(given) != 1 or not given[0][1]:
        raise UserError("give either --courier ID or --operator NAME, or --platform NAME")
    if not 0 < hours <= MOST_HOURS:
        raise UserError(f"--hours must be more than 0 and at most {MOST_HOURS}")
    if link is not None and not link.startswith(("http://", "https://")):
        raise UserError("--link takes the gateway's address, such as http://127.0.0.1:8080")
    secret = load_settings(config).gateway.secret
    if secret is None:
        raise UserError(
            "gateway.secret is not set; set TIFFIN_GATEWAY__SECRET to the gateway's secret "
            "(make one with `openssl rand -hex 32`)"
        )
    holder = Holder(*given[0], time.time() + hours * 3600, tuple(zone) if zone else None)
    signed = sign(holder, secret.get_secret_value())
    page = "courier" if courier else ""
    print(f"{link.rstrip('/')}/{page}#token={signed}" if link else signed)
