"""/metrics, /health and /ready. Nothing here shows a table."""

import errno
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from aiohttp import web

from streams.kafka.settings import WorkerSettings
from streams.kafka.worker.watchdog import Watchdog
from streams.metrics import CONTENT_TYPE, Metrics

_USUAL_PORT = 6066

log = logging.getLogger(__name__)


@asynccontextmanager
async def serve(
    settings: WorkerSettings, metrics: Metrics, watchdog: Watchdog, is_ready: Callable[[], bool]
) -> AsyncIterator[None]:
    async def scrape(_: web.Request) -> web.Response:
        return web.Response(body=metrics.render(), headers={"Content-Type": CONTENT_TYPE})

    async def health(_: web.Request) -> web.Response:
        if parts := watchdog.stalled_parts():
            return web.json_response({"status": "stalled", "parts": parts}, status=503)
        return web.json_response({"status": "ok"})

    async def ready(_: web.Request) -> web.Response:
        if is_ready():
            return web.json_response({"status": "ready"})
        return web.json_response({"status": "not ready"}, status=503)

    app = web.Application()
    app.add_routes(
        [web.get("/metrics", scrape), web.get("/health", health), web.get("/ready", ready)]
    )
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        await _listen(runner, settings)
        host, port, *_ = runner.addresses[0]
        log.info("serving /metrics, /health and /ready", extra={"host": host, "port": port})
        yield
    finally:
        await runner.cleanup()


async def _listen(runner: web.AppRunner, settings: WorkerSettings) -> None:
    port = _USUAL_PORT if settings.port is None else settings.port
    try:
        await web.TCPSite(runner, settings.host, port).start()
    except OSError as error:
        # A second worker on one machine should need no flag.
        if settings.port is not None or error.errno != errno.EADDRINUSE:
            raise
        await web.TCPSite(runner, settings.host, 0).start()
