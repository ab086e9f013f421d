"""Wrong clocks and late topics, in a running worker."""

import time

import pytest

from streams.events import parse
from tests.streams.kafka.harness import trials
from tests.streams.kafka.harness.audit import stored_facts, undisturbed_facts
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.support import offered, online, posted

pytestmark = pytest.mark.slow
HOURS_8_S = 8 * 3600


def status(order_id, name, at_s, **more):
    fields = {"order_id": order_id, "status": name, **more}
    return parse("order-status", {"zone": "turin", "at": at_s, **fields})


def histories(facts):
    return {key: row for key, row in facts.items() if key[0] in ("stores", "customers")}


async def planned(platform, events):
    await platform.publish(events)
    await until(lambda: sum(platform.events_planned.values()) == len(platform.sent))


async def test_no_number_of_wrong_clocks_moves_a_live_zone(platform, start_worker):
    start_worker()
    now_s = time.time()
    on_board = status("held", "picked_up", now_s, courier_id="ada")
    await planned(platform, [online("ada", now_s), posted("held", now_s), on_board])
    wrong_s = now_s + HOURS_8_S
    await planned(platform, [posted(name, wrong_s) for name in "xy"])
    await planned(platform, [status(f"old{n}", "rated", wrong_s, stars=5) for n in range(5)])
    await planned(platform, [online(f"fast{n}", wrong_s) for n in range(5)])
    await planned(platform, [posted("next", time.time())])

    await until(lambda: "next" in offered(platform.advice) and platform.heard["dead-letters"])
    ada = [advice for advice in platform.advice if advice["courier_id"] == "ada"][-1]
    assert ("held", "on_board") in [(each["order_id"], each["state"]) for each in ada["orders"]]
    letters = platform.heard["dead-letters"]
    assert [(each["kind"], "UTC offset" in each["reason"]) for each in letters] == [
        ("far_future", True)
    ] * 2


async def test_weeks_loaded_topic_by_topic_give_the_histories_of_a_live_stream(
    platform, start_worker
):
    start_worker()
    span_s = 21 * trials.DAY_S
    events = [
        # Every order is placed three hours ahead.
        event.model_copy(update={"at": event.at - 3 * 3600, "quoted_ready_at": event.at + 900})
        if event.topic == "order-posted"
        else event
        for event in trials.finished_orders("turin", 200, time.time() - span_s, span_s)
    ]
    for topic in "order-posted", "order-ready", "order-status":
        await planned(platform, [event for event in events if event.topic == topic])
    expected = histories(undisturbed_facts(sorted(events, key=lambda event: event.at)))
    assert histories(stored_facts(await platform.stored_rows())) == expected != {}
    assert platform.heard["dead-letters"] == []
