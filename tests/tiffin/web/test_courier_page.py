"""Riding with the courier's page, in headless Chromium. Links are read, never followed."""

import json
import re
import shutil

import pytest
from playwright.async_api import expect

from tests.tiffin.web.browsing import PHONE, fits_the_screen, serious_findings
from tests.tiffin.web.samples import (
    ADDRESS,
    DOOR,
    NOON_S,
    STORE,
    carrying,
    courier_link,
    gateway,
    operator_link,
    plan,
    put,
    status,
    token,
    until,
    withdrawal,
)
from tiffin.web import pages

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]

CLAIM_URL = "ourapp://orders/{order_id}?zone={zone}"
IN_CHINA = {
    "zones": {
        "north": {
            "currency": "CNY",
            "zone": {"timezone": "Asia/Shanghai"},
            "travel": {"coordinates": "gcj02"},
        }
    }
}
SKEW = {"code": "clock_skew", "values": {"skew_min": -3}, "text": "Slow."}

# Headless Chromium has no motor, speaker or screen, so what is asked of them is noted.
SENSES = """
window.felt = { buzzes: [], tones: 0, locks: 0 };
navigator.vibrate = (pattern) => felt.buzzes.push(pattern.length);
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { felt.tones++; start.call(this, at); };
const request = async () => (felt.locks++, { release: () => felt.locks-- });
Object.assign(navigator.wakeLock ?? {}, { request });
"""


def named_plan(**fields):
    pickup, dropoff = (stop.model_dump() | {"label": "#7"} for stop in plan().route)
    store = {"store_name": "Lucky Wok", "address": "5 Market Street"}
    return plan(**{"route": [pickup | store, dropoff]} | fields)


async def test_a_stop_has_a_name_an_address_and_a_link_to_the_chosen_app(open_page):
    async with gateway(claim_url=CLAIM_URL) as (hub, address):
        put(hub, named_plan(), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator(".next")).to_contain_text("Pick up #7Lucky Wok5 Market Street")
        claim, go = page.locator(".offers a"), page.locator(".next a")
        await expect(claim).to_have_attribute("href", "ourapp://orders/o1?zone=north")
        await expect(claim).to_be_in_viewport(ratio=1)
        await expect(go).to_have_attribute("href", re.compile(r"google.*=52.372000,4.893000&"))

        await page.get_by_label("Navigation app").select_option("apple")
        put(hub, carrying(version=2))
        await page.reload()
        await expect(page.locator(".next")).to_contain_text(f"Deliver #42{ADDRESS}")
        await expect(go).to_have_attribute(
            "href", re.compile(r"apple.*=52.381000,4.912000&mode=cyc")
        )

        for version, form in [("17_7", "daddr="), ("18_4", "/directions")]:
            agent = f"Mozilla/5.0 (iPhone; CPU iPhone OS {version} like Mac OS X)"
            iphone = await open_page(courier_link(address), PHONE, user_agent=agent)
            await expect(iphone.locator(".next a")).to_have_attribute("href", re.compile(form))


async def test_in_chinese_with_the_zones_money_time_and_map(open_page):
    async with gateway(core=IN_CHINA, currency="EUR") as (hub, address):
        door = {"lat": 30.279164, "lon": 120.026268}
        put(hub, carrying(door=door, position=door, notices=[SKEW]), status(position=door))
        page = await open_page(courier_link(address), PHONE, locale="zh-CN")
        await expect(page.locator(".next")).to_contain_text(f"送餐 #42{ADDRESS}20:09")
        await expect(page.locator(".next a")).to_have_attribute(
            "href", re.compile(r"amap.*to=120.026268,30.279164&")
        )
        await expect(page.locator(".total")).to_have_text("¥7.25")
        await expect(page.locator(".warning")).to_contain_text("你的手机时间慢了 3 分钟")
        await expect(page.locator(".reasons li")).to_have_text("订单 #42 已取餐。")
        await expect(page.locator("html")).to_have_attribute("lang", "zh-Hans")
        words = set(re.findall("[A-Za-z]{3,}", await page.locator("body").inner_text()))
        assert words == {"Flat", "Canal", "Row"}


