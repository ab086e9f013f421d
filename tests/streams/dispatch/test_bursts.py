"""Orders that arrive together are shared out as well as orders that arrive one by one."""

from math import cos, sin, tau
from random import Random

import pytest

from tests.streams.dispatch.town import Town, km, online, posted

DEADLINE_MIN = 40


def rush(seed):
    """Up to three orders a courier, from one store or two, with time for all to be on time."""
    random = Random(seed)

    def around(nearest_km, furthest_km):
        angle, away_km = random.uniform(0, tau), random.uniform(nearest_km, furthest_km)
        return km(away_km * cos(angle), away_km * sin(angle))

    count, stores = random.randint(5, 24), random.choice([[0], [0, 0.5]])
    couriers = [
        online(f"c{n}", 0).model_copy(update={"position": around(0.8, 1.2)}) for n in range(count)
    ]
    orders = [
        posted(f"o{n}", random.choice(stores), 1, fee=7, ready=10, due=DEADLINE_MIN).model_copy(
            update={"dropoff": around(0.5, 3)}
        )
        for n in range(random.randint(count, 3 * count))
    ]
    return couriers, orders


def on_time_and_at_work(town):
    routed = [advice for advice in town.advice.values() if advice.route]
    doors = [(a.courier_id, order.order_id) for a in routed for order in a.orders]
    return sum(town.eta_min(*door) + 1 < DEADLINE_MIN for door in doors), len(routed)


@pytest.mark.parametrize("goal", ["pay", "service"])
@pytest.mark.parametrize("seed", range(12))
def test_one_round_is_as_good_as_many(goal, seed):
    couriers, orders = rush(seed)
    at_once, one_by_one = (Town(dispatch={"goal": goal}, courier={}) for _ in range(2))
    at_once.tell(*couriers, *orders)
    one_by_one.tell_each(*couriers, *orders)
    on_time, at_work = on_time_and_at_work(at_once)
    assert on_time == len(orders) or at_work == len(couriers)
    assert on_time >= on_time_and_at_work(one_by_one)[0]


@pytest.mark.parametrize("seed", range(4))
def test_couriers_who_arrive_together_share_a_backlog_in_one_round(seed):
    couriers, orders = rush(seed)
    town = Town(courier={})
    town.tell(*orders)
    town.tell(*couriers)
    assert on_time_and_at_work(town)[0] == len(orders)
