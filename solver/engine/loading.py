"""Turns a problem's columns into the nodes that the searches walk."""

from solver.engine.compiler import entry, kernel
from solver.engine.layout import (
    MAX_RANGE_MIN,
    NEVER_MIN,
    NO_ROAD_MIN,
    START,
    TOLERANCE_MIN,
    Boxed,
    Model,
    Node,
)
from solver.engine.native import larger, smaller
from solver.engine.schedule import ride
from solver.problem import CLAIMED, DROPOFF, ON_BOARD, OPEN, PICKUP, RECHARGE, Floats, Ints


@kernel
def _reset(node: Node, action: int, place: int, service_min: float, stamp_share: float) -> None:
    node.action, node.state, node.load_change = action, OPEN, 0
    node.place, node.visit, node.loading_place = place, place, -1
    node.before_min, node.after_min = stamp_share * service_min, (1 - stamp_share) * service_min
    node.ready_min, node.latest_min = -NEVER_MIN, NEVER_MIN
    node.minute_price = node.reserve_min = 0.0


@kernel
def _fix_first_step(model: Model, index: int, action: int) -> None:
    model.first, model.fixed = -1, 0
    if action == RECHARGE and 0 <= index < model.stations:
        model.first, model.fixed = 2 * model.orders + index, 1
    elif 0 <= index < model.orders:
        pickup, dropoff = model.nodes[2 * index], model.nodes[2 * index + 1]
        if action == (DROPOFF if pickup.state == ON_BOARD else PICKUP):
            model.first, model.fixed = 2 * index + action, 1
            if pickup.state == OPEN:
                model.held += 1
                pickup.state = dropoff.state = CLAIMED
                pickup.latest_min = dropoff.latest_min = NEVER_MIN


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


@entry
def load(
    boxed_work: Boxed,
    boxed_rules: Boxed,
    travel_min: Floats,
    orders: tuple[Ints, Ints, Ints, Floats, Floats, Floats, Floats, Floats, Floats, Floats],
    courier: tuple[int, float, float, int, float, float, float, float, bool, int, int],
    prices: tuple[bool, float, float, float, float],
    battery: tuple[Ints, float, float],
) -> int:
    """Give the number of held orders, or -1 if a place is not in the matrix."""
    stores, doors, states, fees, ready_min, deadline_min = orders[:6]
    stars, stars_min, prizes, latest_min = orders[6:]
    place, start_min, charge_min, capacity, shift_end_min = courier[:5]
    pickup_min, dropoff_min, stamp_share, single_store, first_index, first_action = courier[5:]
    stations, recharge_min, full_charge_min = battery

    model = boxed_work[0].model
    model.travel_address, model.places = travel_min.ctypes.data, len(travel_min)
    model.orders, model.stations, model.knots = len(fees), len(stations), stars.shape[1]
    model.start, model.held = 2 * model.orders + model.stations, 0
    model.start_min, model.single_store = start_min, single_store
    model.capacity = capacity if capacity > 0 else 1  # a claimed order must fit somehow
    model.charge_min = smaller(charge_min, MAX_RANGE_MIN)
    model.full_charge_min = smaller(full_charge_min, MAX_RANGE_MIN)
    model.by_rate, model.minute_price, model.riding_price, waiting_price, bag_price = prices
    model.stepwise = model.knots == 1 and waiting_price == 0 and bag_price == 0
    _copy_rules(boxed_rules[0], model)

    start = model.nodes[model.start]
    _reset(start, START, place, 0.0, 0.0)
    start.visit, start.loading_place = -1, place
    for order in range(model.orders):
        pickup, dropoff = model.nodes[2 * order], model.nodes[2 * order + 1]
        _reset(pickup, PICKUP, stores[order], pickup_min, stamp_share)
        _reset(dropoff, DROPOFF, doors[order], dropoff_min, stamp_share)
        pickup.state = dropoff.state = states[order]
        pickup.load_change, dropoff.load_change = 1, -1
        pickup.loading_place, pickup.ready_min = stores[order], ready_min[order]
        pickup.minute_price, dropoff.minute_price = -bag_price, waiting_price + bag_price
        dropoff.fee, dropoff.prize = fees[order], prizes[order]
        dropoff.deadline_min = smaller(deadline_min[order], NEVER_MIN)
        top_chance = 0.0
        for knot in range(model.knots):
            model.five_star[order, knot] = stars[order, knot]
            model.five_star_at_min[order, knot] = stars_min[order, knot]
            top_chance = larger(top_chance, stars[order, knot])
        dropoff.top_pay = fees[order] + model.rules.five_star_bonus * top_chance
        if states[order] == OPEN:
            pickup.latest_min = shift_end_min + TOLERANCE_MIN if capacity > 0 else -NEVER_MIN
            dropoff.latest_min = latest_min[order] + TOLERANCE_MIN
        else:
            model.held += 1
        if states[order] == ON_BOARD and stores[order] != place:
            start.loading_place = -1
    for station in range(model.stations):
        node = model.nodes[2 * model.orders + station]
        _reset(node, RECHARGE, stations[station], recharge_min, 1.0)
        node.visit = -2 - station

    for index in range(model.start + 1):
        if not 0 <= model.nodes[index].place < model.places:
            return -1
    _fix_first_step(model, first_index, first_action)
    _set_reserves(model)
    return int(model.held)
