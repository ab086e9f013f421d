"""Acting from the operator's page, in headless Chromium, with no core behind it."""

import re

import pytest
from playwright.async_api import expect

from streams.events import OrderPosted, OrderReady
from streams.travel import distance_km
from tests.tiffin.web.browsing import (
    DESKTOP,
    PHONE,
    fill_in,
    fits_the_screen,
    painted,
    press,
    serious_findings,
    written,
)
from tests.tiffin.web.samples import (
    DOOR,
    NOON_S,
    START,
    STORE,
    ListInbox,
    gateway,
    operator_link,
    plan,
    put,
    status,
    status_with,
)

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]


def is_posting(event):
    return isinstance(event, OrderPosted)


async def problem_with(page, label):
    return await page.get_by_label(label).evaluate("field => field.validationMessage")


async def test_a_new_fleet_with_no_tiles_enters_its_first_orders(open_page):
    async with gateway(inbox=(inbox := ListInbox())) as (hub, address):
        page = await open_page(operator_link(address), DESKTOP)
        await expect(page.locator("#notice")).to_contain_text("enter your first order")
        await expect(page.locator("#banner")).to_be_empty()
        await press(page, "New order")
        await page.locator("#map").click()
        await expect(page.locator("#pinning")).to_contain_text("shows too much to pin a place")

        await fill_in(page, {"Store's name": "Lucky Wok", "Store's position": "Market Street"})
        assert "write the latitude" in await problem_with(page, "Store's position")
        await fill_in(page, {"Store's position": written(STORE), "Door's position": "4.9, 52.3"})
        assert "latitude comes first" in await problem_with(page, "Door's position")
        await fill_in(page, {"Door's position": "52.381，4.912", "fee": "6.5"})  # noqa: RUF001
        await expect(page.locator("#map .badge")).to_have_text(["1", "2"])

    await press(page, "Post the order")
    await expect(page.locator("#order-form")).to_contain_text("It is safe to try again")
    async with gateway(hub, inbox=inbox, port=address.port):
        await press(page, "Post the order")
        first = await inbox.wait_for(is_posting)
        assert (first.zone, first.store_id, first.fee) == ("main", "Lucky Wok", 6.5)
        assert (dict(first.pickup), dict(first.dropoff)) == (STORE, DOOR)
        assert round(first.deadline - first.quoted_ready_at) == 35 * 60
        await expect(page.locator("#panel")).to_contain_text("will show here in a moment")

        await page.keyboard.press("Escape")
        await press(page, "New order")
        await page.locator("[name=store]").select_option("Lucky Wok")
        await page.locator("#map").click(position={"x": 100, "y": 100})
        await press(page, "Post the order")
        second = await inbox.wait_for(lambda event: event.order_id != first.order_id)
        assert (second.store_id, second.pickup, second.fee) == ("Lucky Wok", first.pickup, 6.5)
        assert second.dropoff.lat > STORE["lat"] and second.dropoff.lon < STORE["lon"]

        put(hub, status("main", order_id=second.order_id))
        await expect(page.locator(".order")).to_contain_text("offered to c1")
        await page.clock.set_fixed_time(second.at + 60)
        await expect(page.locator("#warnings p")).to_have_text(
            [re.compile(f"Order {first.order_id} has not appeared")]
        )


async def test_on_wages_an_order_has_no_fee_and_is_pinned_on_the_map(open_page):
    wages = {"dispatch": {"goal": "service"}}
    async with gateway(core=wages, inbox=(inbox := ListInbox())) as (hub, address):
        put(hub, plan(), status())
        page = await open_page(operator_link(address), DESKTOP)
        courier = await painted(page, "offer")
        await press(page, "New order")
        await expect(page.locator("[name=store] option")).to_have_text(
            ["A new store", "Noodle Bar"]
        )
        await expect(page.get_by_label("fee")).to_be_hidden()
        await fill_in(page, {"Store's name": "Old Oven"})
        await page.locator("#map").click(position=courier)
        await page.locator("#map").click()
        await press(page, "Post the order")
        order = await inbox.wait_for(is_posting)
        assert order.fee is None
        assert distance_km(order.pickup.lat, order.pickup.lon, *START.values()) < 0.3
        assert order.dropoff.lat > order.pickup.lat


