"""The solver's documented meaning in plain Python: slow, obvious and sharing no code with it."""

from itertools import groupby, permutations, product
from math import inf
from typing import NamedTuple

import numpy as np

from solver import DROPOFF, ON_BOARD, OPEN, PICKUP, RECHARGE, DetailedOrders

TOLERANCE = 1e-6


class Verdict(NamedTuple):
    allowed: bool  # by every rule but range
    overrun_min: float
    value: float
    revenue: float
    stamps: list
    over_limit: dict  # minutes, by order

    @property
    def rank(self):
        return -self.overrun_min, -sum(self.over_limit.values()), self.value


def place_of(problem, step):
    index, action = step
    orders = problem.orders
    return (orders.pickup, orders.dropoff, problem.battery and problem.battery.stations)[action][
        index
    ]


def order_pay(problem, order, delivered):
    orders, rules = problem.orders, problem.rules
    late = delivered - orders.deadline_min[order]
    if late < -TOLERANCE:
        chance = np.interp(delivered, orders.five_star_at_min[order], orders.five_star[order])
        return orders.fee[order] + rules.five_star_bonus * chance
    shares = (share for edge, share in rules.late_tiers if edge is None or late <= edge + TOLERANCE)
    return orders.fee[order] * next(shares)


def pace_pay(rules, count, minutes):
    pace = 60 * count / max(minutes, TOLERANCE)
    if rules.pace_floor and pace < rules.pace_floor.orders_per_hour:
        return -rules.pace_floor.penalty * (rules.pace_floor.orders_per_hour - pace)
    return (
        count * [0, *(bonus for least, bonus in rules.pace_tiers if pace >= least - TOLERANCE)][-1]
    )


def overtime(problem, last_place, finish):
    courier = problem.courier

    def home_at(place, clock):
        return clock + (0 if courier.home is None else problem.travel_min[place, courier.home])

    end = max(courier.shift_end_min, home_at(courier.place, courier.start_min))
    return max(0, home_at(last_place, finish) - end)


def limit(column, order, default):
    return default if column is None else column[order]


def judge(problem, route):
    """If an open order overlaps the break, the courier rests before the first pickup of the open
    orders that are on board without a gap up to it.
    """
    verdict, spans = _judge(problem, route, None)
    start, end = problem.courier.break_start_min, problem.courier.break_end_min

    def overlapping():
        return [
            s
            for s in spans
            if start < end and s.left < end - TOLERANCE and s.done > start + TOLERANCE
        ]

    if overlapping():
        rest_at = min(span.first for span in overlapping())
        while earlier := [span.first for span in spans if span.first < rest_at < span.last]:
            rest_at = min(earlier)
        verdict, spans = _judge(problem, route, rest_at)
        assert not overlapping()
    return verdict


class Span(NamedTuple):
    """An open order's two steps, when the ride to its store began and when it was handed over."""

    first: int
    left: float
    last: int = 0
    done: float = 0.0


