"""Tabu search over the order of a route's steps. It moves and reverses whole visits."""

from solver.engine.editing import copy_nodes
from solver.engine.effort import spent
from solver.engine.layout import EPSILON, NEVER_MIN, WORST, Model, Route, Work
from solver.engine.legs import ride
from solver.engine.schedule import schedule
from solver.hybrid.layout import NEIGHBOURS, Move, Search
from solver.problem import DROPOFF
from tiffin_common.compiler import inlined, kernel

TENURE = 7
_LONGEST_BLOCK = 8  # steps
_FARTHEST_MOVE = 60  # steps; keeps an iteration short on very long routes


@inlined
def _hop(model: Model, route: Route, origin: int, destination: int) -> float:
    """The ride between two steps; none follows the last."""
    if destination > route.size:
        return 0.0
    nodes = model.nodes
    return ride(model, nodes[route.nodes[origin]].place, nodes[route.nodes[destination]].place)


@inlined
def _splits_a_visit(route: Route, gap: int) -> bool:
    return bool(0 < gap < route.size and route.steps[gap + 1].ride_min == 0)


@kernel
def _shortlist(search: Search, first: int, last: int, gap: int, added_min: float) -> None:
    """Keep the move among the few that add least riding, in order."""
    moves, at = search.moves, NEIGHBOURS - 1
    while at > 0 and moves[at - 1].added_min > added_min:
        moves[at] = moves[at - 1]
        at -= 1
    move = moves[at]
    move.first, move.last, move.gap, move.added_min = first, last, gap, added_min
    move.reverse = gap == last


@kernel
def _list_moves(work: Work, search: Search, route: Route) -> None:
    model, size = work.model, route.size
    for index in range(NEIGHBOURS):
        search.moves[index].added_min = NEVER_MIN
    step_of = work.marks
    for at in range(1, size + 1):
        step_of[route.nodes[at] ^ 1] = 0
    for at in range(1, size + 1):
        step_of[route.nodes[at]] = at
    route.steps[size + 1].ride_min = 0.0
    worst = search.moves[NEIGHBOURS - 1]

    for first in range(model.fixed + 1, size + 1):
        earliest, turned_min, may_reverse = model.fixed, 0.0, True
        for last in range(first, min(size, first + _FARTHEST_MOVE) + 1):
            node = route.nodes[last]
            if model.nodes[node].action == DROPOFF:
                if step_of[node - 1] >= first:
                    may_reverse = False
                elif step_of[node - 1] > earliest:
                    earliest = step_of[node - 1]
            if last > first:
                turned_min += _hop(model, route, last, last - 1) - route.steps[last].ride_min
            if last - first >= _LONGEST_BLOCK and not may_reverse:
                break
            if _splits_a_visit(route, first - 1) and _splits_a_visit(route, last):
                continue
            cut_min = route.steps[first].ride_min + route.steps[last + 1].ride_min
            if may_reverse and route.steps[last].stamp_min > route.steps[first].stamp_min:
                added_min = _hop(model, route, first - 1, last) + _hop(
                    model, route, first, last + 1
                )
                added_min += turned_min - cut_min
                if added_min < worst.added_min and abs(added_min) > EPSILON:
                    _shortlist(search, first, last, last, added_min)
            if last - first >= _LONGEST_BLOCK:
                continue
            saved_min = cut_min - _hop(model, route, first - 1, last + 1)
            if saved_min == 0:
                continue
            for gap in range(
                max(earliest, first - _FARTHEST_MOVE), min(size, last + _FARTHEST_MOVE) + 1
            ):
                if first - 1 <= gap <= last:
                    continue
                passed = route.nodes[gap]
                if (
                    gap > last
                    and model.nodes[passed].action == DROPOFF
                    and first <= step_of[passed - 1] <= last
                ):
                    break
                added_min = _hop(model, route, gap, first) + _hop(model, route, last, gap + 1)
                added_min -= route.steps[gap + 1].ride_min + saved_min
                if added_min < worst.added_min and abs(added_min) > EPSILON:
                    _shortlist(search, first, last, gap, added_min)


@kernel
def _apply(move: Move, route: Route, result: Route) -> None:
    result.size = size = 0
    for at in range(route.size + 1):
        if at > 0 and not move.first <= at <= move.last:
            size += 1
            result.nodes[size] = route.nodes[at]
        if at == move.gap:
            for offset in range(move.last - move.first + 1):
                size += 1
                source = move.last - offset if move.reverse else move.first + offset
                result.nodes[size] = route.nodes[source]
    result.size = size


@kernel
def tabu_search(work: Work, search: Search, route: Route, patience: int) -> None:
    """Leave the best route met, stopping after `patience` iterations without a better one."""
    model, trial, peak = work.model, work.scratch, search.peak
    copy_nodes(route, peak)
    for at in range(1, route.size + 1):
        search.tabu_until[route.nodes[at]] = 0
    iteration = improved_at = 0
    while iteration - improved_at < patience and not (route.size > 20 and spent(work.effort)):
        iteration += 1
        _list_moves(work, search, route)
        chosen, chosen_score = -1, WORST
        for index in range(NEIGHBOURS):
            move = search.moves[index]
            if move.added_min == NEVER_MIN:
                break
            _apply(move, route, trial)
            score = schedule(model, trial)
            is_tabu = search.tabu_until[route.nodes[move.first]] > iteration
            if score > chosen_score and (not is_tabu or score > peak.score + EPSILON):
                chosen, chosen_score = index, score
        if chosen < 0:
            break
        move = search.moves[chosen]
        for at in range(move.first, move.last + 1):
            search.tabu_until[route.nodes[at]] = iteration + TENURE
        _apply(move, route, trial)
        copy_nodes(trial, route)
        if schedule(model, route) > peak.score + EPSILON:
            copy_nodes(route, peak)
            improved_at = iteration
    copy_nodes(peak, route)