async def test_a_code_or_a_value_that_the_page_does_not_know_keeps_its_english(open_page):
    newer = plan().model_dump(mode="json") | {
        "changes": [{"kind": "from_the_future", "text": "Something new."}],
        "notices": [{"code": "hail", "text": "It hails."}, SKEW | {"values": {}}],
    }
    async with gateway() as (hub, address):
        hub.put_recommendation(plan(), json.dumps(newer).encode())
        page = await open_page(courier_link(address), PHONE, locale="zh-CN")
        await expect(page.locator(".warning")).to_have_text(["It hails.", "Slow."])
        await expect(page.locator(".reasons li")).to_have_text("Something new.")


async def test_a_further_language_is_one_file(open_page, tmp_path, monkeypatch):
    static = shutil.copytree(pages.STATIC, tmp_path / "static")
    (static / "languages/nl.json").write_text('{"stop.pickup": "Haal {orders} op"}')
    monkeypatch.setattr(pages, "STATIC", static)
    monkeypatch.setattr(pages, "LANGUAGES", static / "languages")
    async with gateway() as (hub, address):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), PHONE, locale="nl-BE")
        await expect(page.locator(".next")).to_contain_text("Haal o1 op")
        await expect(page.locator(".pay")).to_contain_text("Expected pay7,25")


async def test_the_dot_follows_the_courier_without_a_new_plan(open_page):
    async with gateway() as (hub, address):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), PHONE)

        async def is_at_the_store():
            dot, store = [
                await page.locator(f"#map {name}").bounding_box()
                for name in (".courier-dot", ".pickup")
            ]
            return dot and store and abs(dot["x"] - store["x"]) + abs(dot["y"] - store["y"]) < 10

        await expect(page.locator(".courier-dot")).to_be_visible()
        assert not await is_at_the_store()
        put(hub, status(position=STORE))
        await until(is_at_the_store)


async def test_news_is_heard_and_felt_only_by_choice(open_page):
    async with gateway() as (hub, address):
        put(hub, plan(), status())
        page = await open_page(courier_link(address), PHONE, script=SENSES)

        async def felt_after(message):
            put(hub, message.model_copy(update={"revenue": message.version}))
            await expect(page.locator(".total")).to_have_text(f"{message.version}.00")
            return await page.evaluate("[felt.buzzes.splice(0), felt.tones, felt.tones = 0]")

        await expect(page.locator(".next")).to_be_visible()
        assert await felt_after(plan(version=2, order_id="o2")) == [[], 0, 0]
        for name in ("Sound", "Vibrate", "Keep the screen"):
            await page.get_by_label(name).check()
        await felt_after(plan(version=3, order_id="o2"))  # the samples that choosing plays
        assert await felt_after(plan(version=4, order_id="o2", at=NOON_S + 60)) == [[], 0, 0]
        assert await felt_after(plan(version=5, order_id="o3")) == [[5], 3, 0]
        assert await felt_after(carrying(version=6, order_id="o3")) == [[1], 2, 0]
        assert await page.evaluate("felt.locks") == 1
        await page.get_by_label("Keep the screen").uncheck()
        assert await page.evaluate("felt.locks") == 0


