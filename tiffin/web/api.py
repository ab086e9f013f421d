"""The routes under /v1 that only read."""

import asyncio
import time
from itertools import pairwise

import orjson
from aiohttp import web

from streams.messages import DeliveryOutlook, Recommendation
from tiffin.web.access import Access
from tiffin.web.answers import Legs, Session, ZoneAnswer
from tiffin.web.legs import LegShapes
from tiffin.web.openapi import EVENT_STREAM, documented
from tiffin.web.streaming import Streams
from tiffin.web.tokens import Holder
from tiffin.web.views import (
    CourierStream,
    Sources,
    ZoneStream,
    in_sight,
    json_for,
    zone_advice_json,
)

COURIER, ZONE = "/v1/couriers/{courier_id:[^/]+}", "/v1/zones/{zone:[^/]+}"


def json_response(value: object, status: int = 200) -> web.Response:
    return web.Response(body=orjson.dumps(value), status=status, content_type="application/json")


class Api:
    """Answers each route, for those whom `Access` lets through."""

    def __init__(
        self, sources: Sources, access: Access, streams: Streams, shapes: LegShapes
    ) -> None:
        self._sources, self._hub = sources, sources.hub
        self._access, self._streams, self._shapes = access, streams, shapes

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/v1/session", self.session),
            web.get(f"{COURIER}/recommendation", self.recommendation),
            web.get(f"{COURIER}/legs", self.legs),
            web.get(f"{COURIER}/stream", self.courier_stream, allow_head=False),
            web.get(ZONE, self.zone),
            web.get(f"{ZONE}/stream", self.zone_stream, allow_head=False),
            web.get(f"{ZONE}/orders/{{order_id:[^/]+}}", self.order),
        ]

    @documented("Who the token's holder is.", Session, "starting")
    async def session(self, request: web.Request) -> web.Response:
        holder, settings = self._identify(request), self._sources.settings
        tiles = {"url": settings.tiles_url, "attribution": settings.tiles_attribution}
        return json_response(
            {
                "role": holder.role,
                "courier_id": holder.name if holder.role == "courier" else None,
                "zones": self._zones_of(holder),
                "currency": settings.currency,
                "tiles": tiles if settings.tiles_url else None,
                "accepts_events": settings.accept_events,
                "time": time.time(),
            }
        )

    @documented("A courier's latest plan, as published.", Recommendation, "starting")
    async def recommendation(self, request: web.Request) -> web.Response:
        holder, courier_id = self._courier(request)
        advice, _ = in_sight(self._hub, holder, courier_id)
        if not advice:
            raise self._access.refuse("not_found", "this courier has had no recommendation yet")
        return web.Response(body=json_for(holder, advice[0]), content_type="application/json")

    @documented("The roads of that plan.", Legs, "starting", query={"zone": {"type": "string"}})
    async def legs(self, request: web.Request) -> web.Response:
        """Only of the courier's own route, so that the gateway is nobody's free router."""
        advice, point = in_sight(self._hub, *self._courier(request))
        zone = request.query.get("zone")
        chosen = next((each for each in advice if zone in (None, each.zone)), None)
        if chosen is None or not chosen.stops:
            return json_response({"legs": []})
        travel = self._sources.zones.travel(chosen.zone)
        legs = pairwise([point or chosen.start or chosen.stops[0], *chosen.stops])
        shapes = await asyncio.gather(*(self._shapes.shape(travel, *leg) for leg in legs))
        return json_response({"legs": shapes})

    @documented(
        "A courier's plans, as they change.",
        EVENT_STREAM,
        "starting",
        "full",
        query={"links": {"type": "string"}},
    )
    async def courier_stream(self, request: web.Request) -> web.StreamResponse:
        holder, courier_id = self._courier(request)
        view = CourierStream(self._sources, holder, courier_id, with_links="links" in request.query)
        return await self._streams.serve(request, view)

    @documented("A zone's status and plans.", ZoneAnswer, "starting")
    async def zone(self, request: web.Request) -> web.Response:
        _, zone = self._zone(request)
        view = self._hub.zones.get(zone)
        if view is None:
            raise self._access.refuse("not_found", "nothing has been published for this zone")
        return json_response(
            {
                "status": view.status_json and orjson.Fragment(view.status_json),
                "recommendations": zone_advice_json(self._hub, zone, view.routes),
            }
        )

    @documented("A zone's status and plans, as they change.", EVENT_STREAM, "starting", "full")
    async def zone_stream(self, request: web.Request) -> web.StreamResponse:
        holder, zone = self._zone(request)
        view = ZoneStream(self._sources, holder, zone)
        return await self._streams.serve(request, view)

    @documented("An order's latest outlook, as published.", DeliveryOutlook, "starting")
    async def order(self, request: web.Request) -> web.Response:
        _, zone = self._zone(request)
        if self._hub.orders.is_loading:
            raise self._access.refuse("starting", "the gateway has not read the outlooks yet")
        order = self._hub.orders.get((zone, request.match_info["order_id"]))
        if order is None:
            raise self._access.refuse("not_found", "this order has no outlook")
        return web.Response(body=order.json, content_type="application/json")

    def _zones_of(self, holder: Holder) -> list[str]:
        """Where events are taken, also the zones that a first one could be sent to."""
        hub, settings = self._hub, self._sources.settings
        names = set(filter(holder.may_see_zone, hub.zones))
        if settings.accept_events:
            names = set(filter(holder.covers, {*hub.zones, *self._sources.zone_names}))
            names |= set(holder.zones or ())
        advice = hub.standing_advice(holder.name) if holder.role == "courier" else []

        def likeliest_first(zone: str) -> tuple[bool, bool, str]:
            has_advised = any(each.zone == zone for each in advice)
            return not has_advised, hub.status_age_s(zone) > settings.stale_after_s, zone

        return sorted(names, key=likeliest_first)

    def _identify(self, request: web.Request) -> Holder:
        holder = self._access.identify(request)
        if not self._hub.ready:
            raise self._access.postpone(
                request, "starting", "the gateway is still reading the latest plans"
            )
        return holder

    def _courier(self, request: web.Request) -> tuple[Holder, str]:
        holder, courier_id = self._identify(request), request.match_info["courier_id"]
        zones = [advice.zone for advice in self._hub.standing_advice(courier_id)]
        if not any(holder.may_see_courier(courier_id, zone) for zone in (None, *zones)):
            raise self._access.refuse("forbidden", "this token does not cover that courier")
        return holder, courier_id

    def _zone(self, request: web.Request) -> tuple[Holder, str]:
        holder, zone = self._identify(request), request.match_info["zone"]
        if not holder.may_see_zone(zone):
            raise self._access.refuse("forbidden", "this needs an operator's token for the zone")
        return holder, zone
