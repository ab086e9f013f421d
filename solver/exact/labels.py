"""Label setting over (each order's stage, last stop).

A stage is 0 untouched, 1 on board or 2 delivered, and the stages are the digits of a base-3
state. Every step but a recharge raises the state, so states are settled in rising order. A label
is one partial route; it is dropped only if another one is certain to end at least as well.
"""

from math import inf
from typing import Any

from solver.engine.editing import copy_nodes, keep_if_best, list_held
from solver.engine.layout import EPSILON, NEVER_MIN, TOLERANCE_MIN, Boxed, Model, Work
from solver.engine.legs import leg
from solver.engine.limits import has_room, over_limit, rest_before, runs_into_break
from solver.engine.native import larger
from solver.engine.pay import objective, overtime_cost, pace_pay, step_worth
from solver.engine.schedule import lacking, schedule, shortfall_cost
from solver.exact.dominance import Label, Labels, dominates, picked_min
from solver.problem import DROPOFF, ON_BOARD, OPEN, PICKUP, RECHARGE
from tiffin_common.compiler import entry, kernel

_MAX_COMPARISONS = 1_000_000_000  # some seconds


@kernel
def _file(
    work: Work, labels: Labels, heads: Any, new: int, column: int, gain_per_minute: float
) -> bool:
    """Add the label to its list unless it is dominated, and unlink those that it dominates."""
    at, before = heads[column], -1
    while at >= 0:
        work.effort.evaluations += 1
        if dominates(work, labels, labels[at], labels[new], gain_per_minute):
            return False
        if not dominates(work, labels, labels[new], labels[at], gain_per_minute):
            before = at
        elif before < 0:
            heads[column] = labels[at].sibling
        else:
            labels[before].sibling = labels[at].sibling
        at = labels[at].sibling
    labels[new].sibling, heads[column] = heads[column], new
    return True


@kernel
def _passes_break(model: Model, label: Label, index: int, rests: bool, new: Label) -> bool:
    """A spell is tried both ways. Only one of them is how `schedule` would time it."""
    previous, node = model.nodes[label.node], model.nodes[index]
    is_open = node.state == OPEN and node.action != RECHARGE
    if is_open and label.open_on_board == 0:
        is_ahead = rest_before(model, previous, label.stamp_min, node) > 0
        if rests and not is_ahead:
            return False
        new.before_break = is_ahead and not rests
        new.unrested_min = label.stamp_min if rests else NEVER_MIN
    elif rests:
        return False
    if new.unrested_min < NEVER_MIN:
        new.unrested_min = larger(new.unrested_min + leg(model, previous, node)[1], node.ready_min)
    if is_open and node.action == PICKUP:
        new.open_on_board += 1
    elif is_open:
        new.open_on_board -= 1
        if new.before_break and runs_into_break(model, node, new.stamp_min):
            return False
        if runs_into_break(model, node, new.unrested_min):
            new.unrested_min = NEVER_MIN
    new.before_break &= new.open_on_board > 0
    return bool(new.open_on_board > 0 or new.unrested_min >= NEVER_MIN)


@kernel
def _extend(
    model: Model, labels: Labels, at: int, index: int, load: int, rests: bool, new: Label
) -> bool:
    label = labels[at]
    previous, node = model.nodes[label.node], model.nodes[index]
    if label.steps < model.fixed:
        if index != model.first:
            return False
    elif node.action == PICKUP and not has_room(model, previous, node, load):
        return False
    ride_min, link_min = leg(model, previous, node)
    if ride_min > node.max_ride_min:
        return False
    rest_min = rest_before(model, previous, label.stamp_min, node) if rests else 0.0
    new.stamp_min = larger(label.stamp_min + rest_min + link_min, node.ready_min)
    new.worth = (
        label.worth + step_worth(model, index, new.stamp_min) - model.riding_price * ride_min
    )
    new.charge_min, new.overrun_min = label.charge_min - ride_min, label.overrun_min
    new.node, new.steps, new.recharges = index, label.steps + 1, 0
    new.parent, new.excess_min, new.unrested_min = at, label.excess_min, label.unrested_min
    new.open_on_board, new.before_break = label.open_on_board, label.before_break
    if model.has_break and not _passes_break(model, label, index, rests, new):
        return False
    if node.action == DROPOFF and model.has_limits:
        over_min = over_limit(node, picked_min(labels, label, index >> 1), new.stamp_min)
        if over_min and node.state == OPEN:
            return False
        new.excess_min += over_min
    if node.action == RECHARGE:
        new.overrun_min += lacking(new.charge_min)
        new.charge_min, new.recharges = model.full_charge_min, label.recharges + 1
    return bool(new.stamp_min <= node.latest_min and new.recharges <= model.stations)


