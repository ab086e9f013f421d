"""Label setting over (each order's stage, last stop).

A stage is 0 untouched, 1 on board or 2 delivered, and the stages are the digits of a base-3
state. Every step but a recharge raises the state, so states are settled in rising order. A label
is one partial route; it is dropped only if another one is certain to end at least as well.
"""

from math import inf
from typing import Any, TypeAlias

from solver.engine.compiler import entry, kernel
from solver.engine.editing import copy_nodes, keep_if_best, list_held
from solver.engine.layout import EPSILON, TOLERANCE_MIN, Boxed, Model, Work, record
from solver.engine.native import larger
from solver.engine.pay import objective, pace_pay, step_worth
from solver.engine.schedule import has_room, lacking, leg, overrun_cost, schedule
from solver.problem import ON_BOARD, OPEN, PICKUP, RECHARGE

_MAX_COMPARISONS = 1_000_000_000  # some seconds

LABEL = record(
    stamp_min="f8",
    worth="f8",  # with the riding paid for
    charge_min="f8",
    overrun_min="f8",
    parent="i4",
    sibling="i4",  # the next label of the same state and last stop
    node="i2",
    steps="i2",
    recharges="i2",  # in a row, up to here
)
Label: TypeAlias = Any
Labels: TypeAlias = Any


@kernel
def _dominates(first: Label, second: Label, gain_per_minute: float) -> bool:
    """`gain_per_minute` is the most that the rest of a route can gain from starting later."""
    lead_min = second.stamp_min - first.stamp_min
    if lead_min < 0 or first.recharges > second.recharges:
        return False
    behind_min = first.overrun_min - second.overrun_min
    if behind_min + larger(second.charge_min - first.charge_min, 0.0) < -1e-3:
        return True  # it will lack less charge, whatever follows
    if behind_min > 0 or first.charge_min < second.charge_min:
        return False
    handicap = gain_per_minute * lead_min if lead_min else 0.0
    return bool(first.worth - handicap >= second.worth)


@kernel
def _file(
    work: Work, labels: Labels, heads: Any, new: int, column: int, gain_per_minute: float
) -> bool:
    """Add the label to its list unless it is dominated, and unlink those that it dominates."""
    at, before = heads[column], -1
    while at >= 0:
        work.effort.evaluations += 1
        if _dominates(labels[at], labels[new], gain_per_minute):
            return False
        if not _dominates(labels[new], labels[at], gain_per_minute):
            before = at
        elif before < 0:
            heads[column] = labels[at].sibling
        else:
            labels[before].sibling = labels[at].sibling
        at = labels[at].sibling
    labels[new].sibling, heads[column] = heads[column], new
    return True


@kernel
def _extend(model: Model, label: Label, index: int, load: int, new: Label) -> bool:
    previous, node = model.nodes[label.node], model.nodes[index]
    if label.steps < model.fixed:
        if index != model.first:
            return False
    elif node.action == PICKUP and not has_room(model, previous, node, load):
        return False
    ride_min, link_min = leg(model, previous, node)
    new.stamp_min = larger(label.stamp_min + link_min, node.ready_min)
    new.worth = (
        label.worth + step_worth(model, index, new.stamp_min) - model.riding_price * ride_min
    )
    new.charge_min, new.overrun_min = label.charge_min - ride_min, label.overrun_min
    new.node, new.steps, new.recharges = index, label.steps + 1, 0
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
    overrun_min = label.overrun_min + lacking(label.charge_min - last.reserve_min)
    if value - overrun_cost(overrun_min) > work.best.score - EPSILON:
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
    if overrun_cost(least_overrun_min) > allowed_cost + 1:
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
    root.worth = root.overrun_min = 0.0
    root.steps, root.recharges, root.sibling = 0, 0, -1
    for order in range(orders - 1, -1, -1):
        first_state = 3 * first_state + (model.nodes[2 * order].state == ON_BOARD)
    heads[first_state, orders + model.stations] = 0
    made, work.effort.evaluations = 1, 0

    for state in range(first_state, len(heads)):
        digits, load, served, untouched, is_complete = state, 0, 0, 0, True
        for order in range(orders):
            stage[order], digits = digits % 3, digits // 3
            load += stage[order] == 1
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
                    digit = 1
                    for job in range(orders + model.stations):
                        node, target = orders + job, state
                        if job < orders:
                            node, target, digit = 2 * job + stage[job], state + digit, 3 * digit
                            if stage[job] == 2:
                                continue
                        if made == len(labels) or work.effort.evaluations > _MAX_COMPARISONS:
                            return len(labels) + 1
                        if node != label.node and _extend(model, label, node, load, labels[made]):
                            labels[made].parent = at
                            made += _file(work, labels, heads[target], made, job, margin)
    return made
