"""`tiffin serve`"""

import asyncio
import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.settings import load_settings
from tiffin.web.settings import GatewaySettings
from tiffin.web.tokens import USUAL_HOURS, Holder, sign

if TYPE_CHECKING:
    from yarl import URL

app = typer.Typer(add_completion=False)


@app.command()
def serve(
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The data folder; tiffin-data unless set.")
    ] = None,
    host: Annotated[
        str | None, typer.Option(help="The address to serve on; any but loopback needs a secret.")
    ] = None,
    port: Annotated[int | None, typer.Option(help="The port; 8080 unless set.")] = None,
    config: ConfigOption = None,
) -> None:
    """Run a fleet in one process, with no Kafka: events in over HTTP, advice and pages out."""
    settings = load_settings(config, serve={"data": data}, gateway={"host": host, "port": port})

    import uvloop

    from models import ModelError
    from streams.logs import log_as_json
    from streams.running.storage import UNUSABLE_STATE
    from tiffin.errors import UserError
    from tiffin.serve import service

    log_as_json(settings.worker.log_level)
    loop, code = uvloop.new_event_loop(), 0
    asyncio.set_event_loop(loop)
    try:
        loop.run_until_complete(service.serve(settings, partial(_announce, settings.gateway)))
    except (UserError, ModelError, *UNUSABLE_STATE) as error:
        print(f"tiffin: {error}", file=sys.stderr)
        code = 2
    except Exception:
        service.log.exception("stopped by an error")  # without its text, which may be personal
        code = 1
    # All is stored by now, and a normal exit would wait for the solver's compiler.
    sys.stderr.flush()
    os._exit(code)


def _announce(settings: GatewaySettings, address: "URL") -> None:
    """A token is shown only on a terminal, so that no service's log holds one."""
    link = str(address.with_host("127.0.0.1") if address.host in ("0.0.0.0", "::") else address)
    if settings.secret is not None and sys.stdout.isatty():
        holder = Holder("operator", "dispatcher", time.time() + USUAL_HOURS * 3600)
        link += f"#token={sign(holder, settings.secret.get_secret_value())}"
    elif settings.secret is not None:
        link += f" (`tiffin token --operator NAME --link {link}` gives a link that opens it)"
    print(f"The dispatcher's page: {link}", flush=True)
