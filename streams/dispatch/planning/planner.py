"""Re-plans one courier, and books the offers that follow."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver import DROPOFF, MAX_HELD, ON_BOARD, OPEN, PICKUP, Budget, evaluate
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.courier_tracker import CourierTracker
from streams.dispatch.planning.gains import Choice, offer_gains
from streams.dispatch.planning.offer_checks import unfair_offer
from streams.dispatch.planning.offers import Award, Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.plan import CourierPlan, steady_plan
from streams.dispatch.planning.problem import Objective, ProblemBuilder
from streams.dispatch.planning.state import Ids, ZoneState
from streams.settings import CoreSettings

EVALUATIONS = 80


class LoneTrip(NamedTuple):
    """One order, fetched and delivered with no other."""

    delivered_s: float
    cost: float  # the least pay for which the courier would be offered it


class CourierPlanner:
    """The one writer of plans. A policy says what a courier may choose from, and this solves it."""

    def __init__(
        self,
        state: ZoneState,
        offers: Offers,
        couriers: CourierTracker,
        builder: ProblemBuilder,
        settings: CoreSettings,
    ) -> None:
        self._state, self._offers, self._couriers = state, offers, couriers
        self._builder, self._settings = builder, settings.dispatch
        self._cost_per_km = settings.courier.cost_per_km
        self.replanned: Ids = {}  # in this round
        self.solve_ms: list[float] = []  # likewise

    def begin_round(self) -> None:
        self.replanned, self.solve_ms = {}, []
        self._state.unreachable = self._state.open_orders.keys() & self._state.unreachable

    def plan(self, courier_id: str, choices: Mapping[str, Choice], objective: Objective) -> Award:
        """Plans the orders that a courier holds, and the best of `choices`, which they are offered.

        An offer that is not among the choices is dropped.
        """
        state = self._state
        courier = self._couriers.refresh(courier_id)
        if courier is None:
            return Award([], [], {})
        if state.is_stale:
            choices = {key: choices[key] for key in self._offers.to(courier_id) if key in choices}
        plan, gains = self.fair_plan(courier, choices, objective)

        self.replanned[courier_id] = None
        if plan is None:
            state.plans.pop(courier_id, None)
            state.routes.pop(courier_id, None)
        else:
            state.plans[courier_id] = plan if self._settings.goal == "pay" else plan.without_pay()
            state.routes[courier_id] = plan.steps
        bids = {
            order_id: gain + choices[order_id].cost_to_others for order_id, gain in gains.items()
        }
        return self._offers.award(courier_id, bids, state.now_s)

    def lone_trip(
        self, courier: LiveCourier, order: LiveOrder, objective: Objective
    ) -> LoneTrip | None:
        """Books nothing. None if a limit of the courier's or the order's forbids the trip."""
        now_s = self._state.now_s
        # What the customer's waiting costs is no reason to leave them waiting.
        prices = objective.prices and objective.prices._replace(waiting_minute=0.0, bag_minute=0.0)
        objective = objective._replace(prices=prices)
        problem = self._builder.build(courier, [order], [0.0], (), objective, now_s)
        trip = evaluate(problem.arrays, np.array([(0, PICKUP), (0, DROPOFF)]))
        if not trip.feasible:
            return None
        riding_cost = self._cost_per_km * trip.ridden_min * problem.km_per_min
        cost = max(riding_cost, trip.revenue - trip.value if prices else 0.0)
        return LoneTrip(now_s + 60 * trip.stamp_min.item(1), cost)

    def _held_orders(self, courier: LiveCourier) -> list[LiveOrder]:
        """A stop that was made and not reported is planned as if it had been."""
        held, untapped = [], courier.start.untapped
        for order_id in self._state.held.get(courier.courier_id, ()):
            order = self._state.orders[order_id]
            if not untapped or (order_id, DROPOFF) not in untapped:
                is_loaded = untapped and (order_id, PICKUP) in untapped
                held.append(order._replace(state=ON_BOARD) if is_loaded else order)
        return sorted(held, key=lambda order: (order.deadline_s, order.order_id))[:MAX_HELD]

    def _promised(self, courier_id: str, orders: list[LiveOrder]) -> list[str]:
        """The held orders, but for those that the standing plan already delivers late."""
        if not self._settings.keep_promises or orders[-1].state != OPEN:
            return []
        now_s, plan = self._state.now_s, self._state.plans.get(courier_id)
        stamps_s = {}
        for step, (order_id, action) in enumerate(plan.steps if plan else ()):
            if plan and action == DROPOFF:
                stamps_s[order_id] = plan.stamp_s(step)
        return [
            order.order_id
            for order in orders
            if order.state != OPEN and not order.is_going_back
            if stamps_s.get(order.order_id, now_s) < order.deadline_s
        ]

    def fair_plan(
        self, courier: LiveCourier, choices: Mapping[str, Choice], objective: Objective
    ) -> tuple[CourierPlan | None, dict[str, float]]:
        """The best plan with no offer that would wrong the courier or a customer. Books nothing.

        Also gives what each offered order adds to the objective.
        """
        state = self._state
        orders = self._held_orders(courier)
        if courier.takes_offers(state.now_s):
            chosen = (state.orders[order_id] for order_id in choices)
            orders += [order for order in chosen if courier.terms.suit(order)]
        budget = Budget(evaluations=max(1, round(EVALUATIONS * state.effort)))
        while orders:
            prizes = [choices[o.order_id].prize if o.state == OPEN else 0.0 for o in orders]
            promised = self._promised(courier.courier_id, orders)
            problem = self._builder.build(courier, orders, prizes, promised, objective, state.now_s)
            if state.unreachable or problem.unreachable:
                state.unreachable = state.unreachable - choices.keys() | set(problem.unreachable)
            plan = steady_plan(
                problem,
                state.routes.get(courier.courier_id, ()),
                objective,
                budget,
                may_divert=self._settings.allow_diversion,
                solve_ms=self.solve_ms,
            )
            if not plan.offered:
                return plan if plan.steps else None, {}
            gains, pay_gains = offer_gains(plan, choices, objective, self._cost_per_km)
            unfair = unfair_offer(plan, gains, pay_gains, objective)
            if unfair is None:
                return plan, {orders[row].order_id: gain for row, gain in gains.items()}
            orders = orders[:unfair] + orders[unfair + 1 :]
        return None, {}
