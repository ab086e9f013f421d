"""One evaluation of the hybrid: take part of a route out, and build it up again."""

from solver.engine.editing import copy_nodes, list_held
from solver.engine.effort import allow_for_closing, below, uniform
from solver.engine.layout import WORST, Route, Stored, Work
from solver.engine.schedule import schedule, schedule_with_slack
from solver.hybrid.charging import add_needed_recharges, try_a_recharge
from solver.hybrid.layout import FEW_ORDERS, Search
from solver.hybrid.recreate import fill, force_order, restore_held
from solver.hybrid.ruin import ruin, scatter
from solver.hybrid.shedding import shed
from solver.hybrid.start import adopt, cut_broken
from solver.hybrid.terms import draw_terms
from tiffin_common.compiler import kernel

_ROUNDS = 4  # of screening and inserting
_MOST_FORCED = 3
_LEAST_DISCOUNT = 0.65  # the share of its price that a minute costs while inserting
_RECHARGE_CHANCE = 0.25
_SCATTER_CHANCE = 0.2


@kernel
def _rebuild(work: Work, search: Search, route: Route, forced: int, rounds: int) -> None:
    model, effort = work.model, work.effort
    schedule_with_slack(model, route)
    if model.stations and rounds and uniform(effort) < _RECHARGE_CHANCE:
        try_a_recharge(work, route)
    if model.held and not restore_held(work, search, route):
        route.score = WORST
        return
    for index in range(forced):
        # The first is a leap anywhere; the others are chosen to pay together with it.
        force_order(work, search, route, 1 + below(effort, model.orders if index else 3))
    for _ in range(rounds):
        if not fill(work, search, route):
            break
    add_needed_recharges(work, route)
    shed(work, route)


@kernel
def repair_warm_start(work: Work, search: Search) -> None:
    """Replace the warm start in `work.best` with a feasible route, as like it as can be."""
    model, route = work.model, work.route
    adopt(work, work.best, route)
    list_held(model, work.scratch)
    schedule(model, work.scratch)
    copy_nodes(work.scratch, work.best)
    allow_for_closing(work.effort, max(work.best.size, route.size))
    cut_broken(work, route)
    draw_terms(work, search.terms, route.value, 1.0)
    _rebuild(work, search, route, 0, 0)
    if route.score >= work.best.score:
        copy_nodes(route, work.best)


@kernel
def propagate(
    work: Work, search: Search, source: Stored, removals: int, rate_per_hour: float
) -> None:
    """Leave in `work.route` a neighbour of the source. Removing all of it gives a greedy start."""
    model, effort, route = work.model, work.effort, work.route
    copy_nodes(source, route)
    ruin(work, route, removals)
    is_small, is_fresh = model.orders < FEW_ORDERS, removals > source.size
    force_chance = 0.2 if is_small else 0.05
    forced = int(is_fresh or route.size == 0)
    while forced < _MOST_FORCED and uniform(effort) < force_chance:
        forced += 1
    while is_small and uniform(effort) < _SCATTER_CHANCE:
        scatter(work, route)
    discount = _LEAST_DISCOUNT + uniform(effort) * (0.5 if is_fresh else 0.2)
    draw_terms(work, search.terms, rate_per_hour, discount)
    _rebuild(work, search, route, forced, _ROUNDS)
    effort.evaluations += 1
