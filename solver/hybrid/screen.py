"""Estimates every order's best insertion at once, so that only promising ones are priced.

The loop over orders is branch-free single-precision arithmetic on contiguous rows, which
compiles to SIMD. A place's four rows (to and from every pickup and drop-off) are gathered from
the matrix the first time that a route goes there.
"""

import numpy as np

from solver.engine.layout import NEVER_MIN, TOLERANCE_MIN, Model, Route
from solver.engine.legs import leg, ride
from solver.engine.native import larger, smaller
from solver.engine.pay import pace_pay
from solver.hybrid.layout import LANES, ROW_CELLS, Screen, Terms
from solver.problem import OPEN, RECHARGE
from tiffin_common.compiler import inlined, kernel, vectorised

HOPELESS = -1e12
_LATENESS_SHARE = 0.3  # of a typical order's pay: the guessed cost of making another order late


@kernel
def _forget_rows(model: Model, screen: Screen) -> None:
    for node in range(model.start + 1):
        screen.row_at[node] = 0
    screen.used_cells = 4 * screen.width  # the rows at 0 stay empty: they follow the last step
    for cell in range(screen.used_cells):
        screen.rows[cell] = 0


@kernel
def prepare_screen(model: Model, screen: Screen) -> None:
    screen.width = (model.orders + LANES - 1) // LANES * LANES
    _forget_rows(model, screen)
    buckets = len(screen.first_at_place)
    for node in range(model.start + 1):
        screen.first_at_place[model.nodes[node].place % buckets] = node
    for node in range(model.start + 1):
        twin = screen.first_at_place[model.nodes[node].place % buckets]
        screen.twin[node] = twin if model.nodes[twin].place == model.nodes[node].place else node
    screen.least_load = model.nodes[0].load_change
    for order in range(model.orders):
        pickup, dropoff = model.nodes[2 * order], model.nodes[2 * order + 1]
        direct_min, link_min = leg(model, pickup, dropoff)
        # The screen's clock runs from leaving one stop to leaving the next.
        # A wait at the door is taken as one at the store, and each order as the smallest.
        ready_min = larger(pickup.ready_min, dropoff.ready_min - link_min)
        screen.ready_min[order] = ready_min + pickup.after_min
        screen.least_load = min(screen.least_load, pickup.load_change)
        screen.deadline_min[order] = dropoff.deadline_min + dropoff.after_min
        screen.latest_min[order] = smaller(dropoff.latest_min, NEVER_MIN) + dropoff.after_min + 1e-3
        screen.direct_min[order] = direct_min
        extra = dropoff.prize + pickup.minute_price * direct_min
        is_unfit = link_min > dropoff.max_bag_min + TOLERANCE_MIN
        is_unfit |= pickup.load_change > model.capacity
        if pickup.state != OPEN or pickup.ready_min > pickup.latest_min or is_unfit:
            extra = HOPELESS
        screen.top_worth[order] = dropoff.top_pay + extra
        screen.late_worth[order] = dropoff.fee * model.rules.late_fee_share[0] + extra


@inlined
def _rows_of(model: Model, screen: Screen, node: int) -> int:
    twin, width = screen.twin[node], screen.width
    if screen.row_at[twin] == 0:
        at, place = screen.used_cells, model.nodes[twin].place
        screen.row_at[twin], screen.used_cells = at, at + 4 * width
        for other in range(2 * model.orders):
            cell = at + (other & 1) * width + (other >> 1)
            screen.rows[cell] = ride(model, place, model.nodes[other].place)
            screen.rows[cell + 2 * width] = ride(model, model.nodes[other].place, place)
    return int(screen.row_at[twin])


