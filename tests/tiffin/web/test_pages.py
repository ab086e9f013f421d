"""Both pages in headless Chromium, against a gateway on a real port."""

import asyncio

import pytest
from aiohttp import web
from playwright.async_api import expect

from tests.tiffin.web.browsing import DESKTOP, PHONE, fits_the_screen, painted
from tests.tiffin.web.samples import (
    NOON_S,
    STORE,
    courier_link,
    gateway,
    operator_link,
    plan,
    put,
    status,
    token,
    withdrawal,
)
from tiffin.web.server import serving

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]
both_sizes = pytest.mark.parametrize("size", [PHONE, DESKTOP], ids=["phone", "desktop"])

MARKUP = "<img src=x onerror=alert(1)></b>\"'/" + "W" * 60


@both_sizes
async def test_the_courier_sees_the_whole_plan_with_the_next_stop_first(open_page, size):
    async with gateway(currency="EUR") as (hub, address):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), size)
        first = page.locator("main .card").first
        await expect(first).to_contain_text("Pick up o1Noodle Bar12:06")
        await expect(first).to_contain_text("Food ready about 12:07, very likely by 12:11")
        await expect(page.locator(".offers")).to_contain_text("Take by 12:03")
        await expect(page.locator(".offers")).to_be_in_viewport(ratio=1)
        await expect(page.locator(".route")).to_contain_text("Due by 12:30, 20% risk of being late")
        await expect(page.locator(".pay")).to_contain_text("€7.25€29.00 an hour")
        await expect(page.locator(".reasons")).to_contain_text("Order o1 fits your route.")
        await expect(page.locator("#health")).to_have_text("Live")
        await expect(page.locator("#map .badge")).to_have_text(["1", "2"])
        assert await fits_the_screen(page)

        assert "token" not in page.url
        await page.reload()
        await expect(first).to_contain_text("Pick up o1")
        put(hub, withdrawal(version=2))
        await expect(first).to_contain_text("Nothing to do yet")
        await expect(page.locator("#map")).to_be_hidden()


async def test_a_recharge_stop_and_a_warning_are_shown(open_page):
    stop = {"order_id": None, "action": "recharge", "position": STORE, "eta": NOON_S + 60}
    route = [stop | {"station": "Depot", "duration_min": 3}, *plan().route]
    async with gateway() as (hub, address):
        put(hub, plan(route=route, warnings=["Your battery is low."]), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator(".next")).to_contain_text("Recharge at Depot")
        await expect(page.locator(".warning")).to_have_text("Your battery is low.")
        await expect(page.locator(".route li")).to_have_count(3)


async def test_a_lost_connection_is_shown_and_mends_itself(open_page):
    async with gateway() as (hub, address):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator("#health")).to_have_text("Live")
    await expect(page.locator("#banner")).to_contain_text("Connection lost")
    await expect(page.locator(".next")).to_contain_text("Pick up o1")
    put(hub, plan(version=2, order_id="o2"))
    async with gateway(hub, port=address.port):
        await expect(page.locator(".next")).to_contain_text("Pick up o2")
        await expect(page.locator("#banner")).to_be_empty()


async def test_a_link_that_stays_open_but_silent_counts_as_lost(open_page, monkeypatch):
    async with gateway(heartbeat_s=0.1) as (hub, address):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator("#health")).to_have_text("Live")
        monkeypatch.setattr("tiffin.web.views.View._heartbeat", lambda view: iter(()))
        monkeypatch.setattr("tiffin.web.views.CourierStream.rest_s", 0.1)
        await expect(page.locator("#banner")).to_contain_text("Connection lost")


async def test_a_plan_is_stale_by_the_zones_clock_and_not_by_its_age(open_page):
    async with gateway(heartbeat_s=0.1) as (hub, address):
        put(hub, plan().model_copy(update={"at": NOON_S - 7200}), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator("#health")).to_have_text("Live")
        put(hub, status(at=NOON_S + 1800))
        await expect(page.locator("#banner")).to_contain_text("This plan is out of date")
        hub.put_status(status(), b"{}", age_s=90)
        await expect(page.locator("#banner")).to_contain_text("Planning has gone quiet")


