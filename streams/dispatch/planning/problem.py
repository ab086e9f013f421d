"""Turns a courier and some orders into the solver's arrays, and its route back into names."""

from collections.abc import Callable, Collection, Iterable, Sequence
from heapq import nsmallest
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models import DELIVERY_KNOTS_MIN
from solver import (
    ON_BOARD,
    OPEN,
    RECHARGE,
    Battery,
    Courier,
    DetailedOrders,
    PayRules,
    Prices,
    Problem,
)
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.learning.physics import Physics
from streams.dispatch.planning.courier import LiveCourier, Step
from streams.dispatch.planning.order import NO_LIMITS, LiveOrder
from streams.settings import CoreSettings, Station
from streams.travel import TravelTimes, distance_km, distances_km

Route = list[tuple[int, int]]  # the row of an order or a station, and the action

STATIONS_CONSIDERED = 4
PROMISE_MARGIN_MIN = 0.01  # the deadline itself is late
_KNOTS_MIN = np.array(DELIVERY_KNOTS_MIN)


class Objective(NamedTuple):
    """What a policy asks of the solver. Margins are in the objective's own units."""

    rules: PayRules
    prices: Prices | None
    margin: float  # by which a new plan must beat the standing one
    diversion_margin: float  # the same, to change the stop that the courier is riding to
    # Whether an idle courier near an order's store could take it, other than the one named.
    has_idle_rival: Callable[[str, str], bool] | None = None
    weighs_risk: bool = False  # whether offers are judged over the scenarios of ready times
    overtime_price: float = 0.0  # for a minute


class CourierProblem(NamedTuple):
    """The solver's problem, and what its rows stand for."""

    arrays: Problem
    courier: LiveCourier
    orders: Sequence[LiveOrder]
    stations: Sequence[Station]
    now_s: float
    off_the_map: bool  # a held order has no road, so a leg is a straight-line guess
    unreachable: Sequence[str]  # open orders that no road leads to
    km_per_min: float
    collect_from_min: NDArray[np.float64] | None  # for orders that may not arrive early

    def route_of(self, steps: Iterable[Step]) -> Route:
        """Leaves out the steps that are done or no longer this courier's."""
        rows = {order.order_id: row for row, order in enumerate(self.orders)}
        route = []
        for name, action in steps:
            if action == RECHARGE:
                route += [(at, action) for at, s in enumerate(self.stations) if s.name == name]
            elif name in rows and self.orders[rows[name]].needs(action):
                route.append((rows[name], action))
        return route

    def step_of(self, row: int, action: int) -> Step:
        return self.stations[row].name if action == RECHARGE else self.orders[row].order_id, action

    def place_of(self, row: int, action: int) -> Point:
        if action == RECHARGE:
            return self.stations[row].lat, self.stations[row].lon
        return self.orders[row].place(action)

    def starting_with(self, step: Step) -> Problem:
        first = self.route_of([step])
        courier = self.arrays.courier._replace(first_step=first[0] if first else None)
        return self.arrays._replace(courier=courier)


