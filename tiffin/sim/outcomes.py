"""What became of a day's orders: under a policy, in reality, and at the best conceivable."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from streams.settings import PaySettings
from tiffin.sim.day import Day, Order
from tiffin.sim.simulation import Simulation
from tiffin.sim.world.pay import delivery_pay

_MAX_PAUSE_MIN = 60  # Where a courier went during a longer one is not known.


class DeliveredOrder(NamedTuple):
    """One delivered order."""

    order: Order
    courier_id: str | None
    picked_up_min: float | None
    delivered_min: float
    pay: float

    @property
    def click_to_door_min(self) -> float:
        return self.delivered_min - self.order.posted_min


class Effort(NamedTuple):
    """What one order took of its courier: the legs that end at its store and at its door."""

    km: float
    busy_min: float


def simulated_outcomes(run: Simulation) -> list[DeliveredOrder]:
    true_ids = {shift.courier_id: shift.true_courier_id for shift in run.day.shifts}
    return [
        DeliveredOrder(
            each.order, true_ids[each.courier_id], each.picked_up_min, each.delivered_min, each.pay
        )
        for each in run.platform.deliveries.values()
        if each.delivered_min is not None and each.courier_id is not None
    ]


def real_outcomes(day: Day, rules: PaySettings) -> list[DeliveredOrder]:
    """Of the orders whose delivery the log shows, paid by the same rule as simulated ones."""
    real = day.evidence.deliveries if day.evidence else {}
    return [
        DeliveredOrder(
            order,
            each.courier_id,
            each.picked_up_min,
            each.delivered_min,
            delivery_pay(order, each.delivered_min, rules),
        )
        for order in day.orders
        if (each := real.get(order.order_id))
    ]


def ceiling_outcomes(run: Simulation) -> list[DeliveredOrder]:
    """The fastest courier waits at every store. One who works for pay leaves losing orders."""
    day, rules = run.day, run.platform.pay_rules
    fastest = max(shift.metres_per_min for shift in day.shifts)
    outcomes = []
    for order in day.orders:
        delivered_min = order.ready_min + _trip_min(day, order, fastest)
        pay = delivery_pay(order, delivered_min, rules)
        if pay >= 0 or run.platform.goal == "service":
            outcomes.append(DeliveredOrder(order, None, order.ready_min, delivered_min, pay))
    return outcomes


def efforts(day: Day, outcomes: Sequence[DeliveredOrder]) -> dict[str, Effort]:
    """By order, from stamps and places alone, so that real and simulated days are measured alike.

    A courier is busy while carrying food, or riding to fetch it.
    """
    speeds = {shift.true_courier_id: shift.metres_per_min for shift in day.shifts}
    usual_speed = fmean(speeds.values())
    by_courier = defaultdict(list)
    for outcome in outcomes:
        if outcome.courier_id is not None:
            by_courier[outcome.courier_id].append(outcome)
    found: dict[str, Effort] = {}
    for courier_id, own in by_courier.items():
        for order_id, km, busy_min in _legs(day, own, speeds.get(courier_id, usual_speed)):
            before = found.get(order_id, Effort(0, 0))
            found[order_id] = Effort(before.km + km, before.busy_min + busy_min)
    return found


def _legs(
    day: Day, own: Sequence[DeliveredOrder], speed: float
) -> Iterator[tuple[str, float, float]]:
    stops = []
    for order, _, picked_up_min, delivered_min, _ in own:
        if picked_up_min is None:
            picked_up_min = max(order.posted_min, delivered_min - _trip_min(day, order, speed))
        stops += [(picked_up_min, -1, order.pickup, order.order_id)]
        stops += [(delivered_min, 1, order.dropoff, order.order_id)]
    stops.sort()
    physics, on_board = day.physics, 0
    visits_min = (physics.pickup_service_min + physics.dropoff_service_min) / 2
    last_min, last_point = -math.inf, stops[0][2]
    for minute, handed_over, point, order_id in stops:
        road_m = day.ground.distance_m(last_point, point) * physics.detour_factor
        busy_min = minute - last_min
        if not on_board:
            road_m = road_m if busy_min <= _MAX_PAUSE_MIN else 0.0
            busy_min = min(busy_min, road_m / speed + visits_min)
        yield order_id, road_m / 1000, busy_min
        last_min, last_point, on_board = minute, point, on_board - handed_over


def _trip_min(day: Day, order: Order, metres_per_min: float) -> float:
    """From the stamp at the store to the stamp at the door, with nothing between."""
    physics = day.physics
    road_m = day.ground.distance_m(order.pickup, order.dropoff) * physics.detour_factor
    ride_min = road_m / metres_per_min
    if physics.whole_minutes:
        ride_min = math.ceil(ride_min - 1e-9)
    return (physics.pickup_service_min + physics.dropoff_service_min) / 2 + ride_min