async def test_a_refused_link_says_why(open_page):
    async with gateway() as (hub, address):
        put(hub, plan(), status())
        page = await open_page("about:blank", PHONE)
        for link, message in [
            (f"{address}courier", "You need a link"),
            (f"{address}#token={token()}", "does not cover this page"),
            (courier_link(address, life_s=-5), "has expired"),
            (f"{address}#token={token()}x", "not valid"),
        ]:
            await page.goto(link)
            await expect(page.locator("#banner")).to_contain_text(message)
            await expect(page.locator("main")).to_be_hidden()


@both_sizes
async def test_the_operator_sees_the_zone_and_opens_a_plan(open_page, size):
    async with gateway() as (hub, address):
        put(hub, plan(), status(), status("south", courier_id="c9"))
        page = await open_page(operator_link(address), size)
        await expect(page.locator("#figures strong")).to_have_text(
            ["18.40", "93%", "1", "1", "27 ms"]
        )
        await expect(page.locator(".orders li")).to_contain_text("o1offered to c1")
        assert await fits_the_screen(page)

        await page.locator("canvas").click(position=await painted(page, "offer"))
        await expect(page.locator(".next")).to_contain_text("Pick up o1")
        put(hub, plan(version=2, order_id="o2"))
        await expect(page.locator(".next")).to_contain_text("Pick up o2")

        await page.select_option("#zones", "south")
        await expect(page.locator(".couriers li")).to_contain_text("c9")


@both_sizes
async def test_markup_in_an_id_or_a_name_stays_text(open_page, size):
    async with gateway() as (hub, address):
        texts = dict.fromkeys(("store_name", "address", "label"), MARKUP)
        route = [stop.model_copy(update=texts) for stop in plan(order_id=MARKUP).route]
        notice = {
            "code": "missing_tags",
            "order_id": MARKUP,
            "values": {"tags": MARKUP},
            "text": "",
        }
        put(hub, plan(MARKUP, zone=MARKUP, order_id=MARKUP, route=route, notices=[notice]))
        put(hub, status(MARKUP, courier_id=MARKUP, order_id=MARKUP))
        page = await open_page(operator_link(address), size)
        await expect(page.locator("#zones")).to_have_text(MARKUP)
        await expect(page.locator(".orders li")).to_contain_text(MARKUP)
        assert await fits_the_screen(page)
        await page.locator(".couriers button").click()
        async with page.expect_popup() as opened:
            await page.get_by_text("Phone view").click()
        for shown in (page, await opened.value):
            await expect(shown.locator(".next")).to_contain_text(f"Pick up {MARKUP * 3}")
            await expect(shown.locator(".warning")).to_contain_text(f"for: {MARKUP}")
            await expect(shown.locator(".reasons")).to_contain_text(MARKUP)
            await expect(shown.locator("img")).to_have_count(1)  # the logo
            assert await fits_the_screen(shown)


async def test_tiles_are_drawn_when_set(open_page):
    asked = asyncio.Queue()

    async def tile(request):
        asked.put_nowait({axis: int(value) for axis, value in request.match_info.items()})
        raise web.HTTPNotFound

    tiles = web.Application()
    tiles.add_routes([web.get("/{z}/{x}/{y}.png", tile)])
    async with (
        serving(tiles, "127.0.0.1", 0) as source,
        gateway(tiles_url=f"{source}{{z}}/{{x}}/{{y}}.png", tiles_attribution="<b>© Us") as (
            hub,
            address,
        ),
    ):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator(".credit")).to_have_text("<b>© Us")
        first = await asyncio.wait_for(asked.get(), 60)
        # At zoom 10, Amsterdam's centre is in tile 525, 336.
        scale = 2 ** (first["z"] - 10)
        assert (first["x"] // scale, first["y"] // scale) == (525, 336)
        await expect(page.locator("#map .badge")).to_have_text(["1", "2"])