class ProblemBuilder:
    """The one place where settings, travel times and orders become the solver's terms."""

    def __init__(
        self, zone: str, settings: CoreSettings, travel: TravelTimes, physics: Physics
    ) -> None:
        self._settings = settings
        self._travel, self._physics = travel, physics
        self._stations = [s for s in settings.battery.stations if s.zone in (None, zone)]

    def ride_min(self, courier: LiveCourier, place: Point, now_s: float) -> float:
        if place == courier.start.position:
            return 0.0
        points, speed_kmh = np.array((courier.start.position, place)), courier.terms.speed_kmh
        return float(
            self._travel.minutes(points, speed_kmh / self._physics.correction, now_s)[0, 1]
        )

    def build(
        self,
        courier: LiveCourier,
        orders: Sequence[LiveOrder],
        prizes: Sequence[float],
        promised: Collection[str],
        objective: Objective,
        now_s: float,
    ) -> CourierProblem:
        # Row 0 is the courier's, even at a stop: travel times into it are only estimates.
        places: dict[Point, int] = {}
        column: Any = LiveOrder._make(zip(*orders, strict=True))
        pickups = [places.setdefault(place, len(places) + 1) for place in column.pickup]
        dropoffs = [places.setdefault(place, len(places) + 1) for place in column.dropoff]
        stations = self._stations_near(courier)
        docks = [places.setdefault((s.lat, s.lon), len(places) + 1) for s in stations]
        home = courier.terms.home if isfinite(courier.terms.shift_ends_s) else None
        home_row = home and places.setdefault(home, len(places) + 1)
        points = np.array((courier.start.position, *places))
        speed_kmh = courier.terms.speed_kmh / self._physics.correction
        travel_min = self._travel.minutes(points, speed_kmh, now_s)

        times_s = np.array((column.ready_s, column.deadline_s, column.latest_s, column.begun_s))
        times_min = (times_s - now_s) / 60
        order_columns = DetailedOrders(
            pickup=np.array(pickups),
            dropoff=np.array(dropoffs),
            state=np.array(column.state),
            fee=np.array(column.fee, np.float64),
            ready_min=times_min[0],
            deadline_min=times_min[1],
            latest_min=times_min[2],
            five_star=np.array(column.five_star),
            five_star_at_min=times_min[3, :, None] + _KNOTS_MIN,
            prize=np.array(prizes, np.float64),
            pickup_service_min=np.array(column.store_min),
        )
        off_the_map, unreachable, collect_from_min = False, [], None
        if not isfinite(travel_min.sum()):
            off_the_map = self._guess_held_legs(travel_min, points, order_columns, speed_kmh)
            trips_min = travel_min[0, pickups] + travel_min[pickups, dropoffs]
            unreachable = [column.order_id[row] for row in np.flatnonzero(np.isinf(trips_min))]
        if column.limits.count(NO_LIMITS) < len(orders):
            trips_min = travel_min[pickups, dropoffs]
            order_columns, collect_from_min = self._with_limits(
                order_columns, orders, trips_min, now_s
            )
        if promised:
            is_promised = [order_id in promised for order_id in column.order_id]
            promised_min = np.where(
                is_promised, order_columns.deadline_min - PROMISE_MARGIN_MIN, inf
            )
            order_columns = order_columns._replace(promised_min=promised_min)
        battery, min_per_km = self._settings.battery, 60 / speed_kmh
        full_min = (battery.full_range_km - battery.reserve_km) * min_per_km
        place = places.get(courier.start.position, 0)
        arrays = Problem(
            travel_min,
            order_columns,
            self._courier(courier, place, home_row or None, objective, min_per_km, now_s),
            objective.rules,
            objective.prices,
            Battery(np.array(docks), battery.recharge_min, full_min) if docks else None,
        )
        return CourierProblem(
            arrays,
            courier,
            orders,
            stations,
            now_s,
            off_the_map,
            unreachable,
            1 / min_per_km,
            collect_from_min,
        )

    def _with_limits(
        self,
        columns: DetailedOrders,
        orders: Sequence[LiveOrder],
        trips_min: NDArray[np.float64],
        now_s: float,
    ) -> tuple[DetailedOrders, NDArray[np.float64]]:
        """Food that may not be handed over yet is collected late, rather than held at the door."""
        physics = self._physics
        service_min = [
            physics.after_tap_min(o.store_id) + physics.before_tap_min(None) for o in orders
        ]
        earliest_min = (np.array([order.limits.earliest_s for order in orders]) - now_s) / 60
        bagged_min = [(now_s - o.picked_up_s) / 60 * (o.state == ON_BOARD) for o in orders]
        collect_from_min = earliest_min - trips_min - service_min
        limited = columns._replace(
            ready_min=np.maximum(columns.ready_min, collect_from_min),
            earliest_min=earliest_min,
            max_bag_min=np.array([order.limits.max_bag_min for order in orders]) - bagged_min,
            size=np.array([order.limits.size for order in orders], np.float64),
        )
        return limited, collect_from_min

    def _courier(
        self,
        courier: LiveCourier,
        place: int,
        home: int | None,
        objective: Objective,
        min_per_km: float,
        now_s: float,
    ) -> Courier:
        usual, terms = self._settings.courier, courier.terms
        has_break = max(now_s, terms.break_starts_s) < terms.break_ends_s
        return Courier(
            place=place,
            start_min=(courier.start.free_s - now_s) / 60,
            max_travel_min=courier.usable_km * min_per_km,
            capacity=terms.capacity,
            shift_end_min=(terms.shift_ends_s - now_s) / 60,
            dropoff_service_min=self._physics.door_min,
            stamp_share=usual.stamp_share,
            single_store_bundles=self._settings.dispatch.single_store_bundles,
            break_start_min=(terms.break_starts_s - now_s) / 60 if has_break else inf,
            break_end_min=(terms.break_ends_s - now_s) / 60 if has_break else inf,
            max_approach_min=terms.max_approach_km
            * self._settings.travel.detour_factor
            * min_per_km,
            overtime_price=objective.overtime_price,
            home=home,
        )

    def _stations_near(self, courier: LiveCourier) -> list[Station]:
        if not self._stations or not isfinite(courier.usable_km):
            return []
        return nsmallest(
            STATIONS_CONSIDERED,
            self._stations,
            key=lambda s: distance_km(s.lat, s.lon, *courier.start.position),
        )

    def _guess_held_legs(
        self,
        travel_min: NDArray[np.float64],
        points: NDArray[np.float64],
        orders: DetailedOrders,
        speed_kmh: float,
    ) -> bool:
        """A held order must be delivered, so legs that the map lacks are guessed for it."""
        held = orders.state != OPEN
        needed = np.unique([0, *orders.pickup[held], *orders.dropoff[held]])
        legs = np.ix_(needed, needed[1:])
        missing = ~np.isfinite(travel_min[legs])
        straight_km = distances_km(points[needed, None], points[None, needed[1:]])
        guess_min = 60 * straight_km * self._settings.travel.detour_factor / speed_kmh
        travel_min[legs] = np.where(missing, guess_min, travel_min[legs])
        return bool(missing.any())
