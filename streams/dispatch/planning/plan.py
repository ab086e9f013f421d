"""One courier's best plan, changed from the standing one only for a real gain."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from solver import DROPOFF, OPEN, RECHARGE, Budget, Plan, Prices, Problem, evaluate, solve
from streams.dispatch.planning.courier import Step
from streams.dispatch.planning.problem import CourierProblem, Objective, Route


class CourierPlan(NamedTuple):
    """A solved problem: the solver's times and pay, and its route by row and by name."""

    problem: CourierProblem
    solved: Plan
    route: Route
    steps: tuple[Step, ...]
    served: list[int]  # the rows of the orders on the route, in order of delivery
    offered: list[int]  # those of them that are not yet held
    is_due: bool  # it has more than orders that are held for later
    worth: list[float]  # by row, what the search counted for each delivery

    def without_pay(self) -> "CourierPlan":
        """For a courier on wages, since what the search counted is not money."""
        nothing = np.zeros_like(self.solved.pay)
        solved = self.solved._replace(revenue=0.0, revenue_per_hour=0.0, pay=nothing, bonus=nothing)
        return self._replace(solved=solved)

    def stamp_s(self, step: int) -> float:
        return self.problem.now_s + 60 * self.solved.stamp_min.item(step)

    def first_stop_delay_s(self, arrive_s: float) -> float:
        """How much later the first stop is done if it is reached then. A wait absorbs delay."""
        delay_s = arrive_s - self.problem.now_s - 60 * float(self.solved.arrive_min[0])
        wait_s = 60 * float(self.solved.wait_min[0])
        return max(0.0, delay_s - wait_s) if wait_s > 1e-3 else delay_s


def steady_plan(
    problem: CourierProblem,
    standing: Sequence[Step],
    objective: Objective,
    budget: Budget,
    *,
    may_divert: bool,
    solve_ms: list[float],
) -> CourierPlan:
    standing_route = problem.route_of(standing)
    warm_start = np.array(standing_route, np.int64).reshape(-1, 2)

    def search(arrays: Problem) -> Plan:
        found = solve(arrays, budget, warm_start=warm_start)
        solve_ms.append(found.solve_ms)
        return found

    start, arrays = problem.courier.start, problem.arrays
    if start.heading is None:
        best = search(arrays)
    elif start.has_arrived or start.is_own_choice or not may_divert:
        best = search(arrays := problem.starting_with(start.heading))
    else:
        best = search(arrays)
        if not len(best.route) or problem.step_of(*best.route[0].tolist()) != start.heading:
            onward = search(problem.starting_with(start.heading))
            if _is_nearly_as_good(onward, best, objective.diversion_margin):
                best = onward

    route: Route = list(map(tuple, best.route.tolist()))
    # The margin guards advice that stands. Where there is none, any gain is worth having.
    if standing_route and route != standing_route:
        kept = evaluate(arrays, warm_start)
        # A swap that has just been made would otherwise stay in the plan for want of a margin.
        swaps_less = _recharges(route) < _recharges(standing_route)
        if _is_nearly_as_good(kept, best, objective.margin) and not swaps_less:
            best, route = kept, standing_route
    served = [row for row, action in route if action == DROPOFF]
    offered = [row for row in served if problem.orders[row].state == OPEN]
    steps = tuple([problem.step_of(row, action) for row, action in route])
    is_due = any(problem.orders[row].is_due for row in served)
    return CourierPlan(problem, best, route, steps, served, offered, is_due, best.pay.tolist())


def overtime_min(problem: CourierProblem, solved: Plan) -> float:
    """How much longer than their shift a route keeps the courier, with the ride home."""
    courier = problem.arrays.courier
    if not len(solved.route) or courier.shift_end_min == inf:
        return 0.0
    if courier.home is None and solved.finish_min <= courier.shift_end_min:
        return 0.0
    priced = problem.arrays._replace(prices=Prices())
    free, paid = (priced._replace(courier=courier._replace(overtime_price=p)) for p in (0.0, 1.0))
    return evaluate(free, solved.route).value - evaluate(paid, solved.route).value


def _is_nearly_as_good(plan: Plan, best: Plan, margin: float) -> bool:
    return (
        plan.feasible
        and len(plan.route) > 0
        and plan.value + margin >= best.value
        and plan.over_range <= best.over_range
        and sum(plan.over_limit_min.tolist()) <= sum(best.over_limit_min.tolist()) + 1e-3
    )


def _recharges(route: Route) -> int:
    return sum(action == RECHARGE for _, action in route)