async def test_with_no_signal_the_installed_page_shows_the_saved_plan(open_page):
    async with gateway(core=IN_CHINA) as (hub, address):
        put(hub, carrying(), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator("#health")).to_have_text("Live")
        await page.evaluate("navigator.serviceWorker.ready")
        browser = await page.context.new_cdp_session(page)
        manifest = await browser.send("Page.getAppManifest")
        assert (manifest["errors"], manifest["manifest"]["startUrl"]) == ([], f"{address}courier")

    installed = await page.context.new_page()  # as from the home screen: no token, no gateway
    await page.close()
    await installed.goto(manifest["manifest"]["startUrl"])
    await expect(installed.locator("#banner")).to_contain_text("Saved plan from 20:0")
    await expect(installed.locator(".next")).to_contain_text(f"Deliver #42{ADDRESS}20:09")
    await expect(installed.locator(".next a")).to_be_visible()
    await expect(installed.locator("#map .badge")).to_be_visible()

    put(hub, withdrawal(version=2))
    async with gateway(hub, port=address.port):
        await expect(installed.locator(".next")).to_contain_text("Nothing to do yet")
        await expect(installed.locator("#banner")).to_be_empty()
        assert ADDRESS not in await installed.evaluate("JSON.stringify(localStorage)")


async def test_a_saved_plan_is_not_shown_to_the_next_holder_of_the_phone(open_page):
    async with gateway() as (hub, address):
        put(hub, carrying(), status())
        page = await open_page(courier_link(address), PHONE)
        await expect(page.locator(".next")).to_contain_text(ADDRESS)
        await page.goto(courier_link(address, life_s=-5))
        await page.get_by_label("Paste your link").fill(courier_link(address, "c2"))
        await expect(page.locator(".next")).to_contain_text("Nothing to do yet")
        await expect(page.locator("#plan")).to_be_visible()
        assert ADDRESS not in await page.evaluate("JSON.stringify(localStorage)")


async def test_an_operators_look_leaves_nothing_on_the_device(open_page):
    async with gateway() as (hub, address):
        put(hub, carrying(), status())
        link = f"{address}courier#courier=c1&token={token('ann', 'operator')}"
        page = await open_page(link, PHONE)
        await expect(page.locator(".next")).to_contain_text("Deliver #42")
        assert await page.evaluate("localStorage.length") == 0


async def test_food_on_board_stays_on_the_page_in_another_zone(open_page):
    async with gateway(core={"zones": {"south": {"currency": "EUR"}}}) as (hub, address):
        put(hub, carrying(), status(), status("south"))
        page = await open_page(courier_link(address), PHONE)
        put(hub, plan(zone="south", at=NOON_S + 60, order_id="o2"))
        await expect(page.locator(".other-zone .offers")).to_contain_text("o2pays €7.25")
        await expect(page.locator(".next")).to_contain_text("Deliver #42")
        await expect(page.locator(".total")).to_have_text("7.25")
        put(hub, withdrawal(version=2, at=NOON_S + 120))
        await expect(page.locator(".next")).to_contain_text("Pick up o2")
        await expect(page.locator(".other-zone")).to_have_count(0)


@pytest.mark.parametrize(("theme", "locale"), [("light", "en-GB"), ("dark", "zh-CN")])
async def test_axe_finds_nothing_serious_on_either_page_at_360_px(open_page, theme, locale):
    back = {"order_id": "o0", "action": "return", "position": DOOR, "eta": NOON_S + 60}
    swap = back | {"order_id": None, "action": "recharge", "station": "Depot"}
    route = [back | {"store_name": "Old Oven"}, swap, *named_plan().route]
    async with gateway(claim_url=CLAIM_URL) as (hub, address):
        put(hub, plan(route=route, notices=[SKEW]), status())
        page = await open_page(courier_link(address), PHONE, color_scheme=theme, locale=locale)

        async def check(showing):
            await expect(page.locator(showing).first).to_be_visible()
            assert await serious_findings(page) == []
            assert await fits_the_screen(page)

        await check(".next.return")
        hub.feed_up = False
        put(hub, named_plan(version=2))
        await check("[data-tone=warn] .next.pickup")
        hub.feed_up = True
        await page.goto(operator_link(address))
        await check(".orders button")
        await page.locator(".orders button").click()
        await check(".order")
        await page.goto(courier_link(address, life_s=-5))
        await check("#sign-in")
