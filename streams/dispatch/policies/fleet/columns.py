"""Couriers and open orders as arrays that are kept between rounds, for the gain estimate."""

from functools import lru_cache
from math import cos, inf, radians, sin
from typing import Any

import numpy as np

from models import DELIVERY_KNOTS_MIN
from solver import DROPOFF, OPEN, PICKUP, RECHARGE
from solver.engine.layout import record
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.plan import CourierPlan
from streams.dispatch.planning.readiness import SCENARIOS
from streams.dispatch.policies.fleet.pricing import Standing
from streams.travel import EARTH_RADIUS_KM

MOST_LEGS = 16  # of a longer route, the estimate tries only the first ones and the last
NOBODY = -1
_LAST_TAG_BIT = 62

# Kilometres from the Earth's centre: across a city a chord is as long as its arc.
SPACE = record(x="f8", y="f8", z="f8")
COURIER = record(
    at=SPACE,
    free_s="f8",
    speed_kmh="f8",
    shift_ends_s="f8",
    break_starts_s="f8",
    break_ends_s="f8",
    max_trip_km="f8",
    max_approach_km="f8",
    home=SPACE,
    has_home="?",
    idle_since_s="f8",
    credit="f8",
    tags="i8",
    capacity="i8",
    passes="i4",
    legs="i4",  # 0 for an idle courier
)
# How far south and north a courier and their stops are. Small, since every search reads them all.
EXTENT = record(z="f8", stops_south="f8", stops_north="f8")
# The ride to one stop of a route, from the stop before it or from the courier.
LEG = record(
    to=SPACE,
    arrive_s="f8",
    wait_min="f8",
    leave_s="f8",
    load="i8",  # in the bag on the way
    forgone="f8",  # by giving up the route from this stop on; infinite if any of it is held
    is_dropoff="?",  # the rest is of its order
    is_promised="?",
    late_min="f8",
    fee="f8",
    pay="f8",
)
_NO_DELIVERY = (False, False, 0.0, 0.0, 0.0)
ORDER = record(
    pickup=SPACE,
    dropoff=SPACE,
    trip_km="f8",
    fee="f8",
    begun_s="f8",
    ready_s="f8",
    ready_spread_min="f8",
    ready_scenarios_s=("f8", SCENARIOS),
    store_min="f8",
    deadline_s="f8",
    latest_s="f8",
    subsidy="f8",
    earliest_s="f8",
    max_bag_min="f8",
    size="i8",
    requires="i8",
    five_star=("f8", len(DELIVERY_KNOTS_MIN)),
    common_risk="f8",  # written by the estimate
)
OFFER = record(bid="f8", bid_at_s="f8", claim_at_s="f8", courier="i8")


class Rows:
    """Parallel arrays with a row for each id. A row is used again once its id has gone."""

    def __init__(self, **dtypes: Any) -> None:
        self.arrays = {name: np.zeros(16, dtype) for name, dtype in dtypes.items()}
        self.row_of: dict[str, int] = {}
        self.ids: list[str] = []
        self._free: list[int] = []
        self._in_use: Any = None

    def add(self, key: str) -> int:
        row = self.row_of.get(key)
        if row is None:
            if self._free:
                self.ids[row := self._free.pop()] = key
            else:
                row = len(self.ids)
                self.ids.append(key)
                self._make_room(row)
            self.row_of[key], self._in_use = row, None
        return row

    def discard(self, key: str) -> None:
        if (row := self.row_of.pop(key, None)) is not None:
            self._free.append(row)
            self._in_use = None

    @property
    def in_use(self) -> Any:
        if self._in_use is None:
            self._in_use = np.fromiter(self.row_of.values(), np.int64, len(self.row_of))
        return self._in_use

    def _make_room(self, row: int) -> None:
        for name, array in self.arrays.items():
            if row == len(array):
                self.arrays[name] = np.concatenate((array, np.zeros_like(array)))


