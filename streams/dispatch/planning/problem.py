"""Turns a courier and some jobs into the solver's arrays, and its route back into names."""

from collections.abc import Iterable, Sequence
from heapq import nsmallest
from math import isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models import DELIVERY_KNOTS_MIN
from solver import OPEN, PICKUP, RECHARGE, Battery, Courier, Orders, PayRules, Prices, Problem
from streams.dispatch.facts.order import Point
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.rider import Rider, Step
from streams.settings import CoreSettings, Station
from streams.travel import TravelTimes, distance_km, distances_km

STATIONS_CONSIDERED = 4
_KNOTS_MIN = np.array(DELIVERY_KNOTS_MIN)


class Objective(NamedTuple):
    """What a policy asks of the solver. Margins are in the objective's own units."""

    rules: PayRules
    prices: Prices | None
    margin: float  # by which a new plan must beat the standing one
    diversion_margin: float  # the same, to change the stop that the courier is riding to


class Case(NamedTuple):
    """A problem, and the names of its rows."""

    problem: Problem
    rider: Rider
    jobs: Sequence[Job]
    stations: Sequence[Station]
    now_s: float
    off_the_map: bool  # a held order has no road, so a leg is a straight-line guess

    def route_of(self, steps: Iterable[Step]) -> NDArray[np.int64]:
        """Leaves out the steps that are done or no longer this courier's."""
        rows = {job.order_id: row for row, job in enumerate(self.jobs)}
        route = []
        for name, action in steps:
            if action == RECHARGE:
                route += [(at, action) for at, s in enumerate(self.stations) if s.name == name]
            elif name in rows and self.jobs[rows[name]].needs(action):
                route.append((rows[name], action))
        return np.array(route, np.int64).reshape(-1, 2)

    def steps_of(self, route: NDArray[np.int64]) -> tuple[Step, ...]:
        return tuple(
            (self.stations[row].name if action == RECHARGE else self.jobs[row].order_id, action)
            for row, action in route.tolist()
        )

    def place_of(self, row: int, action: int) -> Point:
        if action == RECHARGE:
            return self.stations[row].lat, self.stations[row].lon
        return self.jobs[row].pickup if action == PICKUP else self.jobs[row].dropoff

    def starting_with(self, step: Step) -> "Case":
        first = [(row, action) for row, action in self.route_of([step]).tolist()]
        courier = self.problem.courier._replace(first_step=first[0] if first else None)
        return self._replace(problem=self.problem._replace(courier=courier))


class CaseBuilder:
    def __init__(self, zone: str, settings: CoreSettings, travel: TravelTimes) -> None:
        self._settings = settings
        self._travel = travel
        self._stations = [s for s in settings.battery.stations if s.zone in (None, zone)]
        self.correction = 1.0

    def min_per_straight_km(self, rider: Rider) -> float:
        return 60 * self.correction * self._settings.travel.detour_factor / rider.speed_kmh

    def ride_min(self, rider: Rider, place: Point, now_s: float) -> float:
        points = np.array([rider.position, place])
        return float(self._travel.minutes(points, rider.speed_kmh / self.correction, now_s)[0, 1])

    def build(
        self,
        rider: Rider,
        jobs: Sequence[Job],
        prizes: Sequence[float],
        objective: Objective,
        now_s: float,
    ) -> Case:
        # Row 0 is the courier's, even at a stop: travel times into it are only estimates.
        places: dict[Point, int] = {}
        pickups = [places.setdefault(job.pickup, len(places) + 1) for job in jobs]
        dropoffs = [places.setdefault(job.dropoff, len(places) + 1) for job in jobs]
        stations = self._stations_near(rider)
        docks = [places.setdefault((s.lat, s.lon), len(places) + 1) for s in stations]
        points = np.array([rider.position, *places])

        def minutes(times_s: list[float]) -> NDArray[np.float64]:
            return np.array([(time_s - now_s) / 60 for time_s in times_s])

        orders = Orders(
            pickup=np.array(pickups),
            dropoff=np.array(dropoffs),
            state=np.array([job.state for job in jobs]),
            fee=np.array([job.fee for job in jobs]),
            ready_min=minutes([job.ready_s for job in jobs]),
            deadline_min=minutes([job.deadline_s for job in jobs]),
            five_star=np.array([job.five_star for job in jobs]),
            five_star_at_min=minutes([job.posted_s for job in jobs])[:, None] + _KNOTS_MIN,
            prize=np.array(prizes, np.float64),
            latest_min=minutes([job.latest_s for job in jobs]),
        )
        travel_min = self._travel.minutes(points, rider.speed_kmh / self.correction, now_s)
        off_the_map = not isfinite(travel_min.max()) and self._bridge(
            travel_min, points, orders, rider
        )
        min_per_km = 60 * self.correction / rider.speed_kmh
        battery = self._settings.battery
        full_min = (battery.full_range_km - battery.reserve_km) * min_per_km
        problem = Problem(
            travel_min,
            orders,
            self._courier(rider, places.get(rider.position, 0), min_per_km, now_s),
            objective.rules,
            objective.prices,
            Battery(np.array(docks), battery.recharge_min, full_min) if docks else None,
        )
        return Case(problem, rider, jobs, stations, now_s, off_the_map)

    def _courier(self, rider: Rider, place: int, min_per_km: float, now_s: float) -> Courier:
        usual = self._settings.courier
        return Courier(
            place=place,
            start_min=(rider.free_s - now_s) / 60,
            max_travel_min=rider.usable_km * min_per_km,
            capacity=rider.capacity,
            shift_end_min=(rider.shift_ends_s - now_s) / 60,
            pickup_service_min=usual.pickup_service_min,
            dropoff_service_min=usual.dropoff_service_min,
            stamp_share=usual.stamp_share,
            single_store_bundles=self._settings.dispatch.single_store_bundles,
        )

    def _stations_near(self, rider: Rider) -> list[Station]:
        if not self._stations or not isfinite(rider.usable_km):
            return []
        return nsmallest(
            STATIONS_CONSIDERED,
            self._stations,
            key=lambda s: distance_km(s.lat, s.lon, *rider.position),
        )

    def _bridge(
        self,
        travel_min: NDArray[np.float64],
        points: NDArray[np.float64],
        orders: Orders,
        rider: Rider,
    ) -> bool:
        """A held order must be delivered, so legs that the map lacks are guessed for it."""
        held = orders.state != OPEN
        needed = np.unique([0, *orders.pickup[held], *orders.dropoff[held]])
        legs = np.ix_(needed, needed[1:])
        missing = ~np.isfinite(travel_min[legs])
        straight_km = distances_km(points[needed, None], points[None, needed[1:]])
        guess_min = straight_km * self.min_per_straight_km(rider)
        travel_min[legs] = np.where(missing, guess_min, travel_min[legs])
        return bool(missing.any())
