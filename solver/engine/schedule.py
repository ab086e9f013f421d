"""Times and scores a route. Searches estimate as they like; only this decides."""

import numpy as np

from solver.engine.layout import (
    BROKEN_COST,
    EXCESS_COST,
    NEVER_MIN,
    OVERRUN_COST,
    TOLERANCE_MIN,
    Model,
    Route,
)
from solver.engine.legs import leg
from solver.engine.limits import check_limits, find_rest, has_room, tighten_window
from solver.engine.native import larger, smaller
from solver.engine.pay import objective, order_pay, overtime_cost, pace_pay
from solver.problem import ON_BOARD, PICKUP, RECHARGE
from tiffin_common.compiler import inlined, kernel


@inlined
def lacking(charge_min: float) -> float:
    return -charge_min if charge_min < -TOLERANCE_MIN else 0.0


@inlined
def excess_cost(model: Model, excess_min: float) -> float:
    # Rounded, so that float noise in the minutes cannot outweigh a route's value.
    rounded_min = np.rint(excess_min * 1e3) * 1e-3
    return float(model.money_scale * EXCESS_COST * (1 + rounded_min)) if excess_min else 0.0


@inlined
def shortfall_cost(model: Model, overrun_min: float, excess_min: float) -> float:
    """What a score loses for charge that is lacking, and for held orders past their limits."""
    cost = excess_cost(model, excess_min)
    if overrun_min:
        cost += model.money_scale * OVERRUN_COST * (1 + np.rint(overrun_min * 1e6) * 1e-6)
    return cost


@kernel
def schedule(model: Model, route: Route) -> float:
    """Fill in the route's timetable and totals from its nodes, and give its score."""
    load = 0
    if model.held:
        for at in range(1, route.size + 1):
            node = model.nodes[route.nodes[at]]
            load -= node.load_change if node.state == ON_BOARD else 0
    route.nodes[0] = model.start
    previous = model.nodes[model.start]
    stamp_min, charge_min = model.start_min, model.charge_min
    route.steps[0].stamp_min, route.steps[0].load = stamp_min, load
    served = broken_at = 0
    ridden_min = overrun_min = pay = worth = 0.0
    rest_at, rest_min = find_rest(model, route) if model.has_break else (0, 0.0)

    for at in range(1, route.size + 1):
        node, step = model.nodes[route.nodes[at]], route.steps[at]
        ride_min, link_min = leg(model, previous, node)
        if at == rest_at:
            stamp_min += rest_min
        stamp_min = larger(stamp_min + link_min, node.ready_min)
        ridden_min += ride_min
        charge_min -= ride_min
        step.ride_min, step.link_min = ride_min, link_min
        step.stamp_min, step.charge_min = stamp_min, charge_min
        slack_min = node.latest_min - stamp_min
        allowed = slack_min >= 0 and ride_min <= node.max_ride_min
        step_worth = -node.minute_price * stamp_min
        if node.action == PICKUP:
            allowed &= has_room(model, previous, node, load) or at <= model.fixed
        elif node.action == RECHARGE:
            overrun_min += lacking(charge_min)
            charge_min = model.full_charge_min
        else:
            earned, room_min = order_pay(model, route.nodes[at], stamp_min)
            slack_min = smaller(slack_min, room_min)
            step_worth += earned + node.prize
            pay += earned
            served += 1
        if not allowed and broken_at == 0:
            broken_at = at
        load += node.load_change
        worth += step_worth
        step.worth, step.load, step.slack_min = step_worth, load, slack_min
        previous = node

    route.served, route.broken_at, route.ridden_min, route.pay = served, broken_at, ridden_min, pay
    route.finish_min = stamp_min + previous.after_min if route.size else 0.0
    route.pace_pay = route.worth = route.value = 0.0
    spare_min = charge_min - previous.reserve_min
    route.steps[route.size].spare_min = spare_min
    if served:
        route.pace_pay = pace_pay(model, served, route.finish_min)
        route.worth = worth + route.pace_pay
        route.value = objective(model, route.worth, route.finish_min, ridden_min)
        route.value -= overtime_cost(model, previous, route.finish_min)
    route.overrun_min = overrun_min + lacking(spare_min) if route.size else 0.0
    route.rest_at, route.excess_min = rest_at, 0.0
    if model.has_limits:
        check_limits(model, route)
    score: float = route.value - shortfall_cost(model, route.overrun_min, route.excess_min)
    route.score = score = score - BROKEN_COST if route.broken_at else score
    return score


@kernel
def schedule_with_slack(model: Model, route: Route) -> None:
    """`schedule`, then the backward pass that lets an insertion be priced without re-timing."""
    schedule(model, route)
    idle_min, slack_min = 0.0, NEVER_MIN
    spare_min = route.steps[route.size].spare_min
    for at in range(route.size, 0, -1):
        step, before = route.steps[at], route.steps[at - 1]
        wait_min = step.stamp_min - (before.stamp_min + step.link_min)
        idle_min += wait_min
        node = model.nodes[route.nodes[at]]
        step.ready_min, step.latest_min = node.ready_min, node.latest_min
        if model.has_limits:
            tighten_window(model, route, at)
        slack_min = smaller(slack_min, step.slack_min) + wait_min
        step.idle_min, step.slack_min = idle_min, slack_min
        if node.action == RECHARGE:
            spare_min = step.charge_min
        before.spare_min = spare_min