class Columns:
    """Writes what the estimate reads. Only couriers who take offers have a row."""

    def __init__(self, offers: Offers, *, keeps_promises: bool) -> None:
        self._offers, self._keeps_promises = offers, keeps_promises
        self._bit_of_tag: dict[str, int] = {}
        self.couriers = Rows(couriers=COURIER, legs=(LEG, MOST_LEGS), extents=EXTENT)
        self.orders = Rows(orders=ORDER, offers=OFFER)
        self._northwards: Any = None
        self._sorted_from: Any = None

    def begin_round(self) -> None:
        """Couriers have moved. What they move within a round is too little to sort them again."""
        self._northwards = None

    @property
    def northwards(self) -> Any:
        """The rows of all couriers, from south to north."""
        if self._sorted_from is not (rows := self.couriers.in_use):
            self._sorted_from, self._order, self._northwards = rows, np.arange(len(rows)), None
        if self._northwards is None:
            # Starting from the last order is far quicker. The imaginary part breaks ties.
            keys = self._north_km(rows)[self._order] + 1j * self._order
            self._order = self._order[keys.argsort(kind="stable")]
            self._northwards = rows[self._order]
        return self._northwards

    def sort_northwards(self, rows: Any) -> Any:
        return rows[self._north_km(rows).argsort(kind="stable")]

    def backlog(self, now_s: float) -> float:
        """Orders that may still pay and have no offer, for each courier."""
        arrays, rows = self.orders.arrays, self.orders.in_use
        is_waiting = (arrays["offers"]["bid"] == -inf) & (arrays["orders"]["latest_s"] > now_s)
        return int(np.count_nonzero(is_waiting[rows])) / max(1, len(self.couriers.row_of))

    def put_courier(self, courier: LiveCourier, plan: CourierPlan | None, credit: float) -> None:
        row = self.couriers.add(courier.courier_id)
        self.couriers.arrays["extents"]["z"][row] = (at := _in_space(courier.start.position))[2]
        self.couriers.arrays["couriers"][row] = (
            at,
            courier.start.free_s,
            courier.terms.speed_kmh,
            courier.terms.shift_ends_s,
            courier.terms.break_starts_s,
            courier.terms.break_ends_s,
            courier.terms.max_trip_km,
            courier.terms.max_approach_km,
            _in_space(courier.terms.home or (0, 0)),
            courier.terms.home is not None,
            courier.idle_since_s,
            credit,
            self._tag_bits(courier.terms.tags),
            courier.terms.capacity,
            self._offers.pass_count(courier.courier_id),
            min(MOST_LEGS, _due_steps(plan)) if plan else 0,
        )

    def put_legs(self, courier_id: str, plan: CourierPlan) -> None:
        problem, solved, now_s = plan.problem, plan.solved, plan.problem.now_s
        arrive_min, leave_min = solved.arrive_min.tolist(), solved.leave_min.tolist()
        wait_min, legs, load, forgone = solved.wait_min.tolist(), [], 0, 0.0
        for step in range(_due_steps(plan) - 1, -1, -1):
            row, action = plan.route[step]
            delivery = _NO_DELIVERY
            if action == DROPOFF:
                order = problem.orders[row]
                offer, is_held = self._offers.get(order.order_id), order.state != OPEN
                forgone += inf if is_held else offer.bid if offer else 0.0
                late_min = (plan.stamp_s(step) - order.deadline_s) / 60
                is_promised = is_held and late_min < 0 and self._keeps_promises
                delivery = True, is_promised, late_min, order.fee, plan.worth[row]
                load += order.limits.size
            elif action == PICKUP:
                load -= problem.orders[row].limits.size
            times = now_s + 60 * arrive_min[step], wait_min[step], now_s + 60 * leave_min[step]
            place = _in_space(problem.place_of(row, action))
            legs.append((place, *times, load, forgone, *delivery))
        legs.reverse()
        del legs[MOST_LEGS - 1 : -1]
        if legs:
            arrays, row = self.couriers.arrays, self.couriers.row_of[courier_id]
            arrays["legs"][row, : len(legs)] = legs
            stops_z = [z for (_, _, z), *_ in legs]
            arrays["extents"][row] = arrays["extents"]["z"][row], min(stops_z), max(stops_z)

    def put_order(self, order: LiveOrder) -> None:
        is_new = order.order_id not in self.orders.row_of
        row = self.orders.add(order.order_id)
        self.orders.arrays["orders"][row] = (
            _in_space(order.pickup),
            _in_space(order.dropoff),
            order.trip_km,
            order.fee,
            order.begun_s,
            order.ready_s,
            order.ready_spread_min,
            order.ready_scenarios_s,
            order.store_min,
            order.deadline_s,
            order.latest_s,
            order.subsidy,
            order.limits.earliest_s,
            order.limits.max_bag_min,
            order.limits.size,
            self._tag_bits(order.limits.requires),
            order.five_star,
            0.0,
        )
        if is_new:
            self.put_offer(order.order_id)

    def put_offer(self, order_id: str) -> None:
        if (row := self.orders.row_of.get(order_id)) is not None:
            offer = self._offers.get(order_id)
            courier = self.couriers.row_of.get(offer.courier_id, NOBODY) if offer else NOBODY
            self.orders.arrays["offers"][row] = (*Standing.of(offer), courier)

    def _north_km(self, rows: Any) -> Any:
        return self.couriers.arrays["extents"]["z"][rows]

    def _tag_bits(self, tags: tuple[str, ...]) -> int:
        """Tags past the last bit share it; the planner checks them by name."""
        bits, known = 0, self._bit_of_tag
        for tag in tags:
            if len(known) < _LAST_TAG_BIT:
                known.setdefault(tag, len(known))
            bits |= 1 << known.get(tag, _LAST_TAG_BIT)
        return bits


def _due_steps(plan: CourierPlan) -> int:
    """Orders that are held for later end the route, and leave the courier free until then."""
    steps, orders = len(plan.route), plan.problem.orders
    while (
        steps
        and plan.route[steps - 1][1] != RECHARGE
        and not orders[plan.route[steps - 1][0]].is_due
    ):
        steps -= 1
    return steps


@lru_cache(maxsize=16384)  # stops come up again and again
def _in_space(point: Point) -> tuple[float, float, float]:
    lat, lon = radians(point[0]), radians(point[1])
    across_km = EARTH_RADIUS_KM * cos(lat)
    return across_km * cos(lon), across_km * sin(lon), EARTH_RADIUS_KM * sin(lat)
