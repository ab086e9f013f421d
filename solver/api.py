"""The solver's two calls."""

from collections.abc import Callable
from functools import cache
from importlib import import_module

import numpy as np

from solver.engine import workspace
from solver.engine.effort import Allowance
from solver.engine.layout import MAX_STEPS, NEVER_MIN, Boxed
from solver.plan import Budget, Plan
from solver.problem import Courier, Ints, Orders, Problem

METHODS = ("hybrid", "paper", "exact")
DEFAULT_TIME_LIMIT_MS = 100.0

Method = Callable[[Boxed, Allowance], tuple[int, int]]
"""Improves on `work.best`; gives that route's length and the evaluations made."""

_NO_ROUTE = np.empty((0, 2), np.int64)
_NO_BUDGET = Budget()
_ENDLESS = 2**62


def solve(
    problem: Problem,
    budget: Budget = _NO_BUDGET,
    seed: int = 0,
    warm_start: Ints | None = None,
    method: str = "hybrid",
) -> Plan:
    """Choose orders and a route. Safe to call from several threads, and releases the GIL.

    `warm_start` may be partial or infeasible; only `hybrid` uses it. `exact` ignores the budget.
    """
    return _run(_ready(method), problem, budget, seed, warm_start, method)


def evaluate(problem: Problem, route: Ints) -> Plan:
    """Time and price a route of (order or station, action) rows, feasible or not."""
    began_ms = workspace.now_ms()
    work = workspace.load_problem(problem)
    if len(route) > MAX_STEPS:
        raise ValueError(f"{len(route)} steps are more than the limit of {MAX_STEPS}")
    if workspace.load_route(work, route) != len(route):
        raise ValueError("a step of the route names no order, station or action")
    return workspace.make_plan(work, len(route), len(problem.orders.fee), began_ms, 0)


def warm_up(method: str = "hybrid") -> None:
    """Load or compile a method now, so that the first `solve` does not have to."""
    _ready(method)


@cache
def _ready(method: str) -> Method:
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    search: Method = import_module(f"solver.{method}").search
    places, numbers, curves = np.empty(0, np.int64), np.empty(0), np.empty((0, 1))
    orders = Orders(places, places, places, *[numbers] * 3, curves, curves, numbers, numbers)  # type: ignore[call-arg]
    _run(search, Problem(np.zeros((1, 1)), orders, Courier(0)), Budget(None, 1), 0, None, method)
    return search


def _run(
    search: Method, problem: Problem, budget: Budget, seed: int, warm: Ints | None, method: str
) -> Plan:
    began_ms = workspace.now_ms()
    limit_ms, evaluations = budget
    if limit_ms is None and evaluations is None:
        limit_ms = DEFAULT_TIME_LIMIT_MS
    allowance = (
        int(seed) % _ENDLESS,
        workspace.CLOCK,
        began_ms,
        NEVER_MIN if limit_ms is None else max(1e-6, float(limit_ms)),
        _ENDLESS if evaluations is None else max(1, int(min(evaluations, _ENDLESS))),
    )
    work = workspace.load_problem(problem)
    workspace.load_route(work, _NO_ROUTE if warm is None else warm)
    size, made = search(work, allowance)
    return workspace.make_plan(work, size, len(problem.orders.fee), began_ms, made)
