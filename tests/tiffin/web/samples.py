"""Hand-made messages, and a gateway to put them in."""

import asyncio
import json
import time
from contextlib import asynccontextmanager
from urllib.parse import urlencode

from streams.messages import DeliveryOutlook, Recommendation, ZoneStatus
from streams.settings import CoreSettings
from tiffin.web.app import build_app
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics
from tiffin.web.server import serving
from tiffin.web.settings import GatewaySettings
from tiffin.web.tokens import Holder, sign

SECRET = "a secret that is long enough to sign with, even by HS512 if need be"
NOON_S = 1_780_315_200  # 2026-06-01 12:00 UTC
STORE = {"lat": 52.372, "lon": 4.893}
DOOR = {"lat": 52.381, "lon": 4.912}
ADDRESS = "Flat 3, 18 Canal Row"
START = {"lat": 52.366, "lon": 4.884}


def token(name="c1", role="courier", *, life_s=600, zones=None, secret=SECRET):
    return sign(Holder(role, name, time.time() + life_s, zones), secret)


def bearer(*arguments, **options):
    return {"Authorization": f"Bearer {token(*arguments, **options)}"}


def courier_link(address, *holder, **options):
    return f"{address}courier#token={token(*holder, **options)}"


def operator_link(address, **chosen):
    return f"{address}#{urlencode({'token': token('ann', 'operator'), **chosen})}"


def plan(courier_id="c1", version=1, *, zone="north", at=NOON_S, order_id="o1", **fields):
    outlook = {
        "order_id": order_id,
        "state": "offered",
        "store_id": "Noodle Bar",
        "fee": 6.5,
        "bonus": 0.75,
        "penalty": 0,
        "pay": 7.25,
        "ready_at": at + 420,
        "ready_p90_at": at + 660,
        "deadline": at + 1800,
        "late_risk": 0.2,
    }
    whole = {
        "take": [{"order_id": order_id, "claim_at": at + 180, "expires_at": at + 270}],
        "route": [
            {"order_id": order_id, "action": "pickup", "position": STORE, "eta": at + 360},
            {"order_id": order_id, "action": "dropoff", "position": DOOR, "eta": at + 900},
        ],
        "revenue": 7.25,
        "revenue_per_hour": 29,
        "position": START,
        "orders": [outlook],
        "changes": [{"kind": "new_offer", "order_id": order_id, "text": "It is on your way."}],
    }
    return Recommendation(
        courier_id=courier_id, zone=zone, at=at, version=version, **whole | fields
    )


def withdrawal(*arguments, **options):
    empty = {"take": [], "route": [], "orders": [], "revenue": 0, "revenue_per_hour": 0}
    return plan(*arguments, **empty, changes=[], **options)


def carrying(*arguments, at=NOON_S, order_id="o1", door=DOOR, **fields):
    """A plan with the food on board."""
    order = plan(at=at, order_id=order_id).orders[0].model_copy(update={"state": "on_board"})
    stop = {"order_id": order_id, "action": "dropoff", "position": door, "eta": at + 540}
    held = {"take": [], "route": [stop | {"address": ADDRESS, "label": "#42"}], "orders": [order]}
    changes = [{"kind": "picked_up", "order_id": order_id, "text": "It is on board."}]
    return plan(*arguments, at=at, **held | {"changes": changes} | fields)


def status(zone="north", *, at=NOON_S, courier_id="c1", order_id="o1", position=START):
    courier = {
        "courier_id": courier_id,
        "position": position,
        "held_orders": 0,
        "offered_orders": 1,
    }
    order = {"order_id": order_id, "pickup": STORE, "dropoff": DOOR, "reason": None}
    return ZoneStatus(
        zone=zone,
        at=at,
        couriers=[courier],
        waiting=[order | {"posted_at": at - 240, "deadline": at + 1800, "offered_to": courier_id}],
        delivered=41,
        going_rate_per_hour=12,
        pay_per_hour=18.4,
        on_time_share=0.93,
        latency_ms=27,
    )


def status_with(**fields):
    return ZoneStatus(**status().model_dump() | fields)


def outlook(state, courier_id=None, *, zone="north", order_id="o1", **fields):
    return DeliveryOutlook(
        zone=zone, order_id=order_id, at=NOON_S, state=state, courier_id=courier_id, **fields
    )


class ListInbox:
    def __init__(self):
        self.events, self.erasures = [], []

    async def store(self, events):
        self.events += events

    async def erase(self, person, zones):
        self.erasures.append((*person, zones))
        return []

    async def wait_for(self, check):
        """The first event that passes the check."""
        async with asyncio.timeout(60):
            while not (found := [event for event in self.events if check(event)]):
                await asyncio.sleep(0.02)
        return found[0]

    async def wait_for_status(self, status):
        return await self.wait_for(lambda event: getattr(event, "status", None) == status)


def put(hub, *messages):
    for message in messages:
        stores = {ZoneStatus: hub.put_status, DeliveryOutlook: hub.orders.put}
        stores.get(type(message), hub.put_recommendation)(
            message, message.model_dump_json().encode()
        )


@asynccontextmanager
async def gateway(hub=None, core=None, inbox=None, **settings):
    """Gives the hub and the address of a gateway on a real port."""
    if hub is None:
        hub = Hub()
        hub.ready = hub.feed_up = True
    chosen = GatewaySettings(**{"secret": SECRET, "port": 0} | settings)
    app = build_app(hub, chosen, GatewayMetrics(hub), CoreSettings(**core or {}), inbox=inbox)
    async with serving(app, chosen.host, chosen.port) as address:
        yield hub, address


async def next_event(response, wanted):
    """The data of the next server-sent event of that name."""
    async with asyncio.timeout(60):
        while block := await response.content.readuntil(b"\n\n"):
            if block.startswith(f"event: {wanted}\n".encode()):
                return json.loads(block.partition(b"data: ")[2])
    raise AssertionError(f"the stream ended without `{wanted}`")


async def until(check):
    async with asyncio.timeout(60):
        while not await check():
            await asyncio.sleep(0.02)
