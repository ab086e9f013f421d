"""A large and troubled zone on the operator's page, in headless Chromium."""

import pytest
from playwright.async_api import expect

from tests.tiffin.web.browsing import DESKTOP, PHONE, painted
from tests.tiffin.web.samples import (
    DOOR,
    NOON_S,
    START,
    STORE,
    carrying,
    courier_link,
    gateway,
    operator_link,
    plan,
    put,
    status,
    status_with,
)

pytestmark = [pytest.mark.slow, pytest.mark.asyncio(loop_scope="module")]


def large_status(**fields):
    small = status().model_dump()
    couriers = [
        small["couriers"][0]
        | {
            "courier_id": f"c{number}",
            "position": {"lat": START["lat"] + number % 60 / 1e3, "lon": 4.8 + number // 60 / 500},
            "offered_orders": 0,
            "clock_skew_s": 185 * (number == 2500),
        }
        for number in range(3000)
    ]
    nobodys = {"order_id": "o9", "offered_to": None, "reason": "no_suitable_courier"}
    waiting = [*small["waiting"], small["waiting"][0] | nobodys | {"store_name": "Café Ünal"}]
    return status_with(couriers=couriers, waiting=waiting, **fields)


async def test_a_courier_or_an_order_is_found_among_thousands(open_page):
    async with gateway() as (hub, address):
        put(hub, large_status(), carrying("c2999", order_id="held-1"))
        page = await open_page(operator_link(address), DESKTOP)
        rows, search = page.locator("#panel li"), page.get_by_role("searchbox")
        await expect(page.locator(".couriers")).to_contain_text("and 2,950 more")
        await painted(page, "ink")

        await search.press_sequentially("C299")
        await expect(rows).to_have_count(11)
        await search.fill("#42")
        await expect(rows).to_have_text(["#42held by c2999"])
        await search.press("Enter")
        await expect(page.locator(".next")).to_contain_text("Deliver #42")
        await expect(page.locator("#map .badge")).to_be_in_viewport()

        await page.keyboard.press("Escape")
        await search.fill("cafe unal")
        await expect(rows).to_contain_text(["o9no suitable courier"])
        await rows.get_by_role("button").click()
        await expect(page.locator(".order")).to_contain_text("has the tags or the room")
        await page.reload()
        await expect(page.locator("#map .badge")).to_have_text(["1", "2"])
        await page.keyboard.press("Escape")
        await search.fill("nobody")
        await expect(page.locator("#panel")).to_have_text("Nothing matches.")


async def test_true_totals_clock_skew_and_warnings_are_shown(open_page):
    values = {"setting": "pay.five_star_bonus", "amount": 1, "usual_fee": 12000}
    notices = [
        {"code": "pay_out_of_scale", "values": values, "text": ""},
        {"code": "no_couriers", "values": {"orders": 4}, "text": ""},
    ]
    async with gateway(core={"zone": {"currency": "JPY"}}) as (hub, address):
        put(hub, large_status(total_couriers=7500, total_waiting=2, notices=notices))
        page = await open_page(operator_link(address), DESKTOP)
        await expect(page.locator("#figures")).to_contain_text("7,500only 3,000 are listed")
        await expect(page.locator("#figures")).to_contain_text("Waiting orders21 on offer")
        await expect(page.locator(".partial")).to_contain_text("too large to list whole")
        await expect(page.locator(".couriers li").first).to_have_text("c2500clock 3 min fast")
        await expect(page.locator("#warnings p")).to_contain_text(["of JP¥12,000.", "waiting (4)"])


async def test_stuck_and_late_orders_and_absent_couriers_come_first(open_page):
    def held(order_id, eta_s, stuck=None):
        places = {"pickup": STORE, "dropoff": DOOR, "deadline": NOON_S + 600}
        fields = {"courier_id": "zoe" if stuck else "c1", "state": "on_board", "stuck": stuck}
        return {"order_id": order_id, "eta": eta_s and NOON_S + eta_s, **places, **fields}

    (present,), (offered,) = (status().model_dump()[name] for name in ("couriers", "waiting"))
    absent = present | {"courier_id": "zoe", "held_orders": 1, "absence": "silent"}
    nobodys = offered | {"order_id": "o2", "offered_to": None, "reason": "declined"}
    values = {"courier_id": "zoe", "cause": "silent"}
    troubled = status_with(
        couriers=[present, absent],
        waiting=[offered, nobodys],
        held=[held("fine", 300), held("slow", 900), held("lost", None, "silent")],
        notices=[{"code": "order_stuck", "order_id": "lost", "values": values, "text": ""}],
    )
    async with gateway() as (hub, address):
        put(hub, troubled)
        page = await open_page(operator_link(address), DESKTOP)
        await expect(page.locator(".orders li")).to_have_text(
            [
                "loststuck: zoe has fallen silent12:10",
                "slowpicked up by c1late · 12:10",
                "o2turned down12:30",
                "o1offered to c112:30",
                "finepicked up by c112:10",
            ]
        )
        await expect(page.locator("#warnings")).to_have_text(
            "Order lost is stuck: zoe holds it, but has fallen silent."
        )
        await expect(page.locator(".couriers li").first).to_have_text("zoesilent, holding 1 order")
        await page.locator(".orders button").first.click()
        await page.get_by_text("Open the courier's plan").click()
        await expect(page.locator("#panel .warning")).to_contain_text("still holds orders")


async def test_an_offer_says_why_this_courier_and_not_the_next(open_page):
    def bid(courier_id, **parts):
        return {"courier_id": courier_id, "total": sum(parts.values()), "parts": parts}

    bob = bid("Bob", pay=6, time=-2, riding=-1, urgency=1)
    answers = [
        (None, "Why Bob? No other courier was in the running."),
        (bob | {"courier_id": "Ann"}, "Why Bob and not Ann? It suits both equally well."),
        (bid("Ann", pay=6, time=-2.1, riding=-3, urgency=1), "it adds less riding for Bob."),
        (
            bid("Ann", pay=6, time=-4, riding=-2, urgency=1, fairness=1.5),
            "Because it takes less of Bob's time and it adds less riding for Bob, "
            "although Ann has had less work.",
        ),
        (bid("Ann", pay=6.1, time=-2, riding=-1, urgency=1), "Ann bid more, but"),
    ]
    (offered,) = status(courier_id="Bob").model_dump()["waiting"]
    async with gateway() as (hub, address):
        put(hub, status())
        page = await open_page(operator_link(address, order="o1"), DESKTOP)
        for runner_up, answer in answers:
            put(hub, status_with(waiting=[offered | {"why": bob | {"runner_up": runner_up}}]))
            await expect(page.locator(".why")).to_contain_text(answer)


async def test_on_wages_both_pages_show_work_in_place_of_pay(open_page):
    async with gateway(core={"dispatch": {"goal": "service"}}, currency="EUR") as (hub, address):
        put(hub, plan(ridden_km=3.24), status_with(deliveries_per_hour=2.46))
        desk = await open_page(operator_link(address), DESKTOP)
        await expect(desk.locator("#figures")).to_contain_text("Orders per hour2.5")
        await expect(desk.locator(".couriers")).to_contain_text("Busy untilc11 offered12:15")
        phone = await open_page(courier_link(address), PHONE)
        await expect(phone.locator(".pay")).to_have_text(
            "Work ahead1 order3.2 km to ride · until 12:15"
        )
        await expect(phone.locator(".offers")).to_contain_text("1.6 km from store to door")
        for page in (desk, phone):
            await expect(page.locator("body")).not_to_contain_text("€")


async def test_the_map_widens_for_a_courier_who_comes_online_far_away(open_page):
    (near,) = status().model_dump()["couriers"]
    far = near | {"courier_id": "c2", "position": {"lat": 52.5, "lon": 5.1}, "held_orders": 1}
    async with gateway() as (hub, address):
        put(hub, status())
        page = await open_page(operator_link(address), DESKTOP)
        await painted(page, "offer")
        put(hub, status_with(couriers=[near, far]))
        await painted(page, "ink")
