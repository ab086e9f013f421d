"""Who may send what, and what is refused."""

import asyncio
import gzip
import time
from itertools import product
from typing import get_args
from urllib.parse import parse_qs

import pytest

from streams.events import OrderStatus
from streams.travel.coordinates import convert
from tests.tiffin.serve.servers import online, posting, tap
from tests.tiffin.web.samples import SECRET, ListInbox, bearer, gateway, outlook, plan, put, status
from tiffin.web import writes
from tiffin.web.bodies import MAX_BODY_BYTES, MAX_EVENTS
from tiffin.web.tokens import verify

STATUSES = get_args(OrderStatus.model_fields["status"].annotation)
KINDS = {
    "posted": ("order-posted", posting()),
    "ready": ("order-ready", {"zone": "north", "order_id": "o1"}),
    "online": ("courier-status", online()),
    **{
        name: ("order-status", tap(name, stars=5 if name == "rated" else None)) for name in STATUSES
    },
}
REPORTS = {"picked_up", "delivered", "failed", "returned", "released"}


class Server:
    def __init__(self, client, hub, address, inbox):
        self.client, self.hub, self.address, self.stored = client, hub, address, inbox.events
        self.erasures = inbox.erasures

    async def post(self, topic, body, headers=None, **options):
        headers = bearer("shop", "platform") if headers is None else headers
        url = self.address / "v1/events" / topic
        return await self.client.post(url, json=body, headers=headers, **options)

    async def taps(self, *statuses, courier_id="c1", at=None):
        """The status of the answer."""
        events = [tap(each, courier_id, at=at and at + n) for n, each in enumerate(statuses)]
        return (await self.post("order-status", events, bearer(courier_id))).status


@pytest.fixture
async def start(client, monkeypatch):
    monkeypatch.setattr(writes, "CUSTODY_WAIT_S", 0)
    running = []

    async def start(**options):
        running.append(gateway(inbox=(inbox := ListInbox()), **options))
        return Server(client, *await running[-1].__aenter__(), inbox)

    yield start
    for each in running:
        await each.__aexit__(None, None, None)


@pytest.mark.parametrize(
    ("holder", "allowed"),
    [
        (("shop", "platform"), set(KINDS)),
        (("ann", "operator"), set(KINDS) - {"online"}),
        (("c1", "courier"), {"online", "accepted", "declined", *REPORTS}),
        (("c2", "courier"), set()),
    ],
)
async def test_every_role_against_every_kind_and_zone(start, holder, allowed):
    server = await start()
    put(server.hub, outlook("claimed", "c1"), outlook("claimed", "c1", zone="south"))
    for (kind, (topic, event)), zone, zones in product(
        KINDS.items(), ("north", "south"), (None, ("north",), ())
    ):
        server.stored.clear()
        answer = await server.post(topic, event | {"zone": zone}, bearer(*holder, zones=zones))
        may = kind in allowed and (zones is None or zone in zones)
        assert (answer.status, len(server.stored)) == ((202, 1) if may else (403, 0)), (kind, zone)


async def test_no_token_is_401(start):
    server = await start()
    for topic, event in KINDS.values():
        assert (await server.post(topic, event, {})).status == 401
        assert (
            await server.post(topic, event, bearer("shop", "platform", life_s=-1))
        ).status == 401
    assert server.stored == []


async def test_a_courier_cannot_act_namelessly_or_rate(start):
    server = await start()
    put(server.hub, outlook("claimed", "c1"))
    assert (await server.post("order-status", tap("released", None), bearer("c2"))).status == 403
    assert (await server.post("order-status", tap("released", ""), bearer("c2"))).status == 403
    assert (await server.post("order-status", tap("delivered", stars=5), bearer())).status == 403
    assert (await server.post("order-status", tap("released", None), bearer())).status == 202
    assert [event.courier_id for event in server.stored] == ["c1"]


@pytest.mark.parametrize(
    "story",
    [
        [],
        [("waiting", None)],
        [("offered", "c2")],
        [("claimed", "c2")],
        [("offered", "c1"), ("claimed", "c2")],
        [("claimed", "c1"), ("waiting", None)],
        [("claimed", "c1"), ("on_board", "c2"), ("delivered", None)],
        [("offered", "c1"), ("claimed", "c2"), ("delivered", None)],
    ],
)
async def test_accepting_gives_no_right_to_anothers_order(start, story):
    server = await start()
    put(server.hub, *(outlook(*step) for step in story))
    for report in REPORTS:
        assert await server.taps("accepted", report) == 403
    assert server.stored == []
    assert await server.taps("accepted") == 202  # the zone tells them why not
    assert await server.taps("delivered") == 403


