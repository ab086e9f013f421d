"""Gives a day's orders and shifts the terms that real platforms have."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import median

from tiffin.sim.day import Day, Order, Shift
from tiffin.sim.world.messy.luck import Luck
from tiffin.sim.world.terms import OrderTerms, ShiftTerms, Terms

_SHARE_WITH_TAG = {"alcohol": 0.6, "car": 0.3}  # Of couriers.
_USUAL_CAPACITY = 4  # For a courier who has none; otherwise sizes would mean nothing.
_WINDOW_MIN = 15  # From the earliest delivery to the deadline.
_LONG_SHIFT_MIN = 180
_BREAK_MIN = 30


def draw_terms(day: Day, shifts: Sequence[Shift], luck: Luck) -> Terms:
    terms = Terms({}, {shift.courier_id: _shift_terms(shift, luck) for shift in shifts})
    metres_per_min = median(shift.metres_per_min for shift in shifts)
    for order in day.orders:
        limits = _limits(order, day, metres_per_min, luck)
        terms.orders[order.order_id] = _placed_ahead(order, limits, shifts, terms, luck)
    return terms


def _shift_terms(shift: Shift, luck: Luck) -> ShiftTerms:
    terms = ShiftTerms(shift.capacity)
    if luck.rates.large_orders and shift.capacity is None:
        terms = replace(terms, capacity=_USUAL_CAPACITY)
    if luck.rates.tagged_orders:
        owned = luck.of("tags", shift.true_courier_id)
        tags = tuple(tag for tag, share in _SHARE_WITH_TAG.items() if owned.random() < share)
        terms = replace(terms, tags=tags)
    length_min = shift.off_min - shift.on_min
    if length_min >= _LONG_SHIFT_MIN and (draws := luck.details("breaks", shift.courier_id)):
        start_min = round(shift.on_min + length_min * draws.uniform(0.3, 0.6))
        terms = replace(terms, break_min=(start_min, start_min + _BREAK_MIN))
    return terms


def _limits(order: Order, day: Day, metres_per_min: float, luck: Luck) -> OrderTerms:
    terms, name, physics = OrderTerms(), order.order_id, day.physics
    if luck.details("earliest_deliveries", name):
        terms = replace(terms, earliest_min=order.deadline_min - _WINDOW_MIN)
    if luck.details("bag_limits", name):
        road_m = day.ground.distance_m(order.pickup, order.dropoff) * physics.detour_factor
        service_min = (physics.pickup_service_min + physics.dropoff_service_min) / 2
        direct_min = road_m / metres_per_min + service_min
        terms = replace(terms, max_bag_min=min(math.ceil(1.3 * direct_min + 5), 24 * 60))
    if draws := luck.details("large_orders", name):
        terms = replace(terms, size=draws.randint(2, 3))
    if draws := luck.details("tagged_orders", name):
        terms = replace(terms, requires=(draws.choice(list(_SHARE_WITH_TAG)),))
    if luck.rates.failed_deliveries:  # Counted only if a courier gets to the door.
        draws = luck.of("failed_deliveries", name)
        fails = draws.random() < luck.rates.failed_deliveries
        terms = replace(terms, fails=fails, goes_back=draws.random() < 0.75)
    return terms


def _placed_ahead(
    order: Order, limits: OrderTerms, shifts: Sequence[Shift], terms: Terms, luck: Luck
) -> OrderTerms:
    if not (draws := luck.details("placed_ahead", order.order_id)):
        return limits
    hours = draws.uniform(1, 6) if draws.random() < 0.8 else 24 * draws.randint(1, 14)
    limits = replace(limits, ahead_min=round(60 * hours), is_quoted=draws.random() < 0.7)
    if draws.random() >= 0.25:
        return limits
    able = [
        shift.courier_id
        for shift in shifts
        if shift.on_min <= order.posted_min
        and max(order.ready_min, order.deadline_min) <= shift.off_min
        and terms.shifts[shift.courier_id].suits(limits)
        and not terms.shifts[shift.courier_id].rests_between(order.posted_min, order.deadline_min)
    ]
    return replace(limits, assigned_to=draws.choice(able)) if able else limits
