"""What a courier would gain by an order, without a solve: it picks the pairs that are worth one.

An order can be fitted between the stops of a route, take the place of whatever is only offered from
some stop on, or follow the last. Distances are straight lines. For an idle courier the estimate is
the solver's own figure, and tests/streams/dispatch/test_gain_estimate.py holds it to that.
"""

from math import inf
from typing import Any, NamedTuple

from solver.rules import delivery_pay
from streams.dispatch.policies.fleet.order_estimate import (
    Fetch,
    Timing,
    expected_pay,
    minutes_for,
    pickup_s,
    ride_min,
)
from streams.dispatch.policies.fleet.pricing import (
    Pricing,
    favour,
    riding_price,
    share_of_rate,
)
from tiffin_common.compiler import inlined


class _Rates(NamedTuple):
    """One courier's prices for a minute, and their pace."""

    minute: float
    riding: float
    waiting: float
    bag: float
    overtime: float
    min_per_km: float


class _Pickup(NamedTuple):
    """An order collected before one stop of a route, or after the last."""

    leg: int
    fetch: Fetch
    stamp_s: float
    leave_s: float
    cost: float  # so far
    hope: float  # no delivery pays more


@inlined
def gain_without_urgency(
    courier: Any,
    legs: Any,
    order: Any,
    rules: Any,
    pricing: Pricing,
    timing: Timing,
    to_beat: float,
) -> float:
    """Gives `to_beat` if the gain is no more than that."""
    now_s, share = pricing.now_s, share_of_rate(pricing, courier.idle_since_s)
    rates = _Rates(
        share * pricing.minute,
        riding_price(pricing, courier.speed_kmh),
        pricing.waiting_minute,
        pricing.bag_minute,
        pricing.overtime_minute,
        60 * timing.road_per_km / courier.speed_kmh,
    )
    before_pickup_min = timing.stamp_share * order.store_min
    after_pickup_min = order.store_min - before_pickup_min
    lead = favour(pricing, share, courier.passes, courier.credit)
    trip_min = minutes_for(order.trip_km, rates.min_per_km, timing)
    carry_min = trip_min + timing.before_dropoff_min
    if after_pickup_min + carry_min > order.max_bag_min:
        return to_beat
    hope = delivery_pay(rules, order.fee, -1.0, order.five_star[0]) + max(0.0, order.common_risk)
    best = to_beat - lead

    for leg in range(courier.legs + 1):
        origin = legs[leg - 1].to if leg else courier.at
        leave_s = max(now_s, legs[leg - 1].leave_s if leg else courier.free_s)
        to_store_min = ride_min(origin, order.pickup, rates.min_per_km, timing)
        if to_store_min > courier.max_approach_km * rates.min_per_km + 1e-6:
            continue
        is_new_visit = leg == 0 or to_store_min > 0
        fetched_s = 60 * (to_store_min + is_new_visit * before_pickup_min)
        carry_s = 60 * (is_new_visit * after_pickup_min + carry_min)
        has_break = leave_s < courier.break_ends_s
        fetch = Fetch(
            max(leave_s + fetched_s, order.earliest_s - carry_s),
            courier.break_starts_s - carry_s - 60 * timing.after_dropoff_min if has_break else inf,
            courier.break_ends_s + fetched_s,
            carry_s,
        )
        stamp_s = pickup_s(fetch, order.ready_s)
        delivered_s = stamp_s + carry_s
        if stamp_s > courier.shift_ends_s + 1e-4 or delivered_s > order.latest_s + 1e-4:
            continue
        waiting_cost = _waiting_cost(rates, now_s, stamp_s, delivered_s)
        if hope - waiting_cost <= best:
            continue

        # As the end of the route.
        busy_min = (delivered_s - leave_s) / 60 + timing.after_dropoff_min
        cost = waiting_cost + rates.minute * busy_min + rates.riding * (to_store_min + trip_min)
        cost += legs[leg].forgone if leg < courier.legs else 0.0
        cost += _overtime_cost(courier, order.dropoff, leave_s + 60 * busy_min, rates, timing)
        cost -= _overtime_cost(courier, origin, leave_s, rates, timing)
        if hope - cost > best:
            best = max(best, expected_pay(order, rules, fetch) + order.common_risk - cost)

        if leg < courier.legs:
            # The courier has ridden part of the first leg since it was planned.
            direct_min = ride_min(origin, legs[leg].to, rates.min_per_km, timing)
            cost = rates.riding * (to_store_min - direct_min)
            loaded_s = stamp_s + 60 * is_new_visit * after_pickup_min
            onward_min = ride_min(order.pickup, legs[leg].to, rates.min_per_km, timing)
            # Most places fail on the pickup alone, which saves trying every place for the door.
            room = hope - best - waiting_cost - cost - rates.riding * onward_min
            back_s = loaded_s + 60 * onward_min
            if _cost_of_rest(legs, leg, courier.legs, back_s, rules, rates, room) >= room:
                continue
            pickup = _Pickup(leg, fetch, stamp_s, loaded_s, cost, hope)
            best = _gain_within(courier, legs, order, rules, rates, timing, now_s, pickup, best)
    return best + lead if best > to_beat - lead else to_beat


