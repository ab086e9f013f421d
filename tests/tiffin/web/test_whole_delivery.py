"""A dispatcher and two phones in headless Chromium, on real servers that are killed halfway."""

import asyncio

import pytest
from playwright.async_api import expect

from tests.tiffin.serve.servers import start_gateway, start_serve  # noqa: F401
from tests.tiffin.web.browsing import DESKTOP, PHONE, fill_in, phone_at, press, written
from tests.tiffin.web.samples import ADDRESS, DOOR, START, STORE, operator_link

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]


@pytest.fixture(params=["serve", "kafka"])
def servers(request):
    """The one that serves the pages comes last."""
    starters = ["start_serve"] if request.param == "serve" else ["start_worker", "start_gateway"]
    return [request.getfixturevalue(name)() for name in starters]


async def test_an_order_is_entered_declined_accepted_and_delivered(open_page, servers):
    desk = await open_page(operator_link(f"{servers[-1].url}/"), DESKTOP)

    async def start_shift(name, place):
        await press(desk, "Courier's link")
        await fill_in(desk, {"Courier's name": name})
        await press(desk, "Make the link")
        await expect(desk.locator("#qr")).to_be_visible()
        link = await desk.get_by_label("send them this link").input_value()
        await press(desk, "All")
        phone = await open_page(link, PHONE, **phone_at(place))
        await press(phone, "Go online")
        await expect(desk.locator(".couriers")).to_contain_text(name)
        return phone

    ann, bob = await start_shift("Ann", STORE), await start_shift("Bob", START)

    await press(desk, "New order")
    store = {"Store's name": "Lucky Wok", "Store's position": written(STORE), "Ready in": "0"}
    door = {"Door's position": written(DOOR), "Door's address": ADDRESS}
    await fill_in(desk, store | door | {"label": "#7", "fee": "8"})
    await press(desk, "Post the order")
    await expect(desk.locator(".why")).to_contain_text("Why Ann and not Bob? Because")

    await press(ann, "Decline")
    await expect(desk.locator(".order")).to_contain_text("offered to Bob")
    await press(bob, "Accept #7")
    await expect(desk.locator(".order")).to_contain_text("held by Bob")
    await expect(bob.locator(".route")).to_contain_text(ADDRESS)

    for server in servers:
        server.kill()
    await press(bob, "Picked up #7")
    await expect(bob.locator("#outbox")).to_contain_text("1 tap is kept on this phone")
    await expect(desk.locator("#banner")).to_contain_text("Connection lost")
    for server in servers:
        server.start()
    for server in servers:
        await asyncio.to_thread(server.wait_until_ready)

    await expect(desk.locator(".order")).to_contain_text("picked up by Bob")
    await press(bob, "Delivered #7")
    await expect(desk.locator("#figures")).to_contain_text("1 delivered in all")
    for phone in (ann, bob):
        await expect(phone.locator("#health")).to_have_text("Live")
        await expect(phone.locator(".next")).to_contain_text("Nothing to do yet")
        await expect(phone.locator("#outbox")).to_be_hidden()
    await press(desk, "All")
    await press(ann, "Go offline")
    await expect(desk.locator(".couriers li")).to_contain_text(["Bob"])
    await expect(desk.locator(".couriers")).not_to_contain_text("Ann")
