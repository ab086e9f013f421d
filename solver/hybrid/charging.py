"""Adds recharge stops. Needless ones go the way of unprofitable orders, in `shedding`."""

from solver.engine.editing import copy_nodes, insert_after
from solver.engine.effort import below, spent, uniform
from solver.engine.layout import MAX_STEPS, WORST, Route, Work
from solver.engine.legs import ride
from solver.engine.schedule import lacking, schedule, schedule_with_slack
from solver.hybrid.layout import LONG_ROUTE
from solver.problem import RECHARGE
from tiffin_common.compiler import kernel

_OUT_OF_REACH = 1e3  # a minute that the charge does not cover, in minutes of detour
_OVERLOOK_CHANCE = 0.15  # lets the second-best station have its turn


@kernel
def _station_for(work: Work, route: Route, gap: int) -> int:
    """The least detour among the stations that the charge reaches, or the nearest."""
    model = work.model
    here = model.nodes[route.nodes[gap]]
    charge_min = route.steps[gap].charge_min if gap else model.charge_min
    if here.action == RECHARGE:
        charge_min = model.full_charge_min
    best, best_cost = 2 * model.orders, -WORST
    for station in range(2 * model.orders, model.start):
        place = model.nodes[station].place
        cost = ride(model, here.place, place)
        cost += _OUT_OF_REACH * lacking(charge_min - cost)
        if gap < route.size:
            cost += ride(model, place, model.nodes[route.nodes[gap + 1]].place)
        is_seen = station != route.nodes[gap] and uniform(work.effort) > _OVERLOOK_CHANCE
        if cost < best_cost and is_seen:
            best, best_cost = station, cost
    return int(best)


@kernel
def add_needed_recharges(work: Work, route: Route) -> None:
    """While the route lacks charge, add the stop that helps most."""
    model, trial = work.model, work.scratch
    while model.stations and route.overrun_min > 0 and route.size < MAX_STEPS:
        best_gap, best_station, best_score = -1, -1, route.score
        for gap in range(model.fixed, route.size):
            if route.size > LONG_ROUTE and spent(work.effort):
                return
            if route.steps[gap].spare_min < 0:
                station = _station_for(work, route, gap)
                copy_nodes(route, trial)
                insert_after(trial, gap, station)
                if schedule(model, trial) > best_score and trial.overrun_min < route.overrun_min:
                    best_gap, best_station, best_score = gap, station, trial.score
        if best_gap < 0:
            return
        insert_after(route, best_gap, best_station)
        schedule_with_slack(model, route)


@kernel
def try_a_recharge(work: Work, route: Route) -> None:
    """Stop somewhere on the chance that the range gained will pay for it."""
    model = work.model
    gap = model.fixed + below(work.effort, route.size - model.fixed + 1)
    station = _station_for(work, route, gap)
    if uniform(work.effort) < 0.3:
        station = 2 * model.orders + below(work.effort, model.stations)
    if route.size < MAX_STEPS:
        insert_after(route, gap, station)
        schedule_with_slack(model, route)
