from math import inf

import numpy as np
import pytest

from solver import CLAIMED, DROPOFF, PICKUP, RECHARGE, Battery, Budget, Prices, solve
from tests.solver.cases import street


@pytest.fixture(params=["hybrid", "exact"])
def plan_for(request):
    return lambda problem: solve(problem, Budget(evaluations=100), method=request.param)


def stations(*places, full_travel_min=30):
    return Battery(np.array(places), recharge_min=3, full_travel_min=full_travel_min)


def test_recharges_where_a_held_order_needs_it(plan_for):
    order = {"pickup": 2, "dropoff": 12, "state": CLAIMED}
    plan = plan_for(street(order, battery=stations(20, 4), max_travel_min=5))
    assert plan.route.tolist() == [[0, PICKUP], [1, RECHARGE], [0, DROPOFF]]
    assert (plan.finish_min, plan.over_range) == (12 + 3, False)


def test_recharges_twice_on_a_long_ride(plan_for):
    order = {"pickup": 1, "dropoff": 18}
    plan = plan_for(street(order, battery=stations(5, 12, 19, full_travel_min=8), max_travel_min=6))
    assert plan.route.tolist() == [[0, PICKUP], [0, RECHARGE], [1, RECHARGE], [0, DROPOFF]]


@pytest.mark.parametrize(("fee", "steps"), [(14, 0), (16, 3)])
def test_recharges_only_if_it_pays(plan_for, fee, steps):
    order = {"pickup": 2, "dropoff": 12, "fee": fee}  # 12 minutes of riding and 3 of charging
    problem = street(order, battery=stations(4), max_travel_min=5, prices=Prices(minute=1))
    assert len(plan_for(problem).route) == steps


def test_charges_while_the_food_is_cooking(plan_for):
    order = {"pickup": 2, "dropoff": 12, "ready_min": 10}
    plan = plan_for(street(order, battery=stations(3), max_travel_min=5))
    assert plan.route[:, 1].tolist() == [RECHARGE, PICKUP, DROPOFF]
    assert plan.finish_min == 20


@pytest.mark.parametrize(("charge_min", "steps"), [(10, 2), (9.9, 3)])
def test_ends_within_reach_of_a_station(plan_for, charge_min, steps):
    problem = street({"pickup": 2, "dropoff": 5}, battery=stations(0), max_travel_min=charge_min)
    assert len(plan_for(problem).route) == steps


def test_says_so_when_no_station_can_save_a_held_order(plan_for):
    order = {"pickup": 2, "dropoff": 12, "state": CLAIMED}
    plan = plan_for(street(order, battery=stations(9), max_travel_min=5))
    assert plan.feasible and plan.over_range


def test_a_recharge_under_way_comes_first(plan_for):
    problem = street({"pickup": 2, "dropoff": 5}, battery=stations(1), first_step=(0, RECHARGE))
    assert plan_for(problem).route[:, 1].tolist() == [RECHARGE, PICKUP, DROPOFF]


def test_stations_off_the_map_leave_a_plain_range_limit(plan_for):
    problem = street({"pickup": 2, "dropoff": 5}, battery=stations(20), max_travel_min=5)
    problem.travel_min[:, 20] = inf
    assert len(plan_for(problem).route) == 2
