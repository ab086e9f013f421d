import random

import numpy as np
import pytest

from streams.dispatch import Dispatcher
from streams.dispatch.planning.periodic import RationedQueue
from streams.dispatch.policies.fleet import nearby
from streams.dispatch.policies.fleet.columns import COURIER, EXTENT, LEG, MOST_LEGS, OFFER, ORDER
from streams.events import Tick
from tests.streams.kafka.harness.trials import finished_orders
from tiffin_common.compiler import entry


def test_a_queue_within_its_ration_holds_nobody_back():
    queue, keys = RationedQueue(per_s=10, at_once=100), dict.fromkeys(map(str, range(100)))
    for now_s in range(1000, 1100, 10):
        assert list(queue.take(keys, now_s)) == list(keys)


def test_past_the_ration_all_take_turns_and_none_is_lost():
    queue, turns = RationedQueue(per_s=10, at_once=10), []
    keys = dict.fromkeys(map(str, range(50)))
    for now_s in range(1000, 1010):
        turns += queue.take(keys, now_s)
    assert turns == 2 * list(keys)
    rest = [key for now_s in range(1010, 1020) for key in queue.take({}, now_s)]
    assert rest == list(keys)[:40]


def test_a_backlog_that_keeps_the_clock_unsure_keeps_the_index_of_closings_short():
    start_s, hours = 1.79e9, 48
    events = finished_orders("turin", 1000, start_s, 3600 * hours)
    events.sort(key=lambda e: (e.at // 3600, int(e.order_id[1:]) % 3))  # as three workers send them
    dispatcher = Dispatcher()
    for event in events:
        dispatcher.apply(event, start_s + 30 * 86_400)
    table = dispatcher.zones["turin"].tables.zone
    assert 200 < len(table["closings"]["pages"]) <= 202 + hours
    dispatcher.apply(Tick("turin", start_s + 3600 * (hours + 2)))
    assert [key for key in table if key.startswith("reopenable:")] == []


@entry
def nearest_with_a_route(columns, rows, search, near):
    return nearby.add_nearest(columns, 0, rows, False, search, near, 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_the_search_finds_whoever_has_a_stop_nearby_however_far_they_are_now(seed):
    chance, count = random.Random(seed), 2000
    couriers, extents = np.zeros(count, COURIER), np.zeros(count, EXTENT)
    legs, orders, offers = np.zeros((count, MOST_LEGS), LEG), np.zeros(1, ORDER), np.zeros(1, OFFER)
    orders["latest_s"], offers["courier"], away_km = 1, -1, {}
    for row in range(count):
        at, *stops = [
            (chance.uniform(-30, 30), 0, chance.uniform(-30, 30)) for _ in range(row % 4 + 1)
        ]
        couriers["at"][row], couriers["legs"][row] = at, len(stops)
        if stops:
            legs["to"][row, : len(stops)] = stops
            extents[row] = at[2], min(z for *_, z in stops), max(z for *_, z in stops)
            away_km[row] = min(np.linalg.norm(place) for place in (at, *stops))
    near, search = (
        np.zeros(count + nearby.RINGS, np.int64),
        nearby.Search(True, 4, 0.0, 16, True, 0.0),
    )
    columns = couriers, legs, extents, orders, offers
    found = near[: nearest_with_a_route(columns, np.arange(count), search, near)].tolist()
    assert nearby.NEAREST_OTHERS <= len(found) < 2 * nearby.NEAREST_OTHERS
    assert set(found) == set(sorted(away_km, key=away_km.get)[: len(found)])
