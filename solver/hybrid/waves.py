"""Water wave optimization in which a wave is a selection together with its route."""

from math import ceil, log, sqrt

from solver.engine.arguments import ALLOWANCE
from solver.engine.editing import copy_nodes, keep_if_best
from solver.engine.effort import Allowance, begin, below, spent, uniform
from solver.engine.layout import EPSILON, MAX_STEPS, WORK, WORST, Boxed, Model, Stored, Work
from solver.engine.native import smaller
from solver.engine.wave_rules import breakers, wavelength
from solver.hybrid.exhaustive import ROUTES_AN_EVALUATION, count_routes, try_every_route
from solver.hybrid.layout import FEW_ORDERS, MAX_WAVES, SEARCH, Search, Wave
from solver.hybrid.propagation import propagate, repair_warm_start
from solver.hybrid.screen import prepare_screen
from solver.hybrid.tabu import tabu_search
from tiffin_common.compiler import array_of, declared, kernel

_EVERYTHING = 2 * MAX_STEPS  # removals that empty any route
_EVALUATIONS_PER_MS = 200  # roughly, on a small problem; only sizes the population
_MOST_EXHAUSTIVE = 200  # evaluations' worth of routes that are all tried, budget allowing
_CROWD = 240  # orders, past which evaluations are so dear that there must be fewer waves
_LAUNCH_SHARE = 0.4  # of the budget, at most, for the first population
_SHRINK_SHARE = 0.55  # of the budget, by when only the fewest waves are left
_FEWEST_WAVES = 3
_LONGEST_WAVELENGTH = 3.5
_PROPAGATIONS = 2  # of a wave in a generation
_MOST_REMOVALS = 20  # at the shortest wavelength
_BREAKER_REMOVALS = 4
_TABU_PATIENCE = 3
_FIRST_HEAT, _LAST_HEAT = 0.35, 0.2  # in average orders' worth
_CALM_A_STEP = 18  # evaluations without a rise, after which a wave is launched anew
_CALM_OF_A_FOLLOWER = 10
_FOLLOWER_OVERLAP = 0.85


@kernel
def _settle(wave: Wave, route: Stored) -> None:
    copy_nodes(route, wave.current)
    copy_nodes(route, wave.crest)
    wave.calm = 0


@kernel
def _advance(work: Work, search: Search, wave: Wave, removals: int) -> bool:
    """Propagate the wave once, and say whether that gave a new best route."""
    effort, route, crest = work.effort, work.route, wave.crest
    is_new = removals == _EVERYTHING
    propagate(work, search, wave.current, removals, (work.best if is_new else wave.current).value)
    wave.calm += 1
    if route.score > work.best.score + EPSILON and route.size > 2:
        tabu_search(work, search, route, _TABU_PATIENCE)
    if route.score > crest.score + EPSILON or (is_new and route.score > WORST):
        _settle(wave, route)
    else:
        # A slightly worse route is accepted too, less readily as the budget runs out.
        order_value = abs(crest.value) / (1 + crest.size / 2)
        temperature = order_value * (_FIRST_HEAT + (_LAST_HEAT - _FIRST_HEAT) * effort.progress)
        if route.score > wave.current.score + temperature * log(uniform(effort) + EPSILON):
            copy_nodes(route, wave.current)
    return keep_if_best(work, route)


@kernel
def _overlap(work: Work, first: Stored, second: Stored) -> float:
    """The share of the second route's steps that the first has too."""
    for at in range(1, second.size + 1):
        work.marks[second.nodes[at]] = 0
    for at in range(1, first.size + 1):
        work.marks[first.nodes[at]] = 1
    shared = 0
    for at in range(1, second.size + 1):
        shared += work.marks[second.nodes[at]]
    return float((shared + EPSILON) / (second.size + EPSILON))


@kernel
def _is_played_out(work: Work, search: Search, place: int) -> bool:
    """Whether the wave at this rank has long stopped rising, or only follows a better one."""
    wave = search.waves[search.rank[place]]
    if wave.calm > _CALM_A_STEP * (2 + wave.crest.size):
        return True
    if place == 0 or wave.calm <= _CALM_OF_A_FOLLOWER:
        return False
    better = search.waves[search.rank[below(work.effort, place)]]
    return bool(_overlap(work, better.crest, wave.crest) > _FOLLOWER_OVERLAP)


