"""Water wave optimization in which a wave is a selection together with its route."""

from math import log

from solver.engine.compiler import entry, kernel
from solver.engine.editing import copy_nodes, keep_if_best, list_held
from solver.engine.effort import Allowance, begin, below, spent, uniform
from solver.engine.layout import EPSILON, WORST, Boxed, Route, Work
from solver.engine.native import larger, smaller
from solver.engine.schedule import schedule, schedule_with_slack
from solver.hybrid.charging import add_needed_recharges, try_a_recharge
from solver.hybrid.layout import MAX_WAVES, Search, Wave
from solver.hybrid.recreate import fill, force_order, restore_held, shed
from solver.hybrid.ruin import ruin, scatter
from solver.hybrid.screen import prepare_screen
from solver.hybrid.start import adopt, cut_broken
from solver.hybrid.tabu import tabu_search


@kernel
def _set_terms(work: Work, search: Search, rate_per_hour: float, discount: float) -> None:
    model, terms = work.model, search.terms
    terms.minute, terms.riding = discount * model.minute_price, discount * model.riding_price
    if model.by_rate:
        price = discount * larger(rate_per_hour, 0.0) / 60
        terms.riding = price * search.knobs[4] * uniform(work.effort)
        terms.minute = price - terms.riding * search.knobs[5]
    terms.may_recharge = model.stations > 0 and uniform(work.effort) < 0.6
    terms.overrun = terms.overrun_minute = 1e7
    if terms.may_recharge:
        terms.overrun = (
            terms.minute * model.nodes[model.start - 1].before_min * uniform(work.effort)
        )
        terms.overrun_minute = 1e-3


@kernel
def _rebuild(
    work: Work, search: Search, route: Route, rate_per_hour: float, forced: int, discount: float
) -> None:
    model, effort, knobs = work.model, work.effort, search.knobs
    effort.evaluations += 1
    _set_terms(work, search, rate_per_hour, discount)
    schedule_with_slack(model, route)
    if model.stations and uniform(effort) < 0.25:
        try_a_recharge(work, route)
    if model.held and not restore_held(work, search, route):
        route.score = WORST
        return
    for index in range(forced):
        rivals = 1 + below(effort, 2 + int(model.orders * (knobs[6] if index == 0 else knobs[7])))
        force_order(work, search, route, rivals)
    for _ in range(int(knobs[8]) if effort.progress < 1 else 0):
        if fill(work, search, route) == 0:
            break
    add_needed_recharges(work, route)
    shed(work, route)


@kernel
def _propagate(work: Work, search: Search, wave: Wave, wavelength: float) -> None:
    model, effort, route, knobs = work.model, work.effort, work.route, search.knobs
    copy_nodes(wave.current, route)
    ruin(work, search, route, 1 + int(uniform(effort) * wavelength))
    forced = 0
    while forced < 3 and uniform(effort) < (knobs[9] if forced == 0 else knobs[10]):
        forced += 1
    while model.orders < 10 and uniform(effort) < 0.25:
        scatter(work, route)
    discount = knobs[11] + knobs[12] * uniform(effort)
    _rebuild(
        work, search, route, wave.current.value, forced if route.size else forced + 1, discount
    )

    scale = abs(wave.crest.value) / (1 + wave.crest.size / 2)
    temperature = scale * (knobs[13] + (knobs[14] - knobs[13]) * effort.progress)
    if route.score > wave.current.score + temperature * log(uniform(effort) + EPSILON):
        copy_nodes(route, wave.current)
    wave.calm += 1


@kernel
def _note(work: Work, search: Search, wave: Wave) -> bool:
    route = work.route
    if route.score <= wave.crest.score + EPSILON:
        return False
    if route.score > work.best.score - search.knobs[15] * abs(work.best.value) and route.size > 2:
        tabu_search(work, search, route, int(search.knobs[16]))
    copy_nodes(route, wave.current)
    copy_nodes(route, wave.crest)
    wave.calm = 0
    return keep_if_best(work, route)


