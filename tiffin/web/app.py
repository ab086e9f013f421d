"""Puts the API, the pages and the health checks together."""

from collections.abc import Callable

from aiohttp import web

from streams.health import health_routes
from streams.settings import CoreSettings
from tiffin.web.access import Access
from tiffin.web.api import Api
from tiffin.web.bodies import MAX_BODY_BYTES
from tiffin.web.hub import Hub
from tiffin.web.inbox import Inbox
from tiffin.web.legs import LegShapes, OsrmShapes
from tiffin.web.metrics import GatewayMetrics
from tiffin.web.openapi import openapi_route
from tiffin.web.pages import page_routes
from tiffin.web.settings import ORIGIN, GatewaySettings
from tiffin.web.streaming import Streams
from tiffin.web.views import Sources
from tiffin.web.writes import Writes
from tiffin.web.zones import ZoneOptions

_CROSS_ORIGIN = {
    "Access-Control-Allow-Headers": "Authorization, Content-Type, Last-Event-ID",
    "Access-Control-Allow-Methods": "GET, POST, DELETE",
    "Access-Control-Expose-Headers": "Retry-After",
}


def build_app(
    hub: Hub,
    settings: GatewaySettings,
    metrics: GatewayMetrics,
    core: CoreSettings | None = None,
    *,
    inbox: Inbox | None = None,
    not_ready: Callable[[], str | None] = lambda: None,
    simulated_streets: LegShapes | None = None,
) -> web.Application:
    """It takes events if it has an `inbox`. `not_ready` gives the reason, while there is one."""
    simulated, core = simulated_streets is not None, core or CoreSettings()
    settings = settings.model_copy(update={"accept_events": inbox is not None})
    access = Access(settings, metrics, simulated)
    streams, osrm = Streams(settings, access, metrics), OsrmShapes()
    sources = Sources(
        hub, settings, ZoneOptions(core, settings.currency, simulated), (*core.zones,)
    )
    app = web.Application(client_max_size=MAX_BODY_BYTES)
    routes = Api(sources, access, streams, simulated_streets or osrm).routes()
    routes += Writes(inbox, hub, access, settings, core).routes()
    app.add_routes([*routes, openapi_route(routes)])
    app.add_routes([*page_routes(_policy(settings)), *_health_routes(hub, metrics, not_ready)])
    _add_headers(app, settings)
    app.on_shutdown.append(streams.close_all)
    app.on_cleanup.append(osrm.close)
    return app


def _health_routes(
    hub: Hub, metrics: GatewayMetrics, not_ready: Callable[[], str | None]
) -> list[web.RouteDef]:
    def ready() -> tuple[bool, str]:
        # Still ready without the broker: the last plan, marked stale, beats no answer.
        reason = not_ready() if hub.ready else "still reading the latest plans"
        return reason is None, f"{reason or 'ready'}\n"

    return health_routes(metrics.registry, lambda: (True, "alive\n"), ready)


def _policy(settings: GatewaySettings) -> str:
    tiles = ORIGIN.match(settings.tiles_url or "")
    policy = (
        f"default-src 'self'; img-src 'self' data: {tiles.group() if tiles else ''}; "
        "base-uri 'none'; form-action 'none'"
    )
    # A page whose buttons act must not be hidden inside a stranger's.
    framers = " ".join(("'self'", *settings.allowed_origins))
    return f"{policy}; frame-ancestors {framers}" if settings.accept_events else policy


def _add_headers(app: web.Application, settings: GatewaySettings) -> None:
    policy = _policy(settings)

    async def add(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.setdefault("Cache-Control", "no-store")
        response.headers["Content-Security-Policy"] = policy
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "strict-origin"
        origin = request.headers.get("Origin")
        if origin is not None and origin in settings.allowed_origins:
            response.headers["Access-Control-Allow-Origin"] = origin
            response.headers.update(_CROSS_ORIGIN)

    async def preflight(_: web.Request) -> web.Response:
        return web.Response(status=204)

    app.on_response_prepare.append(add)
    if settings.allowed_origins:
        app.router.add_route("OPTIONS", "/v1/{rest:.*}", preflight)
