"""Puts the API, the pages and the health checks together."""

from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from tiffin.web.access import Access
from tiffin.web.api import Api
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics
from tiffin.web.settings import ORIGIN, GatewaySettings
from tiffin.web.streaming import Streams

STATIC = Path(__file__).with_name("static")
MAX_BODY_BYTES = 1024
# Named here because some systems' own tables call a script plain text, which browsers refuse.
CONTENT_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


def build_app(
    hub: Hub, settings: GatewaySettings, metrics: GatewayMetrics, *, simulated: bool = False
) -> web.Application:
    access = Access(settings, metrics, simulated)
    streams = Streams(settings, access, metrics)
    app = web.Application(client_max_size=MAX_BODY_BYTES)
    app.add_routes(Api(hub, settings, access, streams).routes())
    app.add_routes(_page_routes())
    app.add_routes(_health_routes(hub, metrics))
    _add_headers(app, settings)
    app.on_shutdown.append(streams.close_all)
    return app


def _page_routes() -> list[web.RouteDef]:
    """The pages hold no data, so they need no token."""
    files = {
        f"/static/{path.relative_to(STATIC).as_posix()}": path
        for path in STATIC.rglob("*")
        if path.suffix in CONTENT_TYPES and path.suffix != ".html"
    }
    files |= {"/": STATIC / "operator.html", "/courier": STATIC / "courier.html"}
    return [web.get(address, _file_handler(path)) for address, path in files.items()]


def _file_handler(path: Path) -> Handler:
    headers = {
        "Content-Type": f"{CONTENT_TYPES[path.suffix]}; charset=utf-8",
        "Cache-Control": "no-cache",
    }

    async def send(_: web.Request) -> web.FileResponse:
        return web.FileResponse(path, headers=headers)

    return send


def _health_routes(hub: Hub, metrics: GatewayMetrics) -> list[web.RouteDef]:
    async def alive(_: web.Request) -> web.Response:
        return web.Response(text="alive\n")

    async def ready(_: web.Request) -> web.Response:
        # Still ready without the broker: the last plan, marked stale, beats no answer.
        if hub.ready:
            return web.Response(text="ready\n")
        return web.Response(status=503, text="still reading the latest plans\n")

    async def scrape(_: web.Request) -> web.Response:
        body = generate_latest(metrics.registry)
        return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})

    return [web.get("/health", alive), web.get("/ready", ready), web.get("/metrics", scrape)]


def _add_headers(app: web.Application, settings: GatewaySettings) -> None:
    tiles = ORIGIN.match(settings.tiles_url or "")
    policy = (
        f"default-src 'self'; img-src 'self' {tiles.group() if tiles else ''}; "
        "base-uri 'none'; form-action 'none'"
    )

    async def add(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "strict-origin"
        origin = request.headers.get("Origin")
        if origin is not None and origin in settings.allowed_origins:
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers["Access-Control-Allow-Headers"] = "Authorization"

    async def preflight(_: web.Request) -> web.Response:
        return web.Response(status=204)

    app.on_response_prepare.append(add)
    if settings.allowed_origins:
        app.router.add_route("OPTIONS", "/v1/{rest:.*}", preflight)
