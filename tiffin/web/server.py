"""Listens on a port, and stops when told to."""

import asyncio
import errno
import logging
import signal
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from aiohttp.http_exceptions import HttpProcessingError
from yarl import URL

from tiffin.errors import UserError

BACKLOG = 4096  # every phone comes back at once after a restart
SHUTDOWN_S = 2

log = logging.getLogger(__name__)


def _drop_request_text(record: logging.LogRecord) -> bool:
    """aiohttp quotes a request that it cannot parse, token and all."""
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, HttpProcessingError):
        record.msg, record.args = "refused a malformed request (%s)", (type(error).__name__,)
        record.exc_info = None
    return True


log.addFilter(_drop_request_text)


@asynccontextmanager
async def serving(app: web.Application, host: str, port: int) -> AsyncIterator[URL]:
    """Gives the address. There is no access log, as an address may hold a token or an id."""
    runner = web.AppRunner(
        app, access_log=None, logger=log, handler_cancellation=True, shutdown_timeout=SHUTDOWN_S
    )
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port, backlog=BACKLOG).start()
        except OSError as error:
            raise UserError(_explain(error, host, port)) from None
        yield URL.build(scheme="http", host=host, port=runner.addresses[0][1], path="/")
    finally:
        await runner.cleanup()


def _explain(error: OSError, host: str, port: int) -> str:
    if error.errno == errno.EADDRINUSE:
        return f"port {port} is already in use; choose another with --port (0 takes a free one)"
    return f"cannot serve on {host}, port {port}: {error.strerror or error}"


def stop_on_signals() -> asyncio.Event:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop
