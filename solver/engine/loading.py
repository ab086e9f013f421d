"""Turns a problem's columns into the nodes that the searches walk."""

import numpy as np
from numba import types

from solver.engine.arguments import BATTERY, COURIER, FLOAT, ORDERS, PRICES
from solver.engine.layout import (
    LOAD_UNITS,
    MAX_RANGE_MIN,
    NEVER_MIN,
    NO_ROAD_MIN,
    START,
    TOLERANCE_MIN,
    WORK,
    Boxed,
    Model,
    Node,
)
from solver.engine.legs import ride
from solver.engine.native import larger, smaller
from solver.problem import (
    CLAIMED,
    DROPOFF,
    ON_BOARD,
    OPEN,
    PICKUP,
    RECHARGE,
    Battery,
    Courier,
    DetailedOrders,
    Floats,
    Prices,
)
from solver.rules import PACKED_RULES, delivery_pay
from tiffin_common.compiler import array_of, declared, kernel


@kernel
def _reset(node: Node, action: int, place: int, service_min: float, stamp_share: float) -> None:
    node.action, node.state, node.load_change = action, OPEN, 0
    node.place, node.visit, node.loading_place = place, place, -1
    node.before_min, node.after_min = stamp_share * service_min, (1 - stamp_share) * service_min
    node.ready_min, node.latest_min = -NEVER_MIN, NEVER_MIN
    node.max_ride_min = NEVER_MIN
    node.minute_price = node.reserve_min = 0.0


@kernel
def _fix_first_step(model: Model, index: int, action: int) -> None:
    if action == RECHARGE and 0 <= index < model.stations:
        model.first, model.fixed = 2 * model.orders + index, 1
    elif 0 <= index < model.orders:
        pickup, dropoff = model.nodes[2 * index], model.nodes[2 * index + 1]
        if action == (DROPOFF if pickup.state == ON_BOARD else PICKUP):
            model.first, model.fixed = 2 * index + action, 1
            if pickup.state == OPEN:
                model.held += 1
                pickup.state = dropoff.state = CLAIMED
                pickup.latest_min = pickup.max_ride_min = dropoff.latest_min = NEVER_MIN


@kernel
def _set_reserves(model: Model) -> None:
    for index in range(model.start, -1, -1):
        node, nearest_min = model.nodes[index], NO_ROAD_MIN
        for station in range(2 * model.orders, model.start):
            nearest_min = smaller(nearest_min, ride(model, node.place, model.nodes[station].place))
        if index == model.start and nearest_min >= NO_ROAD_MIN:
            return  # cut off from every station, the courier has a plain range limit
        node.reserve_min = nearest_min


@kernel
def _copy_rules(source: Boxed, model: Model) -> None:
    rules = model.rules
    rules.five_star_bonus = source.five_star_bonus
    rules.floor_per_hour, rules.floor_penalty = source.floor_per_hour, source.floor_penalty
    rules.late_tiers, rules.pace_tiers = source.late_tiers, source.pace_tiers
    for tier in range(source.late_tiers):
        rules.late_up_to_min[tier] = source.late_up_to_min[tier]
        rules.late_fee_share[tier] = source.late_fee_share[tier]
    for tier in range(source.pace_tiers):
        rules.pace_per_hour[tier] = source.pace_per_hour[tier]
        rules.pace_bonus[tier] = source.pace_bonus[tier]


@kernel
def _load_order(
    model: Model, orders: DetailedOrders, order: int, courier: Courier, prices: Prices
) -> None:
    pickup, dropoff = model.nodes[2 * order], model.nodes[2 * order + 1]
    service_min = _cell(orders.pickup_service_min, order, courier.pickup_service_min)
    _reset(pickup, PICKUP, orders.pickup[order], service_min, courier.stamp_share)
    _reset(
        dropoff, DROPOFF, orders.dropoff[order], courier.dropoff_service_min, courier.stamp_share
    )
    pickup.state = dropoff.state = orders.state[order]
    pickup.loading_place, pickup.ready_min = pickup.place, orders.ready_min[order]
    pickup.minute_price = -prices.bag_minute
    dropoff.minute_price = prices.waiting_minute + prices.bag_minute
    dropoff.fee, dropoff.prize = orders.fee[order], orders.prize[order]
    dropoff.deadline_min = smaller(orders.deadline_min[order], NEVER_MIN)
    dropoff.top_chance = 0.0
    for knot in range(model.knots):
        model.five_star[order, knot] = orders.five_star[order, knot]
        model.five_star_at_min[order, knot] = orders.five_star_at_min[order, knot]
        dropoff.top_chance = larger(dropoff.top_chance, orders.five_star[order, knot])
    dropoff.top_pay = delivery_pay(model.rules, dropoff.fee, -NEVER_MIN, dropoff.top_chance)
    if pickup.state == OPEN:
        pickup.latest_min = smaller(courier.shift_end_min + TOLERANCE_MIN, NEVER_MIN / 2)
        pickup.max_ride_min = smaller(courier.max_approach_min + TOLERANCE_MIN, NEVER_MIN)
        dropoff.latest_min = orders.latest_min[order] + TOLERANCE_MIN
    else:
        model.held += 1


@kernel
def _cell(column: Floats | None, order: int, default: float) -> float:
    if column is None or np.isnan(column[order]):
        return default
    return larger(smaller(column[order], NEVER_MIN), -NEVER_MIN)


