"""A selection's fitness: the paper's greedy route, improved by its tabu search."""

from solver.engine.editing import append, copy_nodes, keep_if_best
from solver.engine.effort import below, spent
from solver.engine.layout import (
    EPSILON,
    MAX_RANGE_MIN,
    MAX_STEPS,
    NEVER_MIN,
    WORST,
    Model,
    Route,
    Work,
)
from solver.engine.legs import leg, ride
from solver.engine.native import larger, smaller
from solver.engine.schedule import schedule
from solver.paper.layout import NEIGHBOURS, TABU_LENGTH, Paper, Selection
from solver.paper.moves import make_neighbour
from tiffin_common.compiler import kernel

_DELIVERED = 2  # an order's stage is also the offset of its next node
_LONG_ROUTE = 40  # steps from which one evaluation must watch the clock


@kernel
def _choose(model: Model, paper: Paper, selection: Selection) -> bool:
    """List the selected orders by ready time; say whether a route can hold them."""
    chosen, paper.count, paper.shares_doors = paper.chosen, 0, False
    for order in range(model.orders):
        if not selection[order]:
            continue
        if paper.count == MAX_STEPS // 2:
            return False
        for index in range(paper.count):
            if model.nodes[2 * chosen[index] + 1].place == model.nodes[2 * order + 1].place:
                paper.shares_doors = True
        at = paper.count
        while at and model.nodes[2 * chosen[at - 1]].ready_min > model.nodes[2 * order].ready_min:
            chosen[at] = chosen[at - 1]
            at -= 1
        chosen[at] = order
        paper.count += 1
    return True


@kernel
def _greedy(work: Work, paper: Paper, route: Route) -> None:
    model, stage, chosen = work.model, work.marks, paper.chosen
    for index in range(paper.count):
        stage[index] = 0
    route.size, here, stamp_min = 0, model.nodes[model.start], model.start_min
    while route.size < 2 * paper.count:
        nearest, nearest_min = here, 2 * NEVER_MIN
        for index in range(paper.count):
            if stage[index] < _DELIVERED:
                node = model.nodes[2 * chosen[index] + stage[index]]
                just_left = node.place == here.place and node.action == here.action
                ride_min = NEVER_MIN if just_left else ride(model, here.place, node.place)
                if ride_min < nearest_min:
                    nearest, nearest_min = node, ride_min
        stamp_min += leg(model, here, nearest)[1]
        here, waiting, ready = nearest, 0, 0
        for index in range(paper.count):
            if stage[index] == here.action:
                node = model.nodes[2 * chosen[index] + stage[index]]
                waiting += node.place == here.place
                ready += node.place == here.place and node.ready_min <= stamp_min
        taken = max(ready, 1)  # at a door, everything counts as ready
        taken += below(work.effort, waiting - taken + 1)
        for index in range(paper.count):
            following = 2 * chosen[index] + stage[index]
            if taken and stage[index] == here.action and model.nodes[following].place == here.place:
                append(route, following)
                stamp_min = larger(stamp_min, model.nodes[following].ready_min)
                stage[index] += 1
                taken -= 1


@kernel
def _fingerprint(route: Route) -> int:
    fingerprint = 0
    for at in range(1, route.size + 1):
        fingerprint = (fingerprint * 8191 + route.nodes[at]) & (2**48 - 1)
    return fingerprint


@kernel
def _tabu_search(work: Work, paper: Paper, route: Route) -> None:
    model, trial = work.model, work.scratch
    schedule(model, route)
    copy_nodes(route, paper.peak)
    for slot in range(TABU_LENGTH):
        paper.tabu[slot] = -1
    iterations = 10 if model.orders <= 15 else 20 if model.orders <= 30 else 30
    for iteration in range(iterations if paper.count > 1 else 0):
        if route.size > _LONG_ROUTE and spent(work.effort):
            break
        paper.tabu[iteration % TABU_LENGTH] = _fingerprint(route)
        paper.neighbour.score = WORST
        for _ in range(NEIGHBOURS):
            copy_nodes(route, trial)
            if (
                make_neighbour(work, paper, trial)
                and schedule(model, trial) > paper.neighbour.score
            ):
                fingerprint, is_tabu = _fingerprint(trial), False
                for slot in range(TABU_LENGTH):
                    is_tabu |= paper.tabu[slot] == fingerprint
                if not is_tabu or trial.score > route.score + EPSILON:
                    copy_nodes(trial, paper.neighbour)
        if paper.neighbour.score > WORST:
            copy_nodes(paper.neighbour, route)
        if route.score > paper.peak.score:
            copy_nodes(route, paper.peak)
    copy_nodes(paper.peak, route)


@kernel
def route_selection(work: Work, paper: Paper, selection: Selection) -> float:
    """One fitness evaluation. An infeasible selection scores below zero, by how far it is over."""
    route = work.route
    fitness = -MAX_RANGE_MIN
    if _choose(work.model, paper, selection):
        _greedy(work, paper, route)
        _tabu_search(work, paper, route)
        schedule(work.model, route)
        keep_if_best(work, route)
        fitness = route.value
        if route.overrun_min or route.broken_at:
            excess = route.overrun_min + (route.served if route.broken_at else 0)
            fitness = smaller(fitness, 0.0) - smaller(excess, MAX_RANGE_MIN)
    work.effort.evaluations += 1
    return fitness