@inlined
def _gain_within(
    courier: Any,
    legs: Any,
    order: Any,
    rules: Any,
    rates: _Rates,
    timing: Timing,
    now_s: float,
    pickup: _Pickup,
    best: float,
) -> float:
    """Carries the order along the rest of the route, and tries its door before each stop."""
    first, fetch, stamp_s, leave_s, cost, hope = pickup
    count = courier.legs
    for leg in range(first, count + 1):
        origin = order.pickup if leg == first else legs[leg - 1].to
        door_min = ride_min(origin, order.dropoff, rates.min_per_km, timing)
        delivered_s = leave_s + 60 * (door_min + timing.before_dropoff_min)
        total = cost + _waiting_cost(rates, now_s, stamp_s, delivered_s)
        if (
            hope - total <= best
            or delivered_s > min(order.latest_s, stamp_s + 60 * order.max_bag_min) + 1e-4
            or (leg < count and legs[leg].load + order.size > courier.capacity)
        ):
            break
        done_s = delivered_s + 60 * timing.after_dropoff_min
        total += rates.riding * door_min
        if leg < count:
            onward_min = ride_min(order.dropoff, legs[leg].to, rates.min_per_km, timing)
            total += rates.riding * onward_min
            back_s = done_s + 60 * onward_min
            total += _cost_of_rest(legs, leg, count, back_s, rules, rates, hope - best - total)
        else:
            last = legs[count - 1]
            total += rates.minute * (done_s - last.leave_s) / 60
            total += _overtime_cost(courier, order.dropoff, done_s, rates, timing)
            total -= _overtime_cost(courier, last.to, last.leave_s, rates, timing)
        if hope - total > best:
            carried = Fetch(fetch[0], fetch[1], fetch[2], delivered_s - stamp_s)
            best = max(best, expected_pay(order, rules, carried) + order.common_risk - total)

        if leg < count:
            stop = legs[leg]
            to_stop_min = ride_min(origin, stop.to, rates.min_per_km, timing)
            delay_min = max(0.0, (leave_s - stop.arrive_s) / 60 + to_stop_min - stop.wait_min)
            cost += rates.riding * to_stop_min + _cost_of_delay(stop, delay_min, rules, rates)
            if leg + 1 < count:
                cost -= rates.riding * ride_min(stop.to, legs[leg + 1].to, rates.min_per_km, timing)
            leave_s = stop.leave_s + 60 * delay_min
    return best


@inlined
def _waiting_cost(rates: _Rates, now_s: float, stamp_s: float, delivered_s: float) -> float:
    return (rates.waiting * (delivered_s - now_s) + rates.bag * (delivered_s - stamp_s)) / 60


@inlined
def _overtime_cost(courier: Any, place: Any, done_s: float, rates: _Rates, timing: Timing) -> float:
    """Of a route that ends then and there."""
    home_min = ride_min(place, courier.home, rates.min_per_km, timing) if courier.has_home else 0.0
    return float(rates.overtime * max(0.0, (done_s - courier.shift_ends_s) / 60 + home_min))


@inlined
def _cost_of_rest(
    legs: Any, first: int, count: int, arrive_s: float, rules: Any, rates: _Rates, room: float
) -> float:
    """Of reaching a stop only then, as far as it is within `room`. A wait absorbs delay."""
    cost, delay_min = 0.0, (arrive_s - legs[first].arrive_s) / 60
    for leg in range(first, count):
        delay_min -= legs[leg].wait_min
        if delay_min <= 0 or cost >= room:
            return cost
        cost += _cost_of_delay(legs[leg], delay_min, rules, rates)
    return float(cost + rates.minute * delay_min)


@inlined
def _cost_of_delay(stop: Any, delay_min: float, rules: Any, rates: _Rates) -> float:
    if not (stop.is_dropoff and delay_min):
        return 0.0
    late_min, cost = stop.late_min + delay_min, rates.waiting * delay_min
    if late_min < 0:
        return cost
    if stop.is_promised:
        return inf
    return float(cost + stop.pay - delivery_pay(rules, stop.fee, late_min, 0.0))
