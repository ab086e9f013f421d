"""The routes that change something: events, couriers' links and erasures."""

import asyncio
import math
import time
from collections.abc import Sequence
from typing import Literal

from aiohttp import web
from pydantic import ValidationError

from streams.events import EVENT_TYPES, BadEvent, Event, OrderStatus
from streams.events.codec import read_json
from streams.settings import CoreSettings
from tiffin.web.access import Access
from tiffin.web.answers import Erased, Stored
from tiffin.web.api import COURIER, json_response
from tiffin.web.bodies import MAX_BODY_BYTES, MAX_EVENTS, EventReader, Fault, read_person
from tiffin.web.hub import Hub
from tiffin.web.inbox import Inbox, NotStoredError
from tiffin.web.invitations import Link, LinkBody, LinkRequest, invite
from tiffin.web.openapi import documented
from tiffin.web.rates import Rates
from tiffin.web.rights import beyond_the_token, may_use_topic, of_others_orders
from tiffin.web.settings import GatewaySettings
from tiffin.web.tokens import Holder

BODY_TIMEOUT_S = 30
# A tap may overtake the news that the order is the courier's, so a refusal waits this long.
CUSTODY_WAIT_S = 2.0
_CUSTODY_POLL_S = 0.025
_OF_WRITES = ("other_origin", "read_only", "too_fast")
_OF_BODIES = (*_OF_WRITES, "too_slow", "too_large", "bad_request")