async def test_each_button_sends_its_event(open_page):
    (near,) = status().model_dump()["couriers"]
    couriers = [near | {"courier_id": "far", "position": DOOR}, near]
    held = {"order_id": "o1", "courier_id": "c1", "state": "claimed", "eta": None, "stuck": None}
    held |= {"pickup": STORE, "dropoff": DOOR, "deadline": NOON_S + 600}
    async with gateway(inbox=(inbox := ListInbox())) as (hub, address):
        put(hub, status_with(couriers=couriers))
        page = await open_page(operator_link(address, order="o1"), DESKTOP)

        async def sent_by(name, answer):
            await press(page, name)
            await expect(page.locator("#order-actions [role=status]")).to_contain_text(answer)
            (event,), inbox.events = inbox.events, []
            assert (event.zone, event.order_id) == ("north", "o1")
            return event

        async def status_sent_by(name, answer):
            event = await sent_by(name, answer)
            return event.status, event.courier_id

        await press(page, "Give it to them")  # with nobody chosen
        assert isinstance(await sent_by("Ready now", "as ready"), OrderReady)
        delayed = await sent_by("Delayed", "as delayed")
        assert (delayed.status, round((delayed.quoted_ready_at - delayed.at) / 300)) == (
            "delayed",
            3,
        )

        choice = page.locator("#order-actions select")
        await expect(choice.locator("option")).to_contain_text(
            ["Choose", "c1: free, 0.9 km", "far"]
        )
        await choice.select_option("far")
        assert await status_sent_by("Keep it from them", "not be offered") == ("declined", "far")
        await choice.select_option("c1")
        assert await status_sent_by("Give it to them", "Given to c1") == ("claimed", "c1")
        put(hub, status_with(couriers=couriers, waiting=[], held=[held]))
        assert await status_sent_by("Take it back", "Taken back") == ("released", "c1")
        assert await status_sent_by("Mark delivered", "as delivered") == ("delivered", None)
        await page.get_by_text("Cancel the order").click()
        assert await status_sent_by("Yes, cancel it", "Cancelled") == ("cancelled", None)


async def test_a_couriers_link_signs_that_courier_in(open_page):
    async with gateway(inbox=ListInbox()) as (hub, address):
        put(hub, status())
        page = await open_page(operator_link(address), DESKTOP)
        await press(page, "Courier's link")
        await fill_in(page, {"Courier's name": " Zoë / 2 "})
        await press(page, "Make the link")
        await expect(page.locator("#link-form")).to_contain_text("opens only on this computer")
        code = page.get_by_alt_text("QR code")
        assert await code.evaluate("image => image.decode().then(() => image.naturalWidth)")
        phone = await open_page(await page.get_by_label("send them this").input_value(), PHONE)
        await expect(phone.locator("h1")).to_have_text("Zoë / 2")
        await expect(phone.locator("#zone")).to_have_value("north")


async def test_where_no_events_are_taken_there_is_nothing_to_press(open_page):
    async with gateway() as (hub, address):
        put(hub, status())
        page = await open_page(operator_link(address), DESKTOP)
        await expect(page.locator("aside").get_by_role("button")).to_have_count(2)  # the two rows
        await page.locator(".orders button").click()
        await expect(page.locator(".order")).to_be_visible()
        await expect(page.locator("#order-actions")).to_be_hidden()


@pytest.mark.parametrize(("theme", "locale"), [("light", "en-GB"), ("dark", "zh-CN")])
async def test_axe_finds_nothing_serious_in_the_forms_at_360_px(open_page, theme, locale):
    async with gateway(inbox=ListInbox()) as (hub, address):
        put(hub, plan(), status())
        page = await open_page(operator_link(address), PHONE, color_scheme=theme, locale=locale)

        async def check(showing):
            await expect(page.locator(showing)).to_be_visible()
            assert await serious_findings(page) == []
            assert await fits_the_screen(page)
            await page.keyboard.press("Escape")

        await check("#tools")
        await page.locator("[data-form=order]").click()
        await check("#order-form")
        await page.locator(".orders button").click()
        await page.locator("summary").click()
        await check("[value=cancelled]")
        await page.locator("[data-form=link]").click()
        await page.locator("#link-form [name=courier]").fill("c1")
        await page.keyboard.press("Enter")
        await check("#qr")
