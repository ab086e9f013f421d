"""One courier's best tour, changed from the standing one only for a real gain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver import DROPOFF, OPEN, RECHARGE, Budget, Plan, evaluate, solve
from streams.dispatch.planning.problem import Case, Objective
from streams.dispatch.planning.rider import Step


class Tour(NamedTuple):
    case: Case
    plan: Plan
    steps: tuple[Step, ...]

    @property
    def served(self) -> list[int]:
        """The rows of the orders on the route, in order of delivery."""
        return [row for row, action in self.plan.route.tolist() if action == DROPOFF]

    @property
    def offered(self) -> list[int]:
        return [row for row in self.served if self.case.jobs[row].state == OPEN]


def steady_tour(
    case: Case,
    standing: Sequence[Step],
    objective: Objective,
    budget: Budget,
    *,
    may_divert: bool,
    solve_ms: list[float],
) -> Tour:
    warm_start = case.route_of(standing)

    def search(within: Case) -> Plan:
        found = solve(within.problem, budget, warm_start=warm_start)
        solve_ms.append(found.solve_ms)
        return found

    heading = case.rider.heading
    if heading is None:
        plan = search(case)
    elif case.rider.has_arrived or not may_divert:
        plan = search(case.starting_with(heading))
    else:
        plan = search(case)
        if case.steps_of(plan.route[:1]) != (heading,):
            onward = search(case.starting_with(heading))
            if _is_nearly_as_good(onward, plan, objective.diversion_margin):
                plan = onward

    if not np.array_equal(plan.route, warm_start):
        kept = evaluate(case.problem, warm_start)
        # A swap that has just been made would otherwise stay in the plan for want of a margin.
        swaps_less = _recharges(plan) < _recharges(kept)
        if _is_nearly_as_good(kept, plan, objective.margin) and not swaps_less:
            plan = kept
    return Tour(case, plan, case.steps_of(plan.route))


def _is_nearly_as_good(plan: Plan, best: Plan, margin: float) -> bool:
    safe = plan.feasible and plan.over_range <= best.over_range
    # The margin guards advice that stands. Where there is none, any gain is worth having.
    return safe and len(plan.route) > 0 and plan.value + margin >= best.value


def _recharges(plan: Plan) -> int:
    return int((plan.route[:, 1] == RECHARGE).sum())