class Writes:
    """Stores all of a request or none of it."""

    def __init__(
        self,
        inbox: Inbox | None,
        hub: Hub,
        access: Access,
        settings: GatewaySettings,
        core: CoreSettings,
    ) -> None:
        self._inbox, self._hub, self._access, self._settings = inbox, hub, access, settings
        self._reader = EventReader(core)
        self._rates = Rates(settings.events_per_s)

    def routes(self) -> list[web.RouteDef]:
        return [
            web.post("/v1/events/{topic}", self.events),
            web.post(f"{COURIER}/link", self.link),
            web.delete(COURIER, self.erase),
            web.delete("/v1/customers/{customer_id:[^/]+}", self.erase),
        ]

    @documented(
        "Stores one event, or a list of them: all or none.",
        Stored,
        *_OF_BODIES,
        "bad_events",
        "behind",
        "not_stored",
        status=202,
        query={"coordinates": {"type": "string", "enum": ["wgs84"]}},
    )
    async def events(self, request: web.Request) -> web.Response:
        (holder, inbox), topic = self._admit(request), request.match_info["topic"]
        if topic not in EVENT_TYPES:
            raise self._access.refuse("not_found", f"the topics are {', '.join(EVENT_TYPES)}")
        if not may_use_topic(holder, topic):
            raise self._access.refuse("forbidden", f"this token may not send {topic}")
        events = await self._read_events(request, holder, topic)
        self._refuse_any("forbidden", list(beyond_the_token(holder, events)))
        await self._check_custody(holder, events)
        try:
            await inbox.store(events)
        except NotStoredError as error:
            raise self._access.refuse("not_stored", str(error)) from None
        for event in events:
            if isinstance(event, OrderStatus) and event.courier_id is not None:
                self._hub.orders.note_stored(event.courier_id, event)
        return json_response({"accepted": len(events)}, status=202)

    @documented("Makes a courier's link, and its QR code.", Link, *_OF_BODIES, body=LinkBody)
    async def link(self, request: web.Request) -> web.Response:
        holder, _ = self._admit(request)
        if holder.role == "courier":
            raise self._access.refuse("forbidden", "this needs an operator's token")
        body = await self._read_json(request)
        try:
            asked = LinkRequest.of(request.match_info["courier_id"], body)
        except ValidationError as error:
            first = error.errors()[0]
            message = f"{'.'.join(map(str, first['loc'])) or 'the body'}: {first['msg']}"
            raise self._access.refuse("bad_request", message) from None
        if not holder.covers(asked.zone):
            raise self._access.refuse("forbidden", "zone: this token does not cover it")
        link = await asyncio.to_thread(invite, asked, holder, self._settings.secret)
        return json_response(link.model_dump(mode="json"))

    @documented(
        "Erases a person, in the token's zones.",
        Erased,
        *_OF_WRITES,
        "bad_request",
        "not_stored",
        status=202,
    )
    async def erase(self, request: web.Request) -> web.Response:
        (holder, inbox), named = self._admit(request), request.match_info
        if not holder.is_platform or holder.zones == ():
            raise self._access.refuse("forbidden", "this needs a platform's token")
        try:
            kind: Literal["courier", "customer"] = (
                "courier" if "courier_id" in named else "customer"
            )
            remains = await inbox.erase(read_person(kind, named[f"{kind}_id"]), holder.zones)
        except ValueError as error:
            raise self._access.refuse("bad_request", str(error)) from None
        except NotStoredError as error:
            raise self._access.refuse("not_stored", str(error)) from None
        return json_response({"remains": remains}, status=202)

    def _admit(self, request: web.Request) -> tuple[Holder, Inbox]:
        holder = self._access.identify_writer(request)
        if self._inbox is None:
            raise self._access.refuse("read_only", "gateway.accept_events is off")
        if wait_s := self._rates.wait_s(holder):
            refusal = self._access.refuse("too_fast", "this token is over its limit of events")
            refusal.headers["Retry-After"] = str(math.ceil(wait_s))
            raise refusal
        self._rates.charge(holder, 1)
        return holder, self._inbox

    async def _read_json(self, request: web.Request) -> object:
        try:
            if (request.content_length or 0) <= MAX_BODY_BYTES:
                async with asyncio.timeout(BODY_TIMEOUT_S):
                    return read_json(await request.read(), MAX_BODY_BYTES)
        except web.HTTPRequestEntityTooLarge:
            pass
        except TimeoutError:
            raise self._access.refuse("too_slow", "the body did not arrive in time") from None
        except web.RequestPayloadError:
            raise self._access.refuse("bad_request", "the body cannot be decoded") from None
        except BadEvent as bad:
            raise self._access.refuse("bad_request", bad.reason) from None
        raise self._access.refuse("too_large", f"a body may have {MAX_BODY_BYTES:,} bytes")

    async def _read_events(self, request: web.Request, holder: Holder, topic: str) -> list[Event]:
        if (system := request.query.get("coordinates")) not in (None, "wgs84"):
            raise self._access.refuse("bad_request", "coordinates: must be wgs84, or left out")
        body = await self._read_json(request)
        values = body if isinstance(body, list) else [body]
        if len(values) > MAX_EVENTS:
            raise self._access.refuse("too_large", f"a list may have {MAX_EVENTS:,} events")
        self._rates.charge(holder, max(0, len(values) - 1))
        implied = {"courier_id": holder.name} if holder.role == "courier" else {}
        events, faults = self._reader.read(topic, values, implied)
        self._refuse_any("bad_events", faults)
        return list(map(self._reader.from_wgs84, events)) if system else events

    async def _check_custody(self, holder: Holder, events: Sequence[Event]) -> None:
        hub, until_s = self._hub, time.monotonic() + CUSTODY_WAIT_S
        while (taps := of_others_orders(holder, events, hub.orders)) and time.monotonic() < until_s:
            await asyncio.sleep(_CUSTODY_POLL_S)
        if any(hub.is_behind(key, self._settings.stale_after_s) for key in taps.values()):
            # A phone drops a tap that is forbidden, and keeps one that is put off.
            raise self._access.refuse("behind", "it is not known just now who holds the order")
        reason = "order_id: this courier does not hold the order"
        self._refuse_any("forbidden", [Fault(index, "forbidden", reason) for index in taps])

    def _refuse_any(self, reason: str, faults: list[Fault]) -> None:
        if faults:
            more = f", and {len(faults) - 1} more" if len(faults) > 1 else ""
            message = f"event {faults[0].index}: {faults[0].reason}{more}; nothing was stored"
            raise self._access.refuse(reason, message, events=faults)