@vectorised
def _screen_gap(
    model: Model, screen: Screen, terms: Terms, route: Route, gap: int, here: int, there: int
) -> None:
    single, step, width = np.float32, route.steps[gap], screen.width
    to_store, to_door = screen.rows[here:], screen.rows[here + width :]
    from_store, from_door = screen.rows[there + 2 * width :], screen.rows[there + 3 * width :]
    zero, never = single(0), single(NEVER_MIN)
    leave_min = single(step.stamp_min + model.nodes[route.nodes[gap]].after_min)
    old_ride_min, idle_min, slack_min = zero, zero, never
    if gap < route.size:
        after = route.steps[gap + 1]
        old_ride_min, idle_min = single(after.ride_min), single(after.idle_min)
        slack_min = single(after.slack_min)
    spare_min = never if terms.may_recharge else single(larger(step.spare_min, 0.0) + 1e-3)
    no_room = never if step.load + screen.least_load > model.capacity else zero
    store, door = model.nodes[0], model.nodes[1]
    store_min = single(store.before_min + store.after_min)
    door_min = single(door.before_min + door.after_min)
    minute, riding = single(terms.minute), single(terms.riding)
    waiting = single(door.minute_price + store.minute_price)
    lateness = single(_LATENESS_SHARE * route.pay / larger(route.served, 1.0))

    for order in range(width):
        fetch_min, bring_min, direct_min = to_store[order], to_door[order], screen.direct_min[order]
        picked_min = leave_min + fetch_min + (store_min if fetch_min > zero else zero)
        picked_min = larger(picked_min, screen.ready_min[order]) + no_room
        delay_min, detour_min = screen.delay_min[order] + no_room, screen.detour_min[order]
        carried_min = leave_min + larger(delay_min + idle_min, zero) + bring_min
        carried_min += door_min if bring_min > zero else zero
        straight_min = picked_min + direct_min + door_min
        is_straight = straight_min < carried_min
        delivered_min = smaller(straight_min, carried_min)
        straight_ride_min, carried_ride_min = fetch_min + direct_min, detour_min + bring_min
        onward_min = from_door[order] - old_ride_min
        extra_min = (straight_ride_min if is_straight else carried_ride_min) + onward_min
        push_min = delivered_min + onward_min - leave_min

        top_worth, late_worth = screen.top_worth[order], screen.late_worth[order]
        gain = top_worth if delivered_min < screen.deadline_min[order] else late_worth
        gain -= minute * larger(push_min - idle_min, zero) + riding * extra_min
        gain -= waiting * delivered_min + (lateness if push_min > slack_min else zero)
        is_barred = (extra_min > spare_min) | (delivered_min > screen.latest_min[order])
        # The clamps keep these stores unconditional: masked stores are slow on AMD processors.
        gain = larger(screen.gain[order], -never if is_barred else gain)
        screen.gain[order] = smaller(gain, never)

        onward_min = from_store[order] - old_ride_min
        new_delay_min = picked_min + onward_min - leave_min - idle_min
        new_detour_min = fetch_min + onward_min
        is_better = new_delay_min + new_detour_min < delay_min + detour_min
        screen.delay_min[order] = smaller(new_delay_min if is_better else delay_min, never)
        screen.detour_min[order] = smaller(new_detour_min if is_better else detour_min, never)


@kernel
def screen_orders(model: Model, screen: Screen, terms: Terms, route: Route) -> float:
    """Set `screen.gain` for the orders outside the route; give the gain in pace pay to add."""
    if screen.used_cells + 4 * screen.width * (route.size + 1) > ROW_CELLS:
        _forget_rows(model, screen)
    for order in range(screen.width):
        screen.delay_min[order], screen.detour_min[order] = NEVER_MIN, 0
        screen.gain[order] = HOPELESS
    here = 0
    for at in range(model.fixed, route.size + 2):
        there = _rows_of(model, screen, route.nodes[at]) if at <= route.size else 0
        if at > model.fixed and here != there:
            _screen_gap(model, screen, terms, route, at - 1, here, there)
        here = there
    for at in range(1, route.size + 1):
        if model.nodes[route.nodes[at]].action != RECHARGE:
            screen.gain[route.nodes[at] >> 1] = HOPELESS
    return float(pace_pay(model, route.served + 1, route.finish_min) - route.pace_pay)
