"""Routes in and out of compiled code, with everything that a plan says about them."""

from typing import Any

from solver.engine.arguments import INT
from solver.engine.editing import append, copy_nodes, remove_at
from solver.engine.layout import (
    MAX_STEPS,
    NO_ROAD_MIN,
    TOLERANCE_MIN,
    WORK,
    Boxed,
    Model,
    Route,
    Work,
    record,
)
from solver.engine.limits import over_limit
from solver.engine.pay import order_pay
from solver.engine.schedule import schedule, shortfall_cost
from solver.problem import DROPOFF, ON_BOARD, OPEN, PICKUP, RECHARGE, Ints
from tiffin_common.compiler import array_of, declared, kernel

STEP_TIMES = record(arrive_min="f8", stamp_min="f8", leave_min="f8", wait_min="f8")
ORDER_RESULT = record(
    pay="f8", bonus="f8", penalty="f8", gain="f8", pay_gain="f8", over_limit_min="f8"
)


@declared(array_of(WORK), array_of(INT, 2))
def read_route(boxed_work: Boxed, steps: Ints) -> int:
    """Put the steps that name something real in `work.best`, and give their number."""
    model, route = boxed_work[0].model, boxed_work[0].best
    size = 0
    for row in range(len(steps)):
        index, action = steps[row, 0], steps[row, 1]
        count = model.stations if action == RECHARGE else model.orders
        if 0 <= index < count and PICKUP <= action <= RECHARGE and size < MAX_STEPS:
            size += 1
            is_station = action == RECHARGE
            route.nodes[size] = 2 * model.orders + index if is_station else 2 * index + action
    route.size = size
    return size


@kernel
def _is_whole(work: Work, route: Route) -> bool:
    """Each order is picked up once and then dropped off once, and no held one is missing."""
    model, done = work.model, work.marks
    for order in range(model.orders):
        done[2 * order], done[2 * order + 1] = model.nodes[2 * order].state == ON_BOARD, 0
    for at in range(1, route.size + 1):
        node = route.nodes[at]
        action = model.nodes[node].action
        if action != RECHARGE and (done[node] or (action == DROPOFF and not done[node - 1])):
            return False
        done[node] = 1
    for order in range(model.orders):
        if (done[2 * order] or model.nodes[2 * order].state != OPEN) and not done[2 * order + 1]:
            return False
    return bool(not model.fixed or (route.size > 0 and route.nodes[1] == model.first))


@kernel
def shortfall_is_forced(model: Model, route: Route, scratch: Route) -> bool:
    """Whether the route would lack as much charge, and be as far past the held orders' limits,
    without its open orders.
    """
    scratch.size = 0
    for at in range(1, route.size + 1):
        node = model.nodes[route.nodes[at]]
        if node.state != OPEN or node.action == RECHARGE:
            append(scratch, route.nodes[at])
    schedule(model, scratch)
    is_bound = model.held > 0 or model.fixed > 0
    overrun_min = route.overrun_min - TOLERANCE_MIN if route.overrun_min else 0.0
    cost = shortfall_cost(model, overrun_min, route.excess_min)
    return bool(is_bound and cost <= shortfall_cost(model, scratch.overrun_min, scratch.excess_min))


@declared(array_of(WORK), array_of(INT, 2), array_of(STEP_TIMES), array_of(ORDER_RESULT))
def write_plan(
    boxed_work: Boxed, steps: Ints, timetable: Any, results: Any
) -> tuple[bool, bool, float, float, float, float, float, float]:
    """Fill the tables for `work.best` and give the leading fields of its `Plan`."""
    work = boxed_work[0]
    model, route, without = work.model, work.route, work.scratch
    copy_nodes(work.best, route)
    schedule(model, route)
    revenue = route.pay + route.pace_pay
    leave_min = model.start_min
    for at in range(1, route.size + 1):
        index = route.nodes[at]
        node, step, times = model.nodes[index], route.steps[at], timetable[at - 1]
        steps[at - 1, 0] = index - 2 * model.orders if node.action == RECHARGE else index >> 1
        steps[at - 1, 1] = node.action
        times.arrive_min = leave_min + step.ride_min
        times.stamp_min = leave_min = step.stamp_min
        times.wait_min = step.stamp_min - (route.steps[at - 1].stamp_min + step.link_min)
        if at == route.size or model.nodes[route.nodes[at + 1]].visit != node.visit:
            leave_min += node.after_min
        times.leave_min = leave_min
        if node.action == DROPOFF:
            line = results[index >> 1]
            line.pay = order_pay(model, index, step.stamp_min)[0]
            if step.stamp_min - node.deadline_min < -TOLERANCE_MIN:
                line.bonus = line.pay - node.fee
            else:
                line.penalty = node.fee - line.pay
            if model.has_limits:
                line.over_limit_min = over_limit(node, route.picked_min[index >> 1], step.stamp_min)
            copy_nodes(route, without)
            remove_at(model, without, at)
            schedule(model, without)
            line.gain = route.value - without.value
            line.pay_gain = revenue - (without.pay + without.pace_pay)

    over_range = route.overrun_min > 0
    feasible = route.broken_at == 0 and route.ridden_min < NO_ROAD_MIN and _is_whole(work, route)
    if feasible and (over_range or route.excess_min):
        feasible = shortfall_is_forced(model, route, without)
    per_hour = 60 * revenue / (route.finish_min + TOLERANCE_MIN)
    totals = (revenue, per_hour, route.pace_pay, route.finish_min, route.ridden_min)
    return (feasible, over_range, route.value) + totals  # noqa: RUF005 - numba cannot unpack here