@kernel
def _finish(work: Work, labels: Labels, at: int, served: int) -> None:
    model, route, label = work.model, work.route, labels[at]
    last = model.nodes[label.node]
    finish_min, value = label.stamp_min + last.after_min, 0.0
    if served:
        value = objective(model, label.worth + pace_pay(model, served, finish_min), finish_min, 0.0)
        value -= overtime_cost(model, last, finish_min)
    overrun_min = label.overrun_min + lacking(label.charge_min - last.reserve_min)
    if value - shortfall_cost(model, overrun_min, label.excess_min) > work.best.score - EPSILON:
        route.size = label.steps
        for step in range(route.size, 0, -1):
            route.nodes[step] = labels[at].node
            at = labels[at].parent
        schedule(model, route)
        keep_if_best(work, route)


@kernel
def _is_hopeless(work: Work, label: Label, gain_per_minute: float) -> bool:
    """Whether the label loses to the best route even if all that is left took no more time."""
    model, stage, best = work.model, work.marks, work.best
    least_overrun_min = label.overrun_min + lacking(label.charge_min)
    allowed_cost = best.value - best.score
    if (
        shortfall_cost(model, least_overrun_min, label.excess_min)
        > allowed_cost + model.money_scale
    ):
        return True
    may_gain_by_delay = gain_per_minute > 0 or model.nodes[0].minute_price != 0
    if may_gain_by_delay or allowed_cost > 0:
        return False
    worth, pace_bonus = label.worth, 0.0
    if model.rules.pace_tiers:
        pace_bonus = model.rules.pace_bonus[model.rules.pace_tiers - 1]
    for order in range(model.orders):
        most = pace_bonus
        if stage[order] < 2:
            soonest_min = label.stamp_min
            if stage[order] == 0:
                soonest_min = larger(soonest_min, model.nodes[2 * order].ready_min)
            most += step_worth(model, 2 * order + 1, soonest_min)
        worth += larger(most, 0.0) if stage[order] == 0 else most
    return bool(objective(model, worth, label.stamp_min, 0.0) < best.value - TOLERANCE_MIN)


@kernel
def _branch(
    work: Work, labels: Labels, heads: Any, state: int, at: int, load: int, made: int, margin: float
) -> int:
    """File every way to go on from a label, and give the labels made so far."""
    model, stage, digit = work.model, work.marks, 1
    for column in range(model.orders + model.stations):
        node, target, is_order = model.orders + column, state, column < model.orders
        if is_order:
            node, target, digit = 2 * column + stage[column], state + digit, 3 * digit
        if node == labels[at].node or (is_order and stage[column] == 2):
            continue
        for rests in range(1 + model.has_break):
            if made == len(labels) or work.effort.evaluations > _MAX_COMPARISONS:
                return len(labels) + 1
            if _extend(model, labels, at, node, load, rests > 0, labels[made]):
                stage[column] += is_order
                made += _file(work, labels, heads[target], made, column, margin)
                stage[column] -= is_order
    return made


@entry
def extend_labels(boxed_work: Boxed, labels: Labels, heads: Any, gain_per_minute: float) -> int:
    """Leave the optimum in `work.best` and give the labels made: more than fit, on failure."""
    work = boxed_work[0]
    model, stage, orders = work.model, work.marks, work.model.orders
    list_held(model, work.route)
    schedule(model, work.route)
    copy_nodes(work.route, work.best)
    root, first_state = labels[0], 0
    root.stamp_min, root.charge_min, root.node = model.start_min, model.charge_min, model.start
    root.worth = root.overrun_min = root.excess_min = 0.0
    root.unrested_min, root.open_on_board, root.before_break = NEVER_MIN, 0, False
    root.steps, root.recharges, root.sibling = 0, 0, -1
    for order in range(orders - 1, -1, -1):
        first_state = 3 * first_state + (model.nodes[2 * order].state == ON_BOARD)
    heads[first_state, orders + model.stations] = 0
    made, work.effort.evaluations = 1, 0

    for state in range(first_state, len(heads)):
        digits, load, served, untouched, is_complete = state, 0, 0, 0, True
        for order in range(orders):
            stage[order], digits = digits % 3, digits // 3
            load += model.nodes[2 * order].load_change if stage[order] == 1 else 0
            served += stage[order] == 2
            untouched += stage[order] == 0
            is_complete &= stage[order] == 2 or (
                stage[order] == 0 and model.nodes[2 * order].state == OPEN
            )
        # Starting later can shorten the time in the bag of every order still to be picked up.
        margin = gain_per_minute
        if untouched and margin < inf:
            margin -= untouched * model.nodes[0].minute_price

        # Recharges stay in the state, so they are settled in rounds: none, one in a row, two...
        for recharges in range(model.stations + 1):
            for column in range(orders + model.stations + 1):
                following = heads[state, column]
                while following >= 0:
                    at, label = following, labels[following]
                    following = label.sibling
                    if label.recharges != recharges or _is_hopeless(work, label, gain_per_minute):
                        continue
                    if is_complete and label.steps:
                        _finish(work, labels, at, served)
                    made = _branch(work, labels, heads, state, at, load, made, margin)
                    if made > len(labels):
                        return made
    return made
