"""The rides and the expected pay of one order, by straight lines, for the gain estimate."""

from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from models import DELIVERY_KNOTS_MIN
from solver.rules import delivery_pay
from streams.dispatch.policies.fleet.nearby import squared_km
from tiffin_common.compiler import entry, inlined


class Timing(NamedTuple):
    """How long rides and visits take."""

    road_per_km: float  # road kilometres for a straight one, with the zone's correction
    round_up_to_min: float
    stamp_share: float
    before_dropoff_min: float
    after_dropoff_min: float


class Fetch(NamedTuple):
    """When one courier could collect one order, whenever it is ready."""

    there_s: float
    before_break_s: float  # a later pickup is put off
    after_break_s: float  # until this
    carry_s: float  # from the pickup to the handover


@inlined
def minutes_for(km: float, min_per_km: float, timing: Timing) -> float:
    step_min = timing.round_up_to_min
    if step_min:
        return float(np.ceil(km * min_per_km / step_min - 1e-6) * step_min)
    return km * min_per_km


@inlined
def ride_min(one: Any, other: Any, min_per_km: float, timing: Timing) -> float:
    return minutes_for(sqrt(squared_km(one, other)), min_per_km, timing)


@inlined
def _five_star_chance(order: Any, delivery_min: float) -> float:
    chance: float = order.five_star[0]
    for knot in range(1, len(DELIVERY_KNOTS_MIN)):
        start_min, end_min = DELIVERY_KNOTS_MIN[knot - 1], DELIVERY_KNOTS_MIN[knot]
        passed = min(1.0, max(0.0, (delivery_min - start_min) / (end_min - start_min)))
        chance += passed * (order.five_star[knot] - order.five_star[knot - 1])
    return chance


@inlined
def pickup_s(fetch: Fetch, ready_s: float) -> float:
    at_s = max(fetch.there_s, ready_s)
    return at_s if at_s <= fetch.before_break_s else max(at_s, fetch.after_break_s)


@inlined
def _pay(order: Any, rules: Any, delivered_s: float) -> float:
    late_min = (delivered_s - order.deadline_s) / 60
    chance = _five_star_chance(order, (delivered_s - order.begun_s) / 60) if late_min < 0 else 0.0
    return delivery_pay(rules, order.fee, late_min, chance)


@inlined
def expected_pay(order: Any, rules: Any, fetch: Fetch) -> float:
    if order.ready_spread_min == 0:
        return _pay(order, rules, pickup_s(fetch, order.ready_s) + fetch.carry_s)
    total = 0.0
    for ready_s in order.ready_scenarios_s:
        total += _pay(order, rules, pickup_s(fetch, ready_s) + fetch.carry_s)
    return total / len(order.ready_scenarios_s)


@entry
def set_common_risk(orders: Any, row: int, boxed_rules: Any, now_s: float, carry_s: float) -> float:
    """What the spread of its ready time takes off an order's pay, with a courier at the store."""
    order, rules = orders[row], boxed_rules[0]
    there_s = max(now_s, order.earliest_s - carry_s)
    sure = _pay(order, rules, max(there_s, order.ready_s) + carry_s)
    order.common_risk = risk = sure - expected_pay(order, rules, Fetch(there_s, inf, inf, carry_s))
    return risk
