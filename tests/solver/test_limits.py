"""Earliest deliveries, time in the bag, sizes, promises and the break."""

from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solver import (
    CLAIMED,
    DROPOFF,
    ON_BOARD,
    OPEN,
    PICKUP,
    Budget,
    DetailedOrders,
    Prices,
    evaluate,
    solve,
)
from tests.solver.cases import random_problem, street, with_limits
from tests.solver.reference import best_by_brute_force, judge

CHEAP = Prices(minute=0.01)
ONE = [(0, PICKUP), (0, DROPOFF)]
seeds = st.integers(0, 10**6)


@pytest.fixture(params=["hybrid", "exact"])
def held_plan_for(request):
    return lambda problem: solve(problem, Budget(evaluations=100), method=request.param)


@pytest.fixture(params=["hybrid", "exact", "paper"])
def plan_for(request):
    return lambda problem: solve(problem, Budget(evaluations=100), method=request.param)


def test_an_early_courier_waits_at_the_door(plan_for):
    plan = plan_for(street({"pickup": 1, "dropoff": 3, "earliest_min": 10}))
    assert (plan.stamp_min.tolist(), plan.wait_min.tolist()) == ([1, 10], [0, 7])


def test_food_is_collected_late_enough_for_its_time_in_the_bag(plan_for):
    plan = plan_for(street({"pickup": 1, "dropoff": 3, "earliest_min": 30, "max_bag_min": 5}))
    assert plan.stamp_min.tolist() == [25, 30]


@pytest.mark.parametrize(
    ("limit", "steps"),
    [({"max_bag_min": 4}, 2), ({"max_bag_min": 3.9}, 0), ({"size": 2}, 2), ({"size": 2.1}, 0)],
)
def test_an_open_orders_limits_are_hard(plan_for, limit, steps):
    assert len(plan_for(street({"pickup": 1, "dropoff": 5} | limit, capacity=2)).route) == steps


def test_sizes_add_up_exactly():
    problem = street(*[{"pickup": 1, "dropoff": 5, "size": 0.1}] * 11, capacity=1)
    for count in (10, 11):
        bundle = [(order, action) for action in (PICKUP, DROPOFF) for order in range(count)]
        assert evaluate(problem, bundle).feasible == (count == 10)


@pytest.mark.parametrize(
    ("break_min", "stamps"),
    [((5, 20), [2, 5]), ((4.9, 20), [22, 25]), ((-5, 1), [3, 6]), ((4, inf), [])],
)
def test_an_open_order_is_done_before_the_break_or_begun_after_it(plan_for, break_min, stamps):
    start_min, end_min = break_min
    problem = street({"pickup": 2, "dropoff": 5}, break_start_min=start_min, break_end_min=end_min)
    assert plan_for(problem).stamp_min.tolist() == stamps


def test_a_held_order_is_not_bound_by_the_break():
    problem = street(
        {"pickup": 2, "dropoff": 5, "state": CLAIMED}, break_start_min=0, break_end_min=30
    )
    assert evaluate(problem, ONE).stamp_min.tolist() == [2, 5]


def test_a_promise_is_not_broken_for_a_better_order(held_plan_for):
    held = {"pickup": 5, "dropoff": 10, "state": ON_BOARD}
    rich = {"pickup": 4, "dropoff": 3, "fee": 99, "latest_min": 5}
    for promised_min, steps in (8.9, 1), (9, 3):
        problem = street(held | {"promised_min": promised_min}, rich, place=5)
        assert len(held_plan_for(problem).route) == steps


@pytest.mark.parametrize("limit", [{"max_bag_min": -2}, {"promised_min": -2}])
def test_a_limit_that_is_lost_gives_the_nearest_plan(held_plan_for, limit):
    on_the_way, aside = {"pickup": 1, "dropoff": 4}, {"pickup": 3, "dropoff": 2, "latest_min": 4}
    held = {"pickup": 0, "dropoff": 6, "state": ON_BOARD} | limit
    problem = street(held, on_the_way, aside, prices=CHEAP)
    plan = held_plan_for(problem)
    assert plan.feasible and plan.over_limit_min.tolist() == [8, 0, 0]
    assert plan.route.tolist() == [[1, PICKUP], [1, DROPOFF], [0, DROPOFF]]
    assert not evaluate(problem, [(2, PICKUP), (2, DROPOFF), (0, DROPOFF)]).feasible