@kernel
def _rank(search: Search, count: int) -> None:
    rank, waves = search.rank, search.waves
    for index in range(1, count):
        moved, at = rank[index], index
        while at and waves[rank[at - 1]].crest.score < waves[moved].crest.score:
            rank[at] = rank[at - 1]
            at -= 1
        rank[at] = moved


@kernel
def _is_over(work: Work, search: Search) -> bool:
    return spent(work.effort) or work.effort.evaluations >= search.exhausted_at


@kernel
def _take_turn(work: Work, search: Search, wave: Wave, length: float, is_new: bool) -> None:
    """Launch the wave anew or propagate it; a new best breaks into small variations."""
    effort = work.effort
    turns, breaking = 1 if is_new else _PROPAGATIONS, 0
    while turns + breaking and not _is_over(work, search):
        if breaking:
            breaking -= 1
            removals = 1 + below(effort, _BREAKER_REMOVALS)
        else:
            turns -= 1
            most = length * smaller(4 + 0.35 * wave.crest.size, _MOST_REMOVALS)
            removals = _EVERYTHING if is_new else 1 + int(uniform(effort) * most)
        record = work.best.value
        if _advance(work, search, wave, removals):
            breaking = 0 if is_new else breakers(effort, record, work.best.value)
            search.exhausted_at = effort.evaluations + search.patience


@kernel
def _patience(model: Model, expected_evaluations: float) -> int:
    """Evaluations without a new best after which more are unlikely to find one."""
    choices = model.orders + min(model.stations, 2)
    patience = 4 * choices**3 * (1 + expected_evaluations / 200)
    return int(smaller(patience, 200 * choices**2 if choices <= FEW_ORDERS else 1e15))


@declared(array_of(WORK), array_of(SEARCH), ALLOWANCE)
def run_waves(boxed_work: Boxed, boxed_search: Boxed, allowance: Allowance) -> tuple[int, int]:
    work, search = boxed_work[0], boxed_search[0]
    model, effort, waves, rank = work.model, work.effort, search.waves, search.rank
    begin(effort, allowance)
    if model.orders >= FEW_ORDERS:
        prepare_screen(model, search.screen)
    repair_warm_start(work, search)
    if model.orders == 0:
        return work.best.size, 0
    expected = smaller(effort.max_evaluations, effort.limit_ms * _EVALUATIONS_PER_MS)
    routes = count_routes(model)
    if routes <= ROUTES_AN_EVALUATION * smaller(expected, _MOST_EXHAUSTIVE):
        try_every_route(work)
        return work.best.size, ceil(routes / ROUTES_AN_EVALUATION)
    search.patience = search.exhausted_at = _patience(model, expected)

    # The first wave is the warm start, with whatever now pays added; the rest are greedy starts.
    _settle(waves[0], work.best)
    _advance(work, search, waves[0], 0)
    wanted = smaller(MAX_WAVES, sqrt(expected)) * smaller(1.0, _CROWD / model.orders)
    rank[0], count = 0, 1
    while count < wanted and not _is_over(work, search) and effort.progress < _LAUNCH_SHARE:
        rank[count] = count
        _settle(waves[count], work.best)
        _take_turn(work, search, waves[count], 1.0, True)
        count += 1

    most, fewest = count, smaller(_FEWEST_WAVES, count)
    while not _is_over(work, search):
        _rank(search, count)
        shrunk = smaller(1.0, effort.progress / _SHRINK_SHARE)
        count = min(count, int(0.5 + most * (fewest / most) ** shrunk))
        best, worst = waves[rank[0]].crest.value, waves[rank[count - 1]].crest.value
        for place in range(count):
            wave, is_new = waves[rank[place]], _is_played_out(work, search, place)
            if is_new and place == 0 and count > 1:  # the leader only returns to its crest
                _settle(wave, wave.crest)
                is_new = False
            length = wavelength(_LONGEST_WAVELENGTH, wave.crest.value, best, worst)
            _take_turn(work, search, wave, length, is_new)
    return work.best.size, effort.evaluations
