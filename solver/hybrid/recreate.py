"""Builds a route up again: held orders, a few forced ones, then all that pay."""

from solver.engine.editing import copy_nodes, insert_order_at
from solver.engine.effort import below, spent, uniform
from solver.engine.layout import EPSILON, MAX_STEPS, WORST, Route, Work
from solver.engine.schedule import excess_cost, schedule_with_slack
from solver.hybrid.charging import add_needed_recharges
from solver.hybrid.insertion import best_gaps
from solver.hybrid.layout import FEW_ORDERS, LONG_ROUTE, Search
from solver.hybrid.screen import HOPELESS, screen_orders
from solver.hybrid.terms import net_worth, raise_price
from solver.hybrid.timed_insertion import MOST_TIMED_STEPS, timed_gaps
from solver.problem import DROPOFF, ON_BOARD, OPEN
from tiffin_common.compiler import inlined, kernel

ANY_FEASIBLE = -1e5  # a gain that every insertion within range beats
_MOST_FAILURES = 2  # after which the screen's estimates are too stale to follow
_OVERLOOK_CHANCE = 0.05  # lets two lesser orders have the room of one greater
_MANY_ORDERS = 500  # from here on a screen is slow enough to watch the clock


@inlined
def _choose_gaps(
    work: Work, search: Search, route: Route, order: int, to_beat: float
) -> tuple[int, int]:
    model, terms = work.model, search.terms
    may_time = model.has_limits and route.size <= MOST_TIMED_STEPS
    if not (may_time and terms.times_every_gap):
        first, second = best_gaps(model, search, route, order, to_beat)
        if first >= 0 or not may_time or model.nodes[2 * order].state == OPEN:
            return first, second
    return timed_gaps(work, terms, route, order, to_beat)


@kernel
def insert_order(work: Work, search: Search, route: Route, order: int, to_beat: float) -> bool:
    model, terms = work.model, search.terms
    state = model.nodes[2 * order].state
    if route.size + 2 > MAX_STEPS:
        return False
    first, second = _choose_gaps(work, search, route, order, to_beat)
    if first < 0 and state == OPEN:
        return False
    if first < 0:  # it goes in regardless; the route will be repaired or rejected
        first = second = model.fixed if state == ON_BOARD else route.size
    overrun_min, was_broken = route.overrun_min, route.broken_at > 0
    net = net_worth(terms, route) - excess_cost(model, route.excess_min)
    if terms.may_recharge or model.has_limits:
        copy_nodes(route, search.undo)
    insert_order_at(model, route, order, first, second)
    schedule_with_slack(model, route)
    needs_charge = terms.may_recharge and route.overrun_min > overrun_min
    if needs_charge:
        add_needed_recharges(work, route)
    if state == OPEN and (needs_charge or model.has_limits):  # the gain was only an estimate
        gain = net_worth(terms, route) - excess_cost(model, route.excess_min) - net
        is_broken = model.has_limits and route.broken_at > 0 and not was_broken
        if route.overrun_min > overrun_min + EPSILON or gain < to_beat or is_broken:
            copy_nodes(search.undo, route)
            schedule_with_slack(model, route)
            return False
    raise_price(model, terms, route.value)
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
        if route.size > LONG_ROUTE and spent(work.effort):
            return False
        if not insert_order(work, search, route, search.shortlist[index], WORST):
            return False
    return True


@kernel
def _estimate(work: Work, search: Search, route: Route) -> float:
    """Set `screen.gain`, and give what is to be added to each."""
    model, screen = work.model, search.screen
    if model.orders >= FEW_ORDERS:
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
def fill(work: Work, search: Search, route: Route) -> bool:
    """Insert orders that pay, roughly the best first; say whether another round might add more."""
    model, effort, shortlist, priority = work.model, work.effort, search.shortlist, search.priority
    pace_gain = _estimate(work, search, route)
    is_screened = model.orders >= FEW_ORDERS
    listed, failures, has_grown, is_stale = 0, 0, False, False
    for order in range(model.orders):
        gain = search.screen.gain[order] + pace_gain
        if gain > 0 and uniform(effort) > _OVERLOOK_CHANCE:
            shortlist[listed], priority[listed] = order, gain * (0.5 + uniform(effort))
            listed += 1
    while listed and not (is_screened and failures >= _MOST_FAILURES):
        if (route.size > LONG_ROUTE or model.orders > _MANY_ORDERS) and spent(effort):
            return False
        top = 0
        for index in range(1, listed):
            if priority[index] > priority[top]:
                top = index
        order = shortlist[top]
        listed -= 1
        shortlist[top], priority[top] = shortlist[listed], priority[listed]
        if insert_order(work, search, route, order, EPSILON):
            has_grown, is_stale = True, failures > 0
        else:
            failures += 1
    return has_grown if is_screened else is_stale
