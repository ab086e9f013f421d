"""One moment of the fleet as a VROOM problem. docs/explain/rivals.md gives the reasons."""

import math
from dataclasses import dataclass

import numpy as np
import vroom
from vroom._vroom import VroomInputException

from benchmarks.fleet.vroom_facts import Courier, Facts, Order, Task
from benchmarks.fleet.vroom_times import FOREVER_S, Times
from streams.settings import CoreSettings
from streams.travel import TravelTimes

_HELD_PRIORITY, _MOST_OPEN_PRIORITY = 100, 30

Routes = dict[Courier, list[Task]]


@dataclass(frozen=True)
class Tuning:
    """The choices that the model leaves open."""

    margin_min: float = 0  # Kept before a pay tier ends, where it can be.
    early_min: float = 0  # How long before the food is expected a courier should arrive.
    overtime_min: float = 20  # How long after the shift a route may end.
    candidates: int = 8  # The couriers that an open order may go to.
    retries: int = 1  # How often an order that is left over is tried in a later tier.
    exploration: int = 0  # VROOM's own level, 0 to 5.
    every_s: int = 60  # Between solves.


class Problem:
    """Held orders stay with their couriers; every open order is shared out anew."""

    def __init__(
        self, facts: Facts, settings: CoreSettings, travel: TravelTimes, tuning: Tuning
    ) -> None:
        self._facts, self._settings, self._tuning = facts, settings, tuning
        self._couriers, orders = list(facts.couriers.values()), list(facts.orders.values())
        self.times = Times(facts, settings, travel)
        self._held = {courier: self._held_route(courier) for courier in self._couriers}
        self._allowed: dict[Courier, set[Order]] = {courier: set() for courier in self._couriers}
        self._windows: dict[Order, list[tuple[int, float]]] = {}
        for courier, route in self._held.items():
            for task, at_s in zip(route, self.times.of_route(courier, route), strict=True):
                if task.action == "dropoff":
                    self._allowed[courier].add(task.order)
                    self._windows[task.order] = self._tiers(task.order, at_s) or [(FOREVER_S, 0)]
        self._best_pay = max(order.posted.fee for order in orders) + 1
        self._admit([order for order in orders if order.courier_id is None])

    def solve(self) -> Routes:
        routes = {courier: self._last_route(courier) for courier in self._couriers}
        for _ in range(1 + self._tuning.retries):
            if not self._windows:
                break
            try:
                routes = self._search(routes)
            except VroomInputException:
                # It refuses a stop that is in time only by way of another, whose visit it shares.
                routes = self._search({})
            planned = {task.order for route in routes.values() for task in route}
            left = [o for o, tiers in self._windows.items() if o not in planned and tiers[1:]]
            if not left:
                break
            for order in left:
                del self._windows[order][0]
        return {courier: self._keepable(courier, routes) for courier in self._couriers}

    def _held_route(self, courier: Courier) -> list[Task]:
        """A courier claims only what was advised, so the last route has every held order."""
        return [
            task
            for task in courier.route
            if task in self.times.ids
            and task.order.courier_id == courier.status.courier_id
            and not (task.action == "pickup" and task.order.is_on_board)
        ]

    def _last_route(self, courier: Courier) -> list[Task]:
        """What is left of the last advice, less the offers that no longer fit their windows."""
        held = self._held[courier]
        route = [
            task
            for task in courier.route
            if task in held or (task.order in self._windows and task.order.courier_id is None)
        ]
        while route != held:
            times_s = zip(route, self.times.of_route(courier, route), strict=True)
            late = next((t for t, at_s in times_s if at_s > self._windows[t.order][0][0]), None)
            if late is None:
                break
            offers = [t.order for t in route[: route.index(late) + 1] if t not in held]
            route = [task for task in route if task.order is not offers[-1]] if offers else held
        self._allowed[courier] |= {task.order for task in route}
        return route

    def _tiers(self, order: Order, earliest_s: int) -> list[tuple[int, float]]:
        """The end and the pay of each paying tier that can still be met."""
        fee, rules = order.posted.fee, self._settings.pay
        deadline_s = order.posted.deadline - self._facts.now_s
        tiers = [(deadline_s - 1, fee + rules.five_star_bonus / 2)] + [
            (deadline_s + 60 * tier.up_to_min, fee * tier.fee_share)
            for tier in rules.late_tiers
            if tier.up_to_min is not None and tier.fee_share > 0
        ]
        return [
            (max(math.floor(end_s - 60 * self._tuning.margin_min), earliest_s), pay)
            for end_s, pay in tiers
            if end_s >= earliest_s
        ]

    def _admit(self, open_orders: list[Order]) -> None:
        """Gives each order to the choice of the couriers who could fetch it best.

        Half are the nearest now, who may bundle it, and half the first there once they are free.
        """
        pickups = [self.times.ids[Task(order, "pickup")] for order in open_orders]
        ready_s = np.array([self.times.ready_s[order] for order in open_orders])
        shape = len(self._couriers), len(pickups)
        direct_s, when_free_s, ride_s = np.empty(shape), np.empty(shape), np.empty(shape)
        for row, (courier, held) in enumerate(self._held.items()):
            legs_s, start_s = (
                self.times.legs_s[self.times.speed_kmh(courier)],
                self.times.start_s[courier],
            )
            direct_s[row] = when_free_s[row] = start_s + legs_s[self.times.node[courier], pickups]
            if held:
                free_s = self.times.of_route(courier, held)[-1]
                when_free_s[row] = free_s + legs_s[self.times.node[held[-1]], pickups]
            ride_s[row] = legs_s[pickups, [pickup + 1 for pickup in pickups]]
            shift_end_s = self.times.from_now(courier.status.shift_ends_at)
            for arrivals_s in (direct_s[row], when_free_s[row]):
                arrivals_s[np.maximum(arrivals_s, ready_s) >= shift_end_s] = np.inf
        earliest_s = (np.maximum(direct_s, ready_s) + ride_s).min(axis=0, initial=np.inf)
        for column, order in enumerate(open_orders):
            if earliest_s[column] < np.inf and (
                tiers := self._tiers(order, int(earliest_s[column]))
            ):
                self._windows[order] = tiers
                for arrivals_s in (direct_s[:, column], when_free_s[:, column]):
                    for row in np.argsort(arrivals_s)[: self._tuning.candidates // 2]:
                        if arrivals_s[row] < np.inf:
                            self._allowed[self._couriers[row]].add(order)

    def _search(self, routes: Routes) -> Routes:
        """Starts from `routes`, which must be feasible."""
        problem = vroom.Input()
        working = [courier for courier in self._couriers if self._allowed[courier]]
        for speed_kmh in set(map(self.times.speed_kmh, working)):
            problem.set_durations_matrix(str(speed_kmh), self.times.legs_s[speed_kmh])
        for courier in working:
            problem.add_vehicle(self._vehicle(courier, routes.get(courier, [])))
        for order in self._windows:
            problem.add_job(self._job(order))
        solution = problem.solve(self._tuning.exploration, nb_threads=1)
        return {
            self._couriers[route["vehicle"] - len(self.times.tasks)]: [
                self.times.tasks[step["id"]] for step in route["steps"] if "id" in step
            ]
            for route in solution.to_dict()["routes"]
        }

    def _vehicle(self, courier: Courier, route: list[Task]) -> vroom.Vehicle:
        steps = [
            vroom.VehicleStepSingle(self.times.ids[task])
            if task.order.is_on_board
            else vroom.VehicleStepPickup(self.times.ids[task])
            if task.action == "pickup"
            else vroom.VehicleStepDelivery(self.times.ids[task])
            for task in route
        ]
        start_s, status = self.times.start_s[courier], courier.status
        end_s = self.times.from_now(status.shift_ends_at) + round(60 * self._tuning.overtime_min)
        return vroom.Vehicle(
            self.times.node[courier],
            start=self.times.node[courier],
            profile=str(self.times.speed_kmh(courier)),
            capacity=[status.capacity or self._settings.courier.capacity],
            skills={self.times.ids[Task(order, "pickup")] for order in self._allowed[courier]},
            time_window=vroom.TimeWindow(
                start_s, max([end_s, start_s, *self.times.of_route(courier, route)])
            ),
            steps=steps,
        )

    def _job(self, order: Order) -> vroom.Job | vroom.Shipment:
        """An order's own skill is given to the couriers who may carry it."""
        pickup, dropoff = (
            self.times.ids[Task(order, "pickup")],
            self.times.ids[Task(order, "dropoff")],
        )
        end_s, pay = self._windows[order][0]
        due, one = [vroom.TimeWindow(0, end_s)], vroom.Amount([1])
        priority = min(round(_MOST_OPEN_PRIORITY * pay / self._best_pay), _MOST_OPEN_PRIORITY)
        terms = {"skills": {pickup}, "priority": _HELD_PRIORITY if order.courier_id else priority}
        if order.is_on_board:
            return vroom.Job(dropoff, dropoff, delivery=one, time_windows=due, **terms)
        ready = [vroom.TimeWindow(self.times.ready_s[order], FOREVER_S)]
        return vroom.Shipment(
            vroom.ShipmentStep(pickup, pickup, time_windows=ready),
            vroom.ShipmentStep(dropoff, dropoff, time_windows=due),
            amount=one,
            **terms,
        )

    def _keepable(self, courier: Courier, routes: Routes) -> list[Task]:
        """With every held order, and no new pickup after the shift: VROOM can promise neither."""
        route, held = routes.get(courier, []), self._held[courier]
        if not set(held) <= set(route):
            return held
        shift_end_s = self.times.from_now(courier.status.shift_ends_at)
        too_late = {
            task.order
            for task, at_s in zip(route, self.times.of_route(courier, route), strict=True)
            if task.action == "pickup" and at_s >= shift_end_s and not task.order.courier_id
        }
        return [task for task in route if task.order not in too_late]
