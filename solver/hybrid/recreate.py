"""Builds a route up again: held orders, a few forced ones, all that pay; then sheds losers."""

from solver.engine.compiler import inlined, kernel
from solver.engine.editing import copy_nodes, insert_after, is_optional, remove_job
from solver.engine.effort import below, spent, uniform
from solver.engine.layout import EPSILON, MAX_STEPS, WORST, Model, Route, Work
from solver.engine.native import larger
from solver.engine.schedule import leg, schedule, schedule_with_slack
from solver.hybrid.charging import add_needed_recharges
from solver.hybrid.insertion import best_gaps
from solver.hybrid.layout import Search, Terms
from solver.hybrid.screen import HOPELESS, screen_orders
from solver.problem import DROPOFF, ON_BOARD, OPEN, RECHARGE

ANY_FEASIBLE = -1e5  # a gain that every insertion within range beats
_SCREEN_FROM = 10  # orders; fewer are simply all tried
_LONG_JOB = 4000  # orders times steps from which one propagation must watch the clock


@inlined
def _net(terms: Terms, route: Route) -> float:
    return float(route.worth - terms.minute * route.finish_min - terms.riding * route.ridden_min)


@kernel
def insert_order(work: Work, search: Search, route: Route, order: int, to_beat: float) -> bool:
    model, terms = work.model, search.terms
    state = model.nodes[2 * order].state
    if route.size + 2 > MAX_STEPS:
        return False
    first, second = best_gaps(model, search, route, order, to_beat)
    if first < 0 and state == OPEN:
        return False
    if first < 0:  # it goes in regardless; the route will be repaired or rejected
        first = second = model.fixed if state == ON_BOARD else route.size
    overrun_min, net = route.overrun_min, _net(terms, route)
    if terms.may_recharge:
        copy_nodes(route, search.undo)
    insert_after(route, second, 2 * order + 1)
    if state != ON_BOARD:
        insert_after(route, first, 2 * order)
    schedule_with_slack(model, route)
    if terms.may_recharge and route.overrun_min > overrun_min:
        add_needed_recharges(work, route)
        if state == OPEN and (
            route.overrun_min > overrun_min or _net(terms, route) - net < to_beat
        ):
            copy_nodes(search.undo, route)
            schedule_with_slack(model, route)
            return False
    return True


@kernel
def restore_held(work: Work, search: Search, route: Route) -> bool:
    """Insert the held orders that the route lacks, in random order; say whether all fit."""
    model, missing = work.model, 0
    for order in range(model.orders):
        work.marks[2 * order + 1] = model.nodes[2 * order].state != OPEN
    for at in range(1, route.size + 1):
        work.marks[route.nodes[at]] = 0
    for order in range(model.orders):
        if work.marks[2 * order + 1]:
            swap = below(work.effort, missing + 1)
            search.shortlist[missing], search.shortlist[swap] = search.shortlist[swap], order
            missing += 1
    for index in range(missing):
        if not insert_order(work, search, route, search.shortlist[index], WORST):
            return False
    return True


@kernel
def _estimate(work: Work, search: Search, route: Route) -> float:
    """Set `screen.gain`, and give what is to be added to each."""
    model, screen = work.model, search.screen
    if model.orders >= _SCREEN_FROM:
        return screen_orders(model, screen, search.terms, route)
    for order in range(model.orders):
        screen.gain[order] = 1 if model.nodes[2 * order].state == OPEN else HOPELESS
    for at in range(1, route.size + 1):
        if model.nodes[route.nodes[at]].action == DROPOFF:
            screen.gain[route.nodes[at] >> 1] = HOPELESS
    return 0.0


@kernel
def force_order(work: Work, search: Search, route: Route, rivals: int) -> None:
    """Insert the most promising of a few random orders, even at a loss."""
    _estimate(work, search, route)
    best, best_gain = -1, ANY_FEASIBLE
    for _ in range(rivals):
        order = below(work.effort, work.model.orders)
        if search.screen.gain[order] > best_gain:
            best, best_gain = order, search.screen.gain[order]
    if best >= 0:
        insert_order(work, search, route, best, ANY_FEASIBLE)


@kernel
def fill(work: Work, search: Search, route: Route) -> int:
    """Insert orders that pay, roughly the best first, and give their number."""
    model, effort, shortlist, priority = work.model, work.effort, search.shortlist, search.priority
    pace_gain = _estimate(work, search, route)
    listed = inserted = failures = 0
    for order in range(model.orders):
        gain = search.screen.gain[order] + pace_gain
        if gain > 0:
            shortlist[listed], priority[listed] = order, gain * (search.knobs[2] + uniform(effort))
            listed += 1
    while listed and (failures < search.knobs[3] or model.orders < _SCREEN_FROM):
        top = 0
        for index in range(1, listed):
            if priority[index] > priority[top]:
                top = index
        order = shortlist[top]
        listed -= 1
        shortlist[top], priority[top] = shortlist[listed], priority[listed]
        if insert_order(work, search, route, order, EPSILON):
            inserted += 1
            if model.orders * route.size > _LONG_JOB and spent(effort):
                return 0
        else:
            failures += 1
    return inserted


@inlined
def _saving(model: Model, route: Route, first: int, last: int, minute_price: float) -> float:
    """What leaving out these consecutive steps saves at most, in time and riding."""
    before = route.steps[first - 1]
    ride_min = route.steps[first].ride_min + (route.steps[last].ride_min if last > first else 0.0)
    if last == route.size:
        return float(
            minute_price * (route.finish_min - before.stamp_min) + model.riding_price * ride_min
        )
    after = route.steps[last + 1]
    bypass = leg(model, model.nodes[route.nodes[first - 1]], model.nodes[route.nodes[last + 1]])
    sooner_min = 0.0 if after.idle_min else after.stamp_min - before.stamp_min - bypass[1]
    return float(
        minute_price * sooner_min + model.riding_price * (ride_min + after.ride_min - bypass[0])
    )


@kernel
def shed(work: Work, route: Route) -> None:
    """Remove open orders and recharges, the worst first, while that raises the score."""
    model, trial = work.model, work.scratch
    while True:
        minute_price = larger(route.value, 0.0) / 60 if model.by_rate else model.minute_price
        best_at, best_score = 0, route.score + EPSILON
        for at in range(1, route.size + 1):
            node = route.nodes[at]
            action = model.nodes[node].action
            work.marks[node] = at
            if action == RECHARGE and at > model.fixed:
                margin = 3 * EPSILON  # a stop that changes nothing goes too
            elif action == DROPOFF and is_optional(model, route, at):
                margin, picked_at = 0.0, work.marks[node - 1]
                saving = _saving(model, route, at - (picked_at == at - 1), at, minute_price)
                if picked_at < at - 1:
                    saving += _saving(model, route, picked_at, picked_at, minute_price)
                worth = route.steps[at].worth + route.steps[picked_at].worth
                if saving < worth and route.score == route.value:
                    continue
            else:
                continue
            copy_nodes(route, trial)
            remove_job(model, trial, at)
            if schedule(model, trial) + margin > best_score:
                best_at, best_score = at, trial.score + margin
        if best_at == 0:
            return
        remove_job(model, route, best_at)
        schedule_with_slack(model, route)