@kernel
def _load_limits(model: Model, orders: DetailedOrders, order: int) -> None:
    pickup, dropoff = model.nodes[2 * order], model.nodes[2 * order + 1]
    pickup.load_change = larger(np.rint(LOAD_UNITS * _cell(orders.size, order, 1.0)), 1)
    dropoff.load_change = -pickup.load_change
    dropoff.ready_min = _cell(orders.earliest_min, order, -NEVER_MIN)
    dropoff.max_bag_min = _cell(orders.max_bag_min, order, NEVER_MIN)
    is_open = pickup.state == OPEN
    dropoff.promised_min = NEVER_MIN if is_open else _cell(orders.promised_min, order, NEVER_MIN)
    if dropoff.max_bag_min < NEVER_MIN and pickup.state != ON_BOARD:
        model.has_bag_limits = True
        # Any sooner, and waiting at the door would keep the food in the bag too long.
        pickup.ready_min = larger(pickup.ready_min, dropoff.ready_min - dropoff.max_bag_min)
    model.has_limits |= smaller(dropoff.max_bag_min, dropoff.promised_min) < NEVER_MIN


@kernel
def _load_break(model: Model, courier: Courier) -> None:
    model.break_start_min = smaller(courier.break_start_min, NEVER_MIN)
    model.break_end_min = smaller(courier.break_end_min, NEVER_MIN)
    is_ahead = model.break_end_min > larger(model.break_start_min, model.start_min)
    model.has_break = is_ahead and model.held < model.orders
    model.has_limits |= model.has_break


@kernel
def _load_overtime(model: Model, courier: Courier, home: int) -> None:
    """What a courier would run over by going straight home is no route's fault."""
    model.overtime_price = 0.0 if model.by_rate else courier.overtime_price
    end_min = smaller(courier.shift_end_min, NEVER_MIN)
    for index in range(model.start, -1, -1):
        node = model.nodes[index]
        home_min = ride(model, node.place, home) if home >= 0 else 0.0
        home_min = home_min if home_min < NO_ROAD_MIN else 0.0
        if index == model.start:
            end_min = larger(end_min, model.start_min + home_min)
        node.overtime_from_min = end_min - home_min


@kernel
def _money_scale(model: Model) -> float:
    scale = 1.0
    for order in range(model.orders if model.has_limits else 0):
        dropoff = model.nodes[2 * order + 1]
        scale = larger(scale, (abs(dropoff.top_pay) + abs(dropoff.prize)) / 10)
    return smaller(scale, 1e6)  # the cost of a broken rule must stay the greatest


@declared(
    array_of(WORK),
    array_of(PACKED_RULES),
    array_of(FLOAT, 2),
    ORDERS,
    COURIER,
    PRICES,
    types.boolean,
    BATTERY,
)
def load(
    boxed_work: Boxed,
    boxed_rules: Boxed,
    travel_min: Floats,
    orders: DetailedOrders,
    courier: Courier,
    prices: Prices,
    by_rate: bool,
    battery: Battery,
) -> int:
    """Give the number of held orders, or -1 if a place is not in the matrix."""
    model = boxed_work[0].model
    model.travel_address, model.places = travel_min.ctypes.data, len(travel_min)
    model.orders, model.knots = orders.five_star.shape
    model.stations = len(battery.stations)
    model.start, model.held = 2 * model.orders + model.stations, 0
    model.start_min, model.single_store = courier.start_min, courier.single_store_bundles
    model.capacity = LOAD_UNITS * smaller(courier.capacity, NEVER_MIN)
    model.has_limits = model.has_bag_limits = False
    model.charge_min = smaller(courier.max_travel_min, MAX_RANGE_MIN)
    model.full_charge_min = smaller(battery.full_travel_min, MAX_RANGE_MIN)
    model.by_rate = by_rate
    model.minute_price, model.riding_price = prices.minute, prices.riding_minute
    model.stepwise = model.knots == 1 and prices.waiting_minute == 0 and prices.bag_minute == 0
    _copy_rules(boxed_rules[0], model)

    start = model.nodes[model.start]
    _reset(start, START, courier.place, 0.0, 0.0)
    start.visit, start.loading_place = -1, courier.place
    for order in range(model.orders):
        _load_order(model, orders, order, courier, prices)
        _load_limits(model, orders, order)
        if orders.state[order] == ON_BOARD and orders.pickup[order] != courier.place:
            start.loading_place = -1
    for station in range(model.stations):
        node = model.nodes[2 * model.orders + station]
        _reset(node, RECHARGE, battery.stations[station], battery.recharge_min, 1.0)
        node.visit = -2 - station

    for index in range(model.start + 1):
        if not 0 <= model.nodes[index].place < model.places:
            return -1
    home = -1
    if courier.home is not None:
        home = courier.home + 0  # numba drops the Optional only in arithmetic
        if not 0 <= home < model.places:
            return -1
    _load_overtime(model, courier, home)
    model.first, model.fixed = -1, 0
    if courier.first_step is not None:
        index, action = courier.first_step
        _fix_first_step(model, index, action)
    _set_reserves(model)
    _load_break(model, courier)
    model.money_scale = _money_scale(model)
    return int(model.held)
