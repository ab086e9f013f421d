"""A plan in the names of its problem file."""

from typing import Any

from solver import DROPOFF, RECHARGE, Plan, Problem
from solver.problem import Ints
from tiffin.solving.problem_file import ACTIONS, NamedProblem


def places_of(problem: Problem, route: Ints) -> list[int]:
    stations: Any = problem.battery.stations if problem.battery else []
    by_action: Any = (problem.orders.pickup, problem.orders.dropoff, stations)
    return [int(by_action[action][row]) for row, action in route.tolist()]


def plan_as_json(named: NamedProblem, plan: Plan) -> dict[str, Any]:
    """The plan as `tiffin solve --json` prints it."""
    route = []
    places = places_of(named.problem, plan.route)
    for at, (row, action) in enumerate(plan.route.tolist()):
        step: dict[str, Any] = (
            {"station": row} if action == RECHARGE else {"order": named.order_ids[row]}
        )
        step |= {"action": ACTIONS[action], "place": places[at]}
        step |= {"at_min": _rounded(plan.stamp_min[at]), "wait_min": _rounded(plan.wait_min[at])}
        if action == DROPOFF:
            step["pay"] = _rounded(plan.pay[row])
            if plan.over_limit_min[row]:
                step["over_limit_min"] = _rounded(plan.over_limit_min[row])
        route.append(step)
    totals = ("revenue_per_hour", "revenue", "pace_pay", "value", "finish_min", "ridden_min")
    return {
        "route": route,
        **{name: _rounded(getattr(plan, name)) for name in totals},
        "over_range": plan.over_range,
        "evaluations": plan.evaluations,
        "solve_ms": round(plan.solve_ms, 3),
    }


def _rounded(number: float) -> float:
    return round(float(number), 6) + 0.0  # no negative zero
