"""Times and scores a route. Searches estimate as they like; only this decides."""

import numpy as np

from solver.engine.compiler import inlined, kernel
from solver.engine.layout import (
    BROKEN_COST,
    NEVER_MIN,
    NO_ROAD_MIN,
    OVERRUN_COST,
    TOLERANCE_MIN,
    Model,
    Node,
    Route,
)
from solver.engine.native import larger, read_float, smaller
from solver.engine.pay import objective, order_pay, pace_pay
from solver.problem import ON_BOARD, PICKUP, RECHARGE


@inlined
def ride(model: Model, origin: int, destination: int) -> float:
    return smaller(
        read_float(model.travel_address, origin * model.places + destination), NO_ROAD_MIN
    )


@inlined
def leg(model: Model, origin: Node, destination: Node) -> tuple[float, float]:
    """The ride between two nodes, and the least time between their stamps."""
    ride_min = ride(model, origin.place, destination.place)
    service_min = origin.after_min + destination.before_min
    return ride_min, ride_min + (service_min if origin.visit != destination.visit else 0.0)


@inlined
def has_room(model: Model, previous: Node, pickup: Node, load: int) -> bool:
    """Whether a courier who carries `load` orders may make this pickup next."""
    if model.single_store and load > 0 and previous.loading_place != pickup.place:
        return False
    return bool(load < model.capacity)


@inlined
def lacking(charge_min: float) -> float:
    return -charge_min if charge_min < -TOLERANCE_MIN else 0.0


@inlined
def overrun_cost(overrun_min: float) -> float:
    # Rounded, so that float noise in the overrun cannot outweigh a route's value.
    return float(OVERRUN_COST * (1 + np.rint(overrun_min * 1e6) * 1e-6)) if overrun_min else 0.0


@kernel
def schedule(model: Model, route: Route) -> float:
    """Fill in the route's timetable and totals from its nodes, and give its score."""
    load = 0
    if model.held:
        for at in range(1, route.size + 1):
            load += model.nodes[route.nodes[at]].state == ON_BOARD
    route.nodes[0] = model.start
    previous = model.nodes[model.start]
    stamp_min, charge_min = model.start_min, model.charge_min
    route.steps[0].stamp_min, route.steps[0].load = stamp_min, load
    served = broken_at = 0
    ridden_min = overrun_min = pay = worth = 0.0

    for at in range(1, route.size + 1):
        node, step = model.nodes[route.nodes[at]], route.steps[at]
        ride_min, link_min = leg(model, previous, node)
        stamp_min = larger(stamp_min + link_min, node.ready_min)
        ridden_min += ride_min
        charge_min -= ride_min
        step.ride_min, step.link_min = ride_min, link_min
        step.stamp_min, step.charge_min = stamp_min, charge_min
        slack_min = node.latest_min - stamp_min
        allowed = slack_min >= 0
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
    route.overrun_min = overrun_min + lacking(spare_min) if route.size else 0.0
    score: float = route.value - overrun_cost(route.overrun_min)
    route.score = score = score - BROKEN_COST if broken_at else score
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
        slack_min = smaller(slack_min, step.slack_min) + wait_min
        step.idle_min, step.slack_min = idle_min, slack_min
        if model.stations and model.nodes[route.nodes[at]].action == RECHARGE:
            spare_min = step.charge_min
        before.spare_min = spare_min