async def test_an_offer_must_be_accepted_and_not_declined(start):
    server = await start()
    put(server.hub, outlook("offered", "c1"))
    assert await server.taps("picked_up") == 403
    assert await server.taps("picked_up", "accepted") == 403
    assert await server.taps("declined") == 202
    assert await server.taps("accepted", "picked_up") == 403


async def test_a_tap_need_not_wait_for_the_zones_word_on_its_acceptance(start):
    server = await start()
    put(server.hub, outlook("offered", "c1"))
    assert [await server.taps(each) for each in ("accepted", "picked_up")] == [202, 202]


async def test_a_tap_waits_for_a_claim_that_went_another_way(start, monkeypatch):
    server = await start()
    monkeypatch.setattr(writes, "CUSTODY_WAIT_S", 60)
    tapping = asyncio.create_task(server.taps("picked_up"))
    await asyncio.sleep(0.1)
    put(server.hub, outlook("claimed", "c1"))
    assert await tapping == 202


@pytest.mark.parametrize(("last", "then"), [("delivered", "delivered"), ("released", "waiting")])
async def test_taps_made_with_no_signal_may_come_late_and_twice(start, last, then):
    server, at_s = await start(), time.time() - 1200
    put(server.hub, outlook("offered", "c1"), outlook("offered", "c2"))
    assert await server.taps("accepted", "picked_up", last, at=at_s) == 202
    put(server.hub, outlook(then))
    assert await server.taps("accepted", "picked_up", last, at=at_s) == 202
    assert server.stored[:3] == server.stored[3:]


async def test_a_tap_is_put_off_while_its_order_may_have_moved(start):
    server = await start(stale_after_s=60)
    server.hub.feed_up = False
    assert await server.taps("picked_up") == 503
    server.hub.feed_up = True
    server.hub.put_status(status(), b"{}", age_s=61)
    assert await server.taps("picked_up") == 403  # a zone with no orders is silent too
    put(server.hub, outlook("offered", "c1"))
    assert await server.taps("picked_up") == 503
    put(server.hub, status(), outlook("claimed", "c1"))
    server.hub.orders.is_loading = True  # and so that may be old news
    assert await server.taps("picked_up") == 503


async def test_each_bad_event_is_named_and_none_is_stored(start):
    server = await start(core={"zones": {"wages": {"dispatch": {"goal": "service"}}}})
    events = [posting(), posting(pickup={"lat": 91, "lon": 0}), posting(fee=None), 7]
    answer = await server.post("order-posted", events)
    named = [(e["index"], e["reason"].split(":")[0]) for e in (await answer.json())["events"]]
    assert answer.status == 422
    assert named == [(1, "pickup.lat"), (2, "fee"), (3, "the message must be a JSON object")]
    assert server.stored == []
    assert (await server.post("order-posted", posting(zone="wages", fee=None))).status == 202
    assert (await server.post("dead-letters", {})).status == 404


async def test_events_with_no_time_keep_the_order_of_their_list(start):
    server, before_s = await start(), time.time()
    await server.post("courier-status", [online(status="offline"), online(), online(at=1.7e9)])
    offline, back, dated = server.stored
    assert before_s - 1 < offline.at < back.at < time.time()
    assert (dated.at, offline.position) == (1.7e9, None)


async def test_a_phones_position_is_put_in_the_zones_coordinates(start):
    server = await start(core={"travel": {"coordinates": "gcj02"}})
    place = {"lat": 30.27, "lon": 120.15}
    await server.post("courier-status", online(position=place), params={"coordinates": "wgs84"})
    await server.post("courier-status", online(position=place))
    moved, same = ((each.position.lat, each.position.lon) for each in server.stored)
    assert moved == convert(same, "wgs84", "gcj02") != same == (30.27, 120.15)


async def test_bodies_and_lists_have_limits(start, client):
    server = await start()
    url, headers = server.address / "v1/events/courier-status", bearer("shop", "platform")

    async def endless():
        while True:
            yield b" " * 65536

    padded = b"[" + b" " * MAX_BODY_BYTES + b"]"
    for data, more, wanted in [
        (padded, {}, "too_large"),
        (endless(), {}, "too_large"),
        (gzip.compress(padded), {"Content-Encoding": "gzip"}, "too_large"),
        (b"[" * 100_000, {}, "bad_request"),
        (b"\xff", {}, "bad_request"),
        (b"", {}, "bad_request"),
    ]:
        answer = await client.post(url, data=data, headers=headers | more)
        assert (await answer.json())["error"] == wanted
    assert (await server.post("courier-status", [online()] * (MAX_EVENTS + 1))).status == 413
    assert server.stored == []
    assert (await server.post("courier-status", [online()] * MAX_EVENTS)).status == 202


