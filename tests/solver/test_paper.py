import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from solver import CLAIMED, DROPOFF, PICKUP, Budget, solve
from solver.engine.wave_rules import breakers, population, wavelength
from tests.solver.cases import random_problem, street
from tests.solver.reference import judge


def all_open(seed, count):
    problem = random_problem(seed, count, crooked=seed % 2)
    orders = problem.orders._replace(state=np.zeros(count, int))
    return problem._replace(orders=orders, courier=problem.courier._replace(first_step=None))


@given(st.integers(0, 10**6), st.integers(1, 20))
def test_its_moves_keep_routes_whole_and_a_seed_repeats(seed, count):
    problem = all_open(seed, count)
    plan, again = (solve(problem, Budget(evaluations=60), seed, method="paper") for _ in range(2))
    verdict = judge(problem, plan.route)
    assert plan.feasible and verdict.allowed and not verdict.overrun_min
    assert plan.value == approx(verdict.value) and plan.value >= 0
    assert plan.evaluations == 60
    assert np.array_equal(plan.route, again.route)


def test_visits_a_store_twice_when_one_order_is_not_ready():
    problem = street(
        {"pickup": 1, "dropoff": 4, "deadline_min": 6},
        {"pickup": 1, "dropoff": 2, "ready_min": 7, "fee": 30},
    )
    plan = solve(problem, method="paper")
    assert plan.route.tolist() == [[0, PICKUP], [0, DROPOFF], [1, PICKUP], [1, DROPOFF]]
    assert plan.evaluations == 4000


def test_tabu_search_leaves_the_greedy_route():
    # The nearest store is at 9, but the order at 12 is on time only if it is fetched first.
    problem = street(
        {"pickup": 9, "dropoff": 8},
        {"pickup": 12, "dropoff": 13, "deadline_min": 4, "fee": 12},
        {"pickup": 9, "dropoff": 8, "ready_min": 7, "fee": 90},
        place=10,
    )
    assert solve(problem, method="paper").value == approx(60 * 112 / 8)


def test_refuses_what_the_paper_does_not_know():
    with pytest.raises(ValueError, match="held orders"):
        solve(street({"pickup": 1, "dropoff": 2, "state": CLAIMED}), method="paper")


def test_the_formulas_follow_the_prose(monkeypatch):
    monkeypatch.setattr("solver.engine.wave_rules.larger", max)
    monkeypatch.setattr("solver.engine.wave_rules.smaller", min)
    monkeypatch.setattr("solver.engine.wave_rules.below", lambda _, count: count - 1)
    assert [wavelength.py_func(16, f, 9, 5) for f in (9, 7, 5)] == approx([1, 4, 16])
    assert [breakers.py_func(None, old, 100) for old in (99, 50, 0, -5)] == [1, 6, 12, 12]
    assert [population.py_func(30, 6, share) for share in (0, 0.5, 1)] == [30, 18, 6]