def _judge(problem, route, rest_at):
    travel, orders, courier, rules, prices, battery = problem
    orders = DetailedOrders(*orders)
    route = [tuple(step) for step in np.asarray(route).reshape(-1, 2).tolist()]
    bag = {order: 0.0 for order, state in enumerate(orders.state) if state == ON_BOARD}
    loading_at = courier.place if all(orders.pickup[o] == courier.place for o in bag) else None
    service = (courier.pickup_service_min, courier.dropoff_service_min)
    place, clock, charge = courier.place, courier.start_min, courier.max_travel_min
    allowed = courier.first_step is None or route[:1] == [courier.first_step]
    delivered, stamps, spans, over_limit = {}, [], {}, {}
    ridden = overrun = bagged = 0.0

    def visit_of(step):
        return step if step[1] == RECHARGE else int(place_of(problem, step))

    for _, visit in groupby(route, visit_of):
        for position, (index, action) in enumerate(visit):
            here = place_of(problem, (index, action))
            leg = travel[place, here]
            left = clock = max(clock, courier.break_end_min) if len(stamps) == rest_at else clock
            place, clock, ridden, charge = here, clock + leg, ridden + leg, charge - leg
            if action == RECHARGE:
                overrun += -charge if charge < -TOLERANCE else 0
                clock, charge = (
                    clock + battery.recharge_min * (position == 0),
                    battery.full_travel_min,
                )
            elif position == 0:
                clock += courier.stamp_share * service[action]
            is_open = action != RECHARGE and orders.state[index] == OPEN
            if action == PICKUP:
                earliest = limit(orders.earliest_min, index, -inf)
                too_soon = earliest - limit(orders.max_bag_min, index, inf)
                clock = max(clock, orders.ready_min[index], too_soon)
                if is_open:
                    spans[index] = Span(len(stamps), left)
                if stamps or courier.first_step is None:
                    load = sum(limit(orders.size, order, 1) for order in [*bag, index])
                    allowed &= load <= courier.capacity or not (bag or is_open)
                    allowed &= not (courier.single_store_bundles and bag and loading_at != place)
                allowed &= index not in bag and index not in delivered
                allowed &= not is_open or clock <= courier.shift_end_min + TOLERANCE
                allowed &= not is_open or leg <= courier.max_approach_min + TOLERANCE
                bag[index] = clock
            elif action == DROPOFF:
                allowed &= index in bag
                clock = max(clock, limit(orders.earliest_min, index, -inf))
                over = clock - bag.get(index, 0) - limit(orders.max_bag_min, index, inf)
                if is_open:
                    allowed &= over <= TOLERANCE
                    done = clock + (1 - courier.stamp_share) * service[action]
                    spans[index] = spans[index]._replace(last=len(stamps), done=done)
                else:
                    over = max(over, clock - limit(orders.promised_min, index, inf))
                over_limit[index] = over if over > TOLERANCE else 0.0
                allowed &= not is_open or clock <= orders.latest_min[index] + TOLERANCE
                bagged += clock - bag.pop(index, 0)
                delivered[index] = clock
            loading_at = place if action == PICKUP else None
            stamps.append(clock)
        if action != RECHARGE:
            clock += (1 - courier.stamp_share) * service[action]

    allowed &= not bag and all(o in delivered for o, s in enumerate(orders.state) if s != OPEN)
    if battery and min(travel[courier.place, battery.stations]) < inf:
        charge -= min(travel[place, battery.stations])
    overrun += -charge if route and charge < -TOLERANCE else 0
    if not delivered:
        return Verdict(allowed, overrun, 0.0, 0.0, stamps, over_limit), []
    revenue = sum(order_pay(problem, order, at) for order, at in delivered.items())
    revenue += pace_pay(rules, len(delivered), clock)
    value = revenue + sum(orders.prize[order] for order in delivered)
    if prices is None and value < 0 and any(orders.state):
        value *= 1 + clock / 60
    elif prices is None:
        value = 60 * value / (clock + TOLERANCE)
    else:
        value -= prices.minute * clock + prices.riding_minute * ridden
        value -= prices.waiting_minute * sum(delivered.values()) + prices.bag_minute * bagged
        value -= courier.overtime_price * overtime(problem, place, clock)
    return Verdict(allowed, overrun, value, revenue, stamps, over_limit), list(spans.values())


def every_route(problem):
    """With one station, a recharge before any step or none."""
    states = problem.orders.state
    for taken in product(*([False, True] if state == OPEN else [True] for state in states)):
        steps = [
            (order, action)
            for order in np.flatnonzero(taken).tolist()
            for action in ((DROPOFF,) if states[order] == ON_BOARD else (PICKUP, DROPOFF))
        ]
        for route in permutations(steps):
            if any((o, DROPOFF) in route[:at] for at, (o, a) in enumerate(route) if a == PICKUP):
                continue
            choices = [[], [(0, RECHARGE)]] if problem.battery else [[]]
            for stops in product(choices, repeat=len(route) + 1):
                ends = [[step] for step in route] + [[]]
                yield [step for stop, end in zip(stops, ends, strict=True) for step in stop + end]


def best_by_brute_force(problem):
    verdicts = (judge(problem, route) for route in every_route(problem))
    return max((v for v in verdicts if v.allowed), key=lambda v: tuple(np.round(v.rank, 6)))
