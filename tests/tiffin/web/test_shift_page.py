"""Working a shift from the courier's page, in headless Chromium, with no core behind it."""

import time

import pytest
from playwright.async_api import expect

from streams.events import CourierStatus, OrderStatus
from streams.travel import distance_km
from tests.tiffin.web.browsing import (
    PHONE,
    fill_in,
    fits_the_screen,
    phone_at,
    press,
    serious_findings,
)
from tests.tiffin.web.samples import (
    DOOR,
    NOON_S,
    START,
    STORE,
    ListInbox,
    carrying,
    courier_link,
    gateway,
    outlook,
    plan,
    put,
    status,
    token,
    withdrawal,
)

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]

COUNT_LOCATING = """
window.located = 0;
const locate = navigator.geolocation?.getCurrentPosition.bind(navigator.geolocation);
if (locate) navigator.geolocation.getCurrentPosition = (...given) => (located++, locate(...given));
"""
HIDE = """() => {
  Object.defineProperty(document, "hidden", { value: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""


class Phone:
    """A page whose clock is years slow, and moves only when told."""

    def __init__(self, page):
        self.page, self.clock_s = page, 1_500_000_000

    async def wait(self, seconds):
        self.clock_s += seconds
        await self.page.clock.set_fixed_time(self.clock_s)


@pytest.fixture
def open_phone(open_page):
    async def open_phone(address, place=START, **options):
        located = phone_at(place) if place else {}
        phone = Phone(await open_page("about:blank", PHONE, COUNT_LOCATING, **located, **options))
        await phone.wait(0)
        await phone.page.goto(f"{courier_link(address)}&zone=north")
        await expect(phone.page.locator("#shift")).to_be_visible()
        return phone, phone.page

    return open_phone


def holding(**fields):
    """A plan for an order that is claimed, and not yet picked up."""
    order = plan().orders[0].model_copy(update={"state": "claimed"})
    return plan(**{"take": [], "orders": [order], "changes": []} | fields)


def taps(inbox):
    return [(each.status, each.order_id) for each in inbox.events if isinstance(each, OrderStatus)]


async def test_the_position_is_read_and_sent_only_while_online(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (_, address):
        phone, page = await open_phone(address)
        await expect(page.locator("#shift")).to_contain_text("Your position is not being sent")
        assert await page.evaluate("located") == 0

        await press(page, "Go online")
        first = await inbox.wait_for_status("online")
        assert (first.zone, first.courier_id, dict(first.position)) == ("north", "c1", START)
        assert abs(first.at - time.time()) < 3600  # by the server's clock
        await expect(page.locator("#sharing")).to_contain_text("is sending your position")

        await page.context.set_geolocation(phone_at(STORE)["geolocation"])
        await phone.wait(180)  # as when the page was in the background
        await expect(page.locator("#shift-warnings")).to_contain_text("not sent for 3 min")
        await page.reload()
        await inbox.wait_for(lambda event: dict(event.position) == STORE)

        await press(page, "Go offline")
        assert (await inbox.wait_for_status("offline")).position is None
        await page.evaluate("located = 0")
        await phone.wait(60)
        await page.wait_for_timeout(1500)
        assert (await page.evaluate("located"), inbox.events[-1].status) == (0, "offline")
        assert str(STORE["lat"]) not in await page.evaluate("JSON.stringify(localStorage)")


async def test_a_shift_that_was_never_ended_lapses_before_any_position_is_read(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (_, address):
        phone, page = await open_phone(address)
        await press(page, "Go online")
        await inbox.wait_for_status("online")
        await phone.wait(10 * 3600)
        await expect(page.locator("#shift")).to_contain_text("You are offline")
        assert await page.evaluate("located") == 1


async def test_going_offline_in_one_tab_stops_the_other(open_phone):
    async with gateway(inbox=ListInbox()) as (_, address):
        _, page = await open_phone(address)
        await press(page, "Go online")
        other = await page.context.new_page()
        await other.goto(f"{address}courier")
        await press(other, "Go offline")
        await expect(page.locator("#shift")).to_contain_text("You are offline")


async def test_limits_and_a_break_are_set_and_lifted(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (_, address):
        phone, page = await open_phone(address)
        await fill_in(page, {"store to door": "2.5", "reach a store": "4", "ends at": "17:30"})
        await press(page, "Go online")
        first = await inbox.wait_for_status("online")
        assert (first.max_trip_km, first.max_approach_km) == (2.5, 4)
        assert first.shift_ends_at % 86_400 == 17.5 * 3600
        assert 0 <= first.shift_ends_at - first.at <= 86_400

        await press(page, "My home is where I am")
        await fill_in(page, {"store to door": "", "ends at": ""})
        await press(page, "15 min break")
        resting = await inbox.wait_for(lambda event: event.break_ends_at)
        assert resting.break_ends_at - resting.break_starts_at == 900
        assert (resting.max_trip_km, dict(resting.home)) == (10_000, START)
        assert resting.shift_ends_at > first.shift_ends_at + 86_400

        await phone.wait(5)
        await press(page, "End the break")
        await inbox.wait_for(lambda event: event.break_ends_at == resting.break_starts_at + 5)
        await press(page, "Go offline")
        await page.reload()
        await expect(page.get_by_label("reach a store")).to_have_value("4")
        await expect(page.get_by_label("store to door")).to_have_value("")


async def test_a_phones_position_is_put_into_the_zones_coordinates(open_phone):
    core = {"travel": {"coordinates": "gcj02"}}
    async with gateway(core=core, inbox=(inbox := ListInbox())) as (_, address):
        _, page = await open_phone(address, {"lat": 30.281543, "lon": 120.021519})
        await press(page, "Go online")
        place = (await inbox.wait_for_status("online")).position
        assert distance_km(place.lat, place.lon, 30.279164, 120.026268) < 0.003


async def test_a_courier_is_told_when_the_browser_gives_no_position(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (_, address):
        _, page = await open_phone(address, None, permissions=[])
        await press(page, "Go online")
        await expect(page.locator("#shift-warnings")).to_contain_text("may not see your position")
        await expect(page.locator("#sharing")).to_be_hidden()
        await page.add_init_script(
            'Object.defineProperty(window, "isSecureContext", {value: false})'
        )
        await page.reload()
        await expect(page.locator("#shift-warnings")).to_contain_text("start with https")
        assert inbox.events == []


async def test_a_wrong_tap_is_taken_back_and_a_hidden_page_sends_at_once(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (hub, address):
        route = [stop.model_copy(update={"label": "#7"}) for stop in plan().route]
        put(hub, plan(route=route), status(), outlook("offered", "c1"))
        _, page = await open_phone(address)
        await press(page, "Decline")
        await expect(page.locator(".offers")).to_have_count(0)
        await press(page, "Undo")
        await press(page, "Accept #7")
        await expect(page.locator(".offers")).to_contain_text("once the server confirms")
        await expect(page.get_by_role("button", name="Picked up")).to_have_count(0)
        assert inbox.events == []

        await page.evaluate(HIDE)
        await inbox.wait_for_status("accepted")
        assert taps(inbox) == [("accepted", "o1")]
        lost = {"kind": "taken_by_other", "order_id": "o1", "text": ""}
        put(hub, plan(**dict(withdrawal(version=2)) | {"changes": [lost]}))
        await expect(page.locator("#now .warning")).to_have_text("Another courier took order #7.")


async def test_with_no_signal_taps_outlast_a_reload_and_keep_their_time(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (hub, address):
        put(hub, holding(), status(), outlook("claimed", "c1"))
        phone, page = await open_phone(address)
        await press(page, "Go online")
        started = await inbox.wait_for_status("online")
        await page.evaluate("navigator.serviceWorker.ready")

    await phone.wait(30)
    await page.get_by_role("button", name="Picked up o1").dblclick()  # delivers nothing
    await phone.wait(600)
    await page.reload()
    await press(page, "Delivered o1")
    await phone.wait(20)
    await expect(page.locator("#outbox")).to_contain_text("2 taps are kept on this phone")
    await expect(page.locator(".route")).to_have_count(0)

    inbox.events.clear()
    async with gateway(hub, inbox=inbox, port=address.port):
        await phone.wait(5)
        delivered = await inbox.wait_for_status("delivered")
        picked_up = await inbox.wait_for_status("picked_up")
        assert [round(tap.at - started.at) for tap in (picked_up, delivered)] == [30, 630]
        await expect(page.locator("#outbox")).to_be_hidden()
        assert taps(inbox) == [("picked_up", "o1"), ("delivered", "o1")]
        assert sum(isinstance(event, CourierStatus) for event in inbox.events) <= 2  # no trail


async def test_every_held_order_can_be_ended_whatever_the_route_says(open_phone):
    def stop(order_id, action, position):
        return {"order_id": order_id, "action": action, "position": position, "eta": NOON_S + 60}

    route = [
        stop("a", "dropoff", DOOR),
        stop("b", "return", STORE),
        stop("c", "pickup", START),
        stop("c", "dropoff", DOOR),
    ]
    left = {"code": "delivery_not_tapped", "order_id": "d", "text": ""}
    # Nothing plans here, so a later heartbeat would confirm a plan that lacks the first taps.
    async with gateway(inbox=(inbox := ListInbox()), heartbeat_s=600) as (hub, address):
        put(hub, carrying(route=route, notices=[left]), status())
        put(hub, *(outlook("claimed", "c1", order_id=name) for name in "abcd"))
        phone, page = await open_phone(address)
        await expect(page.locator("#shift-warnings")).to_contain_text("still hold orders")
        await expect(page.get_by_role("button", name="Delivered c")).to_have_count(0)
        for name in ("Delivered d", "Returned b", "Give back", "Could not deliver"):
            await press(page, name)
            await phone.wait(6)
        await expect(page.locator("#now .warning")).to_have_text("Take order a back to the store.")
        await inbox.wait_for_status("failed")
        ended = [("delivered", "d"), ("returned", "b"), ("released", "c"), ("failed", "a")]
        assert taps(inbox) == ended


async def test_a_tap_that_the_server_refuses_is_said_to_be_unrecorded(open_phone):
    async with gateway(inbox=(inbox := ListInbox())) as (hub, address):
        put(hub, carrying(), status(), outlook("on_board", "c2"))
        phone, page = await open_phone(address)
        await press(page, "Delivered #42")
        await phone.wait(6)
        await expect(page.locator("#outbox")).to_contain_text("delivered #42.” was not recorded")
        await expect(page.locator(".next")).to_contain_text("Deliver #42")
        assert inbox.events == []


async def test_only_the_courier_can_act_and_only_where_events_are_taken(open_page):
    async with gateway() as (hub, address), gateway(hub, inbox=ListInbox()) as (_, accepting):
        put(hub, plan(), status())
        watching = f"{accepting}courier#courier=c1&token={token('ann', 'operator')}"
        for link in (courier_link(address), watching):
            page = await open_page(link, PHONE)
            await expect(page.locator(".offers")).to_be_visible()
            await expect(page.get_by_role("button")).to_have_text(["+", "−", "⤢"])  # noqa: RUF001


@pytest.mark.parametrize(("theme", "locale"), [("light", "en-GB"), ("dark", "zh-CN")])
async def test_buttons_suit_a_gloved_thumb_and_axe_finds_nothing(open_phone, theme, locale):
    async with gateway(inbox=ListInbox()) as (hub, address):
        _, page = await open_phone(address, color_scheme=theme, locale=locale)

        async def check(showing):
            await expect(page.locator(showing)).to_be_in_viewport(ratio=1)
            assert await serious_findings(page) == []
            assert await fits_the_screen(page)
            for button in await page.locator(".taps button, #outbox button").all():
                box = await button.bounding_box()
                assert min(box["width"], box["height"]) >= 56

        await check("[data-act=online]")
        await page.locator("[data-act=online]").click()
        await page.locator("#choices").scroll_into_view_if_needed()
        put(hub, plan(), status())
        await check("[data-status=accepted]")
        put(hub, holding(version=2))
        await check("[data-status=picked_up]")
        await page.locator("[data-status=picked_up]").click()
        await check("#outbox button")
