import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from solver import CLAIMED, PayRules, solve
from tests.solver.cases import random_problem, street
from tests.solver.reference import best_by_brute_force, judge

# Lateness pays here, so arriving sooner proves nothing.
PERVERSE = PayRules(1.0, [(5, 0.2), (None, 1.5)], None, [(3, 2.0), (8, 0.0)])


def assert_optimal(problem):
    plan, best = solve(problem, method="exact"), best_by_brute_force(problem)
    found = judge(problem, plan.route)
    assert plan.feasible and found.allowed
    assert (found.overrun_min, found.value) == approx((best.overrun_min, best.value), abs=1e-5)


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.integers(1, 3), st.booleans(), st.booleans())
def test_matches_brute_force(seed, count, crooked, perverse):
    problem = random_problem(seed, count, crooked=crooked)
    assert_optimal(problem._replace(rules=PERVERSE) if perverse else problem)


@settings(max_examples=50)
@given(st.integers(0, 10**6), st.booleans())
def test_matches_brute_force_with_a_station(seed, crooked):
    assert_optimal(random_problem(seed, 2, stations=1, crooked=crooked))


def test_a_certain_loss_is_not_dragged_out():
    lost = {"state": CLAIMED, "deadline_min": -99}
    problem = street(*({"pickup": at, "dropoff": 3 * at} | lost for at in (1, 2, 4)))
    assert solve(problem, method="exact").finish_min == 12


def test_refuses_past_its_limit():
    with pytest.raises(ValueError, match=r"at most 10 orders.*has 11.*hybrid"):
        solve(random_problem(0, 11), method="exact")
