"""The worker's /metrics, /health and /ready. Nothing here shows a table."""

import errno
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager

from aiohttp import web

from streams.health import health_routes, listen
from streams.kafka.settings import WorkerSettings
from streams.metrics import Metrics
from streams.running.watchdog import Watchdog

_USUAL_PORT = 6066

log = logging.getLogger(__name__)


@asynccontextmanager
async def serve_checks(
    settings: WorkerSettings, metrics: Metrics, watchdog: Watchdog, readiness: Callable[[], str]
) -> AsyncIterator[None]:
    def health() -> tuple[bool, dict[str, object]]:
        if parts := watchdog.stalled_parts():
            return False, {"status": "stalled", "parts": parts}
        return True, {"status": "ok"}

    def ready() -> tuple[bool, dict[str, object]]:
        status = readiness()
        return status == "ready", {"status": status}

    async def listen_on(port: int) -> int:
        app = web.Application()
        app.add_routes(health_routes(metrics.registry, health, ready))
        return await stack.enter_async_context(listen(app, settings.host, port))

    async with AsyncExitStack() as stack:
        try:
            port = await listen_on(_USUAL_PORT if settings.port is None else settings.port)
        except OSError as error:
            # A second worker on one machine should need no flag.
            if settings.port is not None or error.errno != errno.EADDRINUSE:
                raise
            port = await listen_on(0)
        log.info(
            "serving /metrics, /health and /ready", extra={"host": settings.host, "port": port}
        )
        yield