@kernel
def _launch(work: Work, search: Search, wave: Wave) -> None:
    route, knobs = work.route, search.knobs
    route.size = search.undo.size = 0
    if work.model.fixed:
        adopt(work, search.undo, route)
    discount = knobs[17] + knobs[18] * uniform(work.effort)
    _rebuild(work, search, route, work.best.value, 1, discount)
    if route.score == WORST:
        copy_nodes(work.best, route)
    copy_nodes(route, wave.current)
    copy_nodes(route, wave.crest)
    wave.calm = 0
    keep_if_best(work, route)


@kernel
def _likeness(work: Work, first: Wave, second: Wave) -> float:
    for at in range(1, second.crest.size + 1):
        work.marks[second.crest.nodes[at]] = 0
    for at in range(1, first.crest.size + 1):
        work.marks[first.crest.nodes[at]] = 1
    shared = 0
    for at in range(1, second.crest.size + 1):
        shared += work.marks[second.crest.nodes[at]]
    return float((shared + EPSILON) / (second.crest.size + EPSILON))


@kernel
def _rank(search: Search, count: int) -> None:
    rank = search.rank
    for index in range(1, count):
        moved, at = rank[index], index
        while at and search.waves[rank[at - 1]].crest.score < search.waves[moved].crest.score:
            rank[at] = rank[at - 1]
            at -= 1
        rank[at] = moved


@entry
def run_waves(boxed_work: Boxed, boxed_search: Boxed, allowance: Allowance) -> tuple[int, int]:
    work, search = boxed_work[0], boxed_search[0]
    model, effort, route, best, knobs = work.model, work.effort, work.route, work.best, search.knobs
    begin(effort, allowance)
    prepare_screen(model, search.screen)
    adopt(work, best, route)
    list_held(model, work.scratch)
    schedule(model, work.scratch)
    copy_nodes(work.scratch, best)
    if model.orders == 0:
        return best.size, 0
    cut_broken(work, route)
    _rebuild(work, search, route, route.value, 0, 1.0)
    if route.score >= best.score:
        copy_nodes(route, best)
    copy_nodes(best, search.waves[0].current)
    copy_nodes(best, search.waves[0].crest)
    search.waves[0].calm = 0

    expected = smaller(effort.max_evaluations, effort.limit_ms * 200)
    most = int(larger(1.0, smaller(MAX_WAVES, knobs[19] * expected ** knobs[20])))
    fewest = smaller(knobs[21], most)
    search.rank[0], count = 0, 1
    while count < most and not spent(effort) and effort.progress < 0.3:
        search.rank[count] = count
        _launch(work, search, search.waves[count])
        count += 1
    most = count

    patience = 4 * (model.orders + min(model.stations, 2)) ** 3 * (1 + expected / 2000) ** 0.5
    improved_at = 0
    while not spent(effort) and effort.evaluations - improved_at < patience:
        _rank(search, count)
        count = min(
            count, int(0.5 + most * (fewest / most) ** smaller(1.0, effort.progress * knobs[22]))
        )
        top, bottom = (
            search.waves[search.rank[0]].crest.value,
            search.waves[search.rank[count - 1]].crest.value,
        )
        for place in range(count):
            wave = search.waves[search.rank[place]]
            steps = wave.crest.size
            if wave.calm > knobs[23] * (2 + steps):
                if place > 0 or count == 1:
                    _launch(work, search, wave)
                else:
                    wave.calm = 0
                    copy_nodes(wave.crest, wave.current)
            elif wave.calm > knobs[29] and place > 0:
                other = search.waves[search.rank[below(effort, place)]]
                if _likeness(work, other, wave) > knobs[28]:
                    _launch(work, search, wave)
            shortest = knobs[24] + knobs[25] * steps
            wavelength = shortest * knobs[26] ** smaller(
                1.0, larger(0.0, (top - wave.crest.value) / (abs(top - bottom) + EPSILON))
            )
            for _ in range(int(knobs[27])):
                if spent(effort) or effort.evaluations - improved_at >= patience:
                    break
                _propagate(work, search, wave, wavelength)
                if _note(work, search, wave):
                    improved_at = effort.evaluations
    return best.size, effort.evaluations
