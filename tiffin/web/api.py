"""The HTTP API under /v1."""

import orjson
from aiohttp import web

from tiffin.web.access import Access
from tiffin.web.hub import Advice, Hub
from tiffin.web.settings import GatewaySettings
from tiffin.web.streaming import Streams
from tiffin.web.tokens import Holder
from tiffin.web.views import CourierStream, ZoneStream, zone_advice_json


def json_response(value: object) -> web.Response:
    return web.Response(body=orjson.dumps(value), content_type="application/json")


class Api:
    def __init__(
        self, hub: Hub, settings: GatewaySettings, access: Access, streams: Streams
    ) -> None:
        self._hub, self._settings, self._access, self._streams = hub, settings, access, streams

    def routes(self) -> list[web.RouteDef]:
        courier, zone = "/v1/couriers/{courier_id:[^/]+}", "/v1/zones/{zone:[^/]+}"
        return [
            web.get("/v1/session", self.session),
            web.get(f"{courier}/recommendation", self.recommendation),
            web.get(f"{courier}/stream", self.courier_stream, allow_head=False),
            web.get(zone, self.zone),
            web.get(f"{zone}/stream", self.zone_stream, allow_head=False),
        ]

    async def session(self, request: web.Request) -> web.Response:
        holder, settings = self._identify(request), self._settings

        def live_first(zone: str) -> tuple[bool, str]:
            return self._hub.status_age_s(zone) > settings.stale_after_s, zone

        tiles = {"url": settings.tiles_url, "attribution": settings.tiles_attribution}
        return json_response(
            {
                "role": holder.role,
                "courier_id": holder.name if holder.role == "courier" else None,
                "zones": sorted(filter(holder.may_see_zone, self._hub.zones), key=live_first),
                "currency": settings.currency,
                "tiles": tiles if settings.tiles_url else None,
            }
        )

    async def recommendation(self, request: web.Request) -> web.Response:
        _, _, advice = self._courier(request)
        if advice is None:
            raise self._access.refuse("not_found", "this courier has had no recommendation yet")
        return web.Response(body=advice.json, content_type="application/json")

    async def courier_stream(self, request: web.Request) -> web.StreamResponse:
        holder, courier_id, _ = self._courier(request)
        view = CourierStream(self._hub, self._settings, holder, courier_id)
        return await self._streams.serve(request, view)

    async def zone(self, request: web.Request) -> web.Response:
        _, zone = self._zone(request)
        view = self._hub.zones.get(zone)
        if view is None:
            raise self._access.refuse("not_found", "nothing has been published for this zone")
        return json_response(
            {
                "status": view.status_json and orjson.Fragment(view.status_json),
                "recommendations": zone_advice_json(self._hub, zone, view.routed_couriers),
            }
        )

    async def zone_stream(self, request: web.Request) -> web.StreamResponse:
        holder, zone = self._zone(request)
        view = ZoneStream(self._hub, self._settings, holder, zone)
        return await self._streams.serve(request, view)

    def _identify(self, request: web.Request) -> Holder:
        holder = self._access.identify(request)
        if not self._hub.ready:
            raise self._access.refuse("starting", "the gateway is still reading the latest plans")
        return holder

    def _courier(self, request: web.Request) -> tuple[Holder, str, Advice | None]:
        holder, courier_id = self._identify(request), request.match_info["courier_id"]
        advice = self._hub.advice(courier_id)
        if not holder.may_see_courier(courier_id, advice.zone if advice else None):
            raise self._access.refuse("forbidden", "this token does not cover that courier")
        return holder, courier_id, advice

    def _zone(self, request: web.Request) -> tuple[Holder, str]:
        holder, zone = self._identify(request), request.match_info["zone"]
        if not holder.may_see_zone(zone):
            raise self._access.refuse("forbidden", "this needs an operator's token for the zone")
        return holder, zone
