"""Listens on a port, and stops when told to."""

import asyncio
import errno
import logging
import resource
import signal
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress

from aiohttp import web
from yarl import URL

from streams.health import listen
from tiffin.errors import UserError
from tiffin.web.access import is_loopback
from tiffin.web.settings import GatewaySettings

SPARE_FILES = 256

log = logging.getLogger(__name__)


@asynccontextmanager
async def serving(app: web.Application, host: str, port: int) -> AsyncIterator[URL]:
    """Gives the address."""
    async with AsyncExitStack() as stack:
        try:
            port = await stack.enter_async_context(listen(app, host, port))
        except OSError as error:
            raise UserError(_explain(error, host, port)) from None
        yield URL.build(scheme="http", host=host, port=port, path="/")


def _explain(error: OSError, host: str, port: int) -> str:
    if error.errno == errno.EADDRINUSE:
        return f"port {port} is already in use; choose another with --port (0 takes a free one)"
    return f"cannot serve on {host}, port {port}: {error.strerror or error}"


def stop_on_signals() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


def prepare_to_listen(settings: GatewaySettings) -> None:
    allow_open_files(settings.max_streams + SPARE_FILES)
    if settings.secret is not None:
        return
    if not is_loopback(settings.host):
        raise UserError(
            f"without a secret the gateway serves loopback only, not {settings.host}, because "
            "plans hold customers' locations; set TIFFIN_GATEWAY__SECRET"
        )
    log.warning("no secret is set: serving loopback only, where anyone may do everything")


def allow_open_files(wanted: int) -> None:
    """Many systems start a process with room for 1,024 connections but allow it more."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if 0 <= soft < allowed:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (allowed, hard))
    if 0 <= (limit := resource.getrlimit(resource.RLIMIT_NOFILE)[0]) < wanted:
        log.warning("only %d files may be open; raise `ulimit -n` or lower max_streams", limit)