def test_a_held_order_that_is_too_large_is_carried_alone(held_plan_for):
    large = {"pickup": 1, "dropoff": 5, "state": CLAIMED, "size": 9}
    plan = held_plan_for(street(large, {"pickup": 1, "dropoff": 5}, capacity=2, prices=CHEAP))
    assert plan.feasible and plan.route[:, 1].tolist() == [PICKUP, DROPOFF] * 2


@pytest.mark.parametrize("fee", [10, 20_000_000])
def test_no_fee_buys_a_minute_past_a_promise(held_plan_for, fee):
    held = {"pickup": 0, "dropoff": 6, "state": ON_BOARD, "promised_min": 0}
    rich = {"pickup": 1, "dropoff": 2, "ready_min": 1.1, "latest_min": 3, "fee": fee}
    assert len(held_plan_for(street(held, rich)).route) == 1


def assert_ranks_with(best, problem, plan):
    found = judge(problem, plan.route)
    assert plan.feasible and found.allowed
    assert plan.stamp_min == approx(found.stamps)
    assert plan.over_limit_min.sum() == approx(sum(found.over_limit.values()))
    assert found.rank == approx(best.rank, abs=1e-3)  # the excess is ranked to a thousandth


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds, st.integers(1, 3), st.booleans())
def test_exact_matches_brute_force(seed, count, crooked):
    problem = with_limits(random_problem(seed, count, int(count == 2 and seed % 2), crooked), seed)
    assert_ranks_with(best_by_brute_force(problem), problem, solve(problem, method="exact"))


@pytest.mark.slow
@settings(max_examples=200)
@given(seeds, st.integers(1, 6))
def test_hybrid_finds_the_proven_optimum(seed, count):
    problem = with_limits(random_problem(seed, count, int(count < 4 and seed % 2)), seed)
    best = judge(problem, solve(problem, method="exact").route)
    assert_ranks_with(best, problem, solve(problem, Budget(evaluations=20_000)))


@settings(max_examples=300)
@given(seeds, st.integers(1, 25), st.integers(0, 2), st.integers(1, 40))
def test_any_warm_start_and_any_budget_give_a_feasible_plan(seed, count, stations, evaluations):
    problem = with_limits(random_problem(seed, count, stations, crooked=seed % 2), seed)
    nonsense = np.random.default_rng(seed).integers(0, [count, 3], (seed % (6 * count), 2))
    plan = solve(problem, Budget(evaluations=evaluations), seed, nonsense)
    assert_ranks_with(judge(problem, plan.route), problem, plan)


@given(seeds, st.integers(1, 15))
def test_the_papers_method_obeys_them(seed, count):
    problem = random_problem(seed, count)
    orders = problem.orders._replace(state=np.full(count, OPEN))
    problem = problem._replace(orders=orders, courier=problem.courier._replace(first_step=None))
    problem = with_limits(problem, seed)
    plan = solve(problem, Budget(evaluations=40), seed, method="paper")
    assert_ranks_with(judge(problem, plan.route), problem, plan)


@given(seeds, st.integers(1, 20))
def test_columns_that_set_no_limit_change_nothing(seed, count):
    problem, budget = random_problem(seed, count), Budget(evaluations=50)
    never = np.full(count, inf)
    orders = DetailedOrders(*problem.orders)._replace(
        earliest_min=-never, max_bag_min=never, size=np.ones(count), promised_min=never
    )
    plans = (solve(each, budget) for each in (problem, problem._replace(orders=orders)))
    assert np.array_equal(*(plan.route for plan in plans))


def test_a_store_that_is_too_far_to_approach_can_follow_another_orders_door(held_plan_for):
    far, near = {"pickup": 9, "dropoff": 10}, {"pickup": 1, "dropoff": 7}
    assert len(held_plan_for(street(far, prices=CHEAP, max_approach_min=3)).route) == 0
    plan = held_plan_for(street(far, near, prices=CHEAP, max_approach_min=3))
    assert plan.route[:, 0].tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(("home", "door"), [(0, 2), (20, 18)])
def test_the_last_order_of_a_shift_is_the_one_towards_home(held_plan_for, home, door):
    orders = {"pickup": 10, "dropoff": 2}, {"pickup": 10, "dropoff": 18}
    shift = {"shift_end_min": 9, "overtime_price": 1.0, "home": home}
    plan = held_plan_for(street(*orders, prices=CHEAP, place=10, **shift))
    assert [orders[row]["dropoff"] for row in plan.route[:, 0]] == [door, door]
