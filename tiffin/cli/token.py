"""`tiffin token`"""

import time
from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError
from tiffin.settings import load_settings
from tiffin.web.tokens import Holder, Role, sign

MAX_HOURS = 366 * 24

app = typer.Typer(add_completion=False)


@app.command()
def token(
    courier: Annotated[
        str | None, typer.Option(metavar="ID", help="For this courier's own plan.")
    ] = None,
    operator: Annotated[
        str | None, typer.Option(metavar="NAME", help="For an operator, who sees every plan.")
    ] = None,
    zone: Annotated[
        list[str] | None, typer.Option(metavar="Z", help="Keep an operator to a zone; repeatable.")
    ] = None,
    hours: Annotated[float, typer.Option(help="How long the token lasts.")] = 12,
    link: Annotated[
        str | None,
        typer.Option(metavar="URL", help="Print a link to the holder's page on this gateway."),
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Sign a token for the gateway, with the secret in TIFFIN_GATEWAY__SECRET or the settings."""
    name = courier or operator
    if not name or (courier is not None and operator is not None):
        raise UserError("give either --courier ID or --operator NAME")
    if zone and courier:
        raise UserError("--zone is for operators; a courier's token holds in every zone")
    if not 0 < hours <= MAX_HOURS:
        raise UserError(f"--hours must be more than 0 and at most {MAX_HOURS}")
    if link is not None and not link.startswith(("http://", "https://")):
        raise UserError("--link takes the gateway's address, such as http://127.0.0.1:8080")
    secret = load_settings(config).gateway.secret
    if secret is None:
        raise UserError(
            "gateway.secret is not set; set TIFFIN_GATEWAY__SECRET to the gateway's secret "
            "(make one with `openssl rand -hex 32`)"
        )
    role: Role = "courier" if courier else "operator"
    holder = Holder(role, name, time.time() + hours * 3600, tuple(zone) if zone else None)
    signed = sign(holder, secret.get_secret_value())
    page = "courier" if courier else ""
    print(f"{link.rstrip('/')}/{page}#token={signed}" if link else signed)
