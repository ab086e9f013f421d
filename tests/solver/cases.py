"""Problems for the tests: one built by hand, and seeded random ones with every feature."""

from math import inf

import numpy as np

from solver import (
    CLAIMED,
    DROPOFF,
    ON_BOARD,
    OPEN,
    PICKUP,
    Battery,
    Courier,
    DetailedOrders,
    Orders,
    PayRules,
    Prices,
    Problem,
)

NO_PACE = PayRules(pace_floor=None, pace_tiers=())
RULES = [
    PayRules(),
    PayRules(),
    NO_PACE,
    PayRules(2.5, [(5, 0.9), (None, 0.0)], (8, 1.0), [(10, 2.0)]),
    PayRules(0.0, [(None, -1.0)], None, [(4, 0.2), (6, 0.4), (20, 3.0)]),
]
_DEFAULTS = {
    "state": OPEN,
    "fee": 10,
    "ready_min": 0,
    "deadline_min": 100,
    "five_star": [0],
    "five_star_at_min": [0],
    "prize": 0,
    "latest_min": inf,
}
_NO_LIMITS = {"earliest_min": -inf, "max_bag_min": inf, "size": 1, "promised_min": inf}


def street(*orders, rules=NO_PACE, prices=None, battery=None, place=0, **courier):
    """Places 0 to 20 along one street, a minute apart. An order is a dict of its columns."""
    rows = [_DEFAULTS | _NO_LIMITS | order for order in orders]
    names = {*_DEFAULTS, "pickup", "dropoff"}.union(*orders)
    columns = DetailedOrders(**{name: np.array([row[name] for row in rows]) for name in names})
    travel_min = np.abs(np.subtract.outer(np.arange(21.0), np.arange(21.0)))
    return Problem(travel_min, columns, Courier(place, **courier), rules, prices, battery)


def random_problem(seed, count, stations=0, crooked=False):
    """`crooked` breaks the triangle inequality; any matrix may be asymmetric."""
    rng = np.random.default_rng(seed)

    def maybe(chance, value, otherwise):
        return value if rng.random() < chance else otherwise

    places = int(rng.integers(3, 2 * count + 3))  # few enough for places to be shared
    points = rng.uniform(0, 12, (places, 2))
    travel_min = np.linalg.norm(points[:, None] - points, axis=2)
    travel_min += maybe(0.5, np.maximum(points[:, None, 0] - points[:, 0], 0) / 2, 0)  # uphill
    if crooked:
        travel_min *= rng.uniform(0.3, 2, travel_min.shape)
    travel_min = maybe(0.3, np.ceil(travel_min), travel_min)  # whole minutes meet tier edges

    state = maybe(
        0.5, rng.choice([OPEN, OPEN, OPEN, CLAIMED, ON_BOARD], count), np.zeros(count, int)
    )
    ready_min, knots = rng.integers(-5, 25, count).astype(float), maybe(0.3, 3, 1)
    orders = Orders(
        pickup=rng.integers(0, maybe(0.5, 3, places), count),
        dropoff=rng.integers(1, places, count),
        state=state,
        fee=rng.uniform(3, 12, count),
        ready_min=ready_min,
        deadline_min=ready_min + rng.integers(0, 35, count),
        five_star=-np.sort(-rng.random((count, knots))),
        five_star_at_min=rng.uniform(5, 20, (count, knots)).cumsum(axis=1),
        prize=maybe(0.3, rng.uniform(-3, 8, count), np.zeros(count)),
        latest_min=maybe(0.3, ready_min + rng.uniform(10, 50, count), np.full(count, inf)),
    )
    held = np.flatnonzero(state != OPEN).tolist()
    first_step = held and (held[0], DROPOFF if state[held[0]] == ON_BOARD else PICKUP)
    courier = Courier(
        place=0,
        start_min=maybe(0.3, rng.uniform(0, 5), 0.0),
        max_travel_min=maybe(1 if stations else 0.4, rng.uniform(8, 45), inf),
        capacity=maybe(0.4, int(rng.integers(1, 4)), 99),
        shift_end_min=maybe(0.2, rng.uniform(5, 30), inf),
        pickup_service_min=maybe(0.5, 3.0, 0.0),
        dropoff_service_min=maybe(0.5, 2.0, 0.0),
        stamp_share=maybe(0.5, 0.5, 1.0),
        single_store_bundles=maybe(0.15, True, False),
        first_step=maybe(0.3, first_step or None, None),
    )
    prices = Prices(rng.uniform(0, 0.6), *(maybe(0.5, rng.uniform(0, 0.1), 0.0) for _ in range(3)))
    battery = Battery(rng.integers(0, places, stations), rng.uniform(1, 6), rng.uniform(25, 45))
    rules = RULES[rng.integers(len(RULES))]
    return Problem(
        travel_min, orders, courier, rules, maybe(0.5, prices, None), battery if stations else None
    )


def with_limits(problem, seed):
    """The problem with some of the limits that orders and couriers can have."""
    rng = np.random.default_rng([seed, 1])
    orders, courier, count = problem.orders, problem.courier, len(problem.orders.fee)

    def some(values, otherwise):
        column = np.where(rng.random(count) < 0.6, values, otherwise)
        return column if rng.random() < 0.5 else None

    on_board_for_min = np.where(orders.state == ON_BOARD, 10, 0)
    orders = DetailedOrders(*orders)._replace(
        earliest_min=some(orders.ready_min + rng.integers(0, 30, count), -inf),
        max_bag_min=some(rng.integers(5, 30, count) - on_board_for_min, inf),
        size=some(rng.choice([0.5, 2, 3], count), 1.0),
        promised_min=some(rng.integers(5, 60, count), inf),
    )
    if rng.random() < 0.5:
        start_min = float(rng.integers(-5, 40))
        end_min = start_min + rng.integers(3, 20)
        courier = courier._replace(break_start_min=start_min, break_end_min=end_min)
    if rng.random() < 0.3:
        courier = courier._replace(max_approach_min=rng.uniform(2, 10))
    if rng.random() < 0.4:
        courier = courier._replace(
            shift_end_min=rng.uniform(10, 50),
            overtime_price=rng.uniform(0, 0.5),
            home=int(rng.integers(len(problem.travel_min))) if rng.random() < 0.5 else None,
        )
    return problem._replace(orders=orders, courier=courier)