async def test_one_holders_haste_slows_nobody_else(start):
    server = await start(events_per_s={"courier": 0.1})
    assert (await server.post("courier-status", [online()] * 10, bearer())).status == 202
    answer = await server.post("courier-status", online(), bearer())
    assert answer.status == 429
    assert 20 < int(answer.headers["Retry-After"]) <= 80
    assert (await server.post("courier-status", online("c2"), bearer("c2"))).status == 202


async def test_with_no_secret_only_its_own_pages_may_post(start):
    server = await start(secret=None, allowed_origins=["https://app.example"])
    own = str(server.address.origin())
    for headers, wanted in [
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "http://rebound.example", "Host": "rebound.example"}, 403),
        ({"X-Forwarded-For": "192.0.2.1"}, 403),
        ({"Origin": own}, 202),
        ({"Origin": "https://app.example"}, 202),
        ({}, 202),
    ]:
        assert (await server.post("courier-status", online(), headers)).status == wanted, headers
    assert len(server.stored) == 3


async def test_a_gateway_takes_no_events_unless_told_to(client):
    async with gateway() as (_, address):
        headers = bearer("shop", "platform")
        answer = await client.post(address / "v1/events/order-posted", json={}, headers=headers)
        assert (answer.status, (await answer.json())["error"]) == (403, "read_only")
        session = await (await client.get(address / "v1/session", headers=headers)).json()
        assert session["accepts_events"] is False


async def test_an_outlook_is_for_the_zones_operators(start, client):
    server = await start()
    put(server.hub, published := outlook("waiting", order_id="a/b"))
    url = f"{server.address}v1/zones/north/orders/a%2Fb"
    answer = await client.get(url, headers=bearer("ann", "operator"))
    assert await answer.text() == published.model_dump_json()
    for headers in (bearer(), bearer("shop", "platform", zones=("south",))):
        assert (await client.get(url, headers=headers)).status == 403
    assert (await client.get(url + "c", headers=bearer("ann", "operator"))).status == 404


async def test_a_couriers_link_reaches_no_further_than_its_maker(start, client):
    server = await start()
    url, ann = server.address / "v1/couriers/c1/link", bearer("ann", "operator", zones=("north",))
    body = {"zone": "north", "page": "https://go.example/courier"}
    link = await (await client.post(url, json=body, headers=ann)).json()
    page, _, fragment = link["url"].partition("#")
    (signed,) = parse_qs(fragment)["token"]
    holder = verify(signed, [SECRET])
    assert (page, holder.role, holder.name, holder.zones) == (
        body["page"],
        "courier",
        "c1",
        ("north",),
    )
    assert holder.expires_at_s == verify(ann["Authorization"][7:], [SECRET]).expires_at_s
    assert link["qr"].startswith("data:image/svg+xml")

    put(server.hub, plan(zone="south"))
    theirs = {"Authorization": f"Bearer {signed}"}
    assert (await client.get(url.parent / "recommendation", headers=theirs)).status == 404
    assert (await client.post(url, json=body, headers=theirs)).status == 403
    assert (await client.post(url, json=body | {"zone": "south"}, headers=ann)).status == 403
    assert (await client.post(url, json=body | {"page": "javascript:1"}, headers=ann)).status == 422


async def test_only_a_platform_erases_and_only_in_its_zones(start, client):
    server = await start()
    for kind, (headers, wanted) in product(
        ("courier", "customer"),
        [
            ({}, 401),
            (bearer("c1"), 403),
            (bearer("ann", "operator"), 403),
            (bearer("shop", "platform", zones=()), 403),
            (bearer("shop", "platform", zones=("north",)), 202),
        ],
    ):
        answer = await client.delete(server.address / f"v1/{kind}s/c1", headers=headers)
        assert answer.status == wanted
    assert server.erasures == [("courier", "c1", ("north",)), ("customer", "c1", ("north",))]

    url = (await start(secret=None)).address / "v1/couriers/c1"
    assert (await client.delete(url, headers={"Origin": "https://other.example"})).status == 403
