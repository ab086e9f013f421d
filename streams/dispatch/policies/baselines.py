"""What couriers do without a fleet's view: whoever is free chooses first, and claims at once."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from math import inf

import numpy as np
from numpy.typing import NDArray

from solver import Prices
from streams.dispatch.pay import goal_rules
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.gains import GAIN_PARTS, Choice, bid_of
from streams.dispatch.planning.problem import Objective
from streams.dispatch.planning.state import Affected
from streams.dispatch.policies.parts import PolicyParts
from streams.travel import distances_km

ORDERS_SEEN = 20
COURIERS_TRIED = 40  # for an order in one round: the nearest
RATE_MARGIN = 0.05  # of the usual fee, per hour


class _Baseline(ABC):
    claims_late = False

    def __init__(self, parts: PolicyParts) -> None:
        self._settings, _, self._state, self._offers, self._earnings, _, self._planner = parts

    @abstractmethod
    def objective(self, courier: LiveCourier) -> Objective: ...

    def _plan(self, courier_id: str, order_ids: Iterable[str] = ()) -> None:
        if courier := self._state.couriers.get(courier_id):
            orders = (self._state.orders[o] for o in (*self._offers.to(courier_id), *order_ids))
            choices = {order.order_id: Choice(order.subsidy) for order in orders}
            self._planner.plan(courier_id, choices, self.objective(courier))

    def _may_take(self, courier_id: str, order_id: str) -> bool:
        state = self._state
        is_suited = state.couriers[courier_id].terms.suit(state.orders[order_id])
        return is_suited and not self._offers.has_passed(courier_id, order_id, state.now_s)

    def _may_offer(self, courier_id: str, order_id: str) -> bool:
        return order_id not in self._offers and self._may_take(courier_id, order_id)

    def _unmatched(self, affected: Affected) -> tuple[list[str], list[str], NDArray[np.float64]]:
        """Idle couriers with something new to look at, free orders, and the distances between."""
        state = self._state
        self._offers.take_changed()
        orders = [
            order
            for order in state.open_orders.values()
            if order.order_id not in self._offers and state.now_s < order.latest_s
        ]
        has_news = any(order.order_id in affected.orders for order in orders)
        couriers = [
            courier
            for courier_id in (state.couriers if has_news else affected.couriers | affected.looking)
            if orders and state.is_idle(courier_id)
            if (courier := state.couriers.get(courier_id)) and courier.takes_offers(state.now_s)
        ]
        positions = np.array([courier.start.position for courier in couriers]).reshape(-1, 1, 2)
        stores = np.array([order.pickup for order in orders]).reshape(1, -1, 2)
        if len(couriers) > 4 * COURIERS_TRIED:
            near = _nearest_rows(positions[:, 0], stores[0])
            couriers, positions = [couriers[row] for row in near], positions[near]
        return (
            [courier.courier_id for courier in couriers],
            [order.order_id for order in orders],
            distances_km(positions, stores),
        )


class Solo(_Baseline):
    """The paper's objective: each courier takes the route with the best revenue per hour."""

    def __init__(self, parts: PolicyParts) -> None:
        super().__init__(parts)
        self._rules = goal_rules(parts.settings, with_pace=True)

    def objective(self, courier: LiveCourier) -> Objective:
        margin = RATE_MARGIN * self._earnings.order_worth(self._settings.dispatch.goal)
        return Objective(self._rules, None, margin, 4 * margin)

    def assign(self, affected: Affected) -> None:
        for courier_id in affected.couriers:
            self._plan(courier_id)
        couriers, orders, away_km = self._unmatched(affected)
        for row in np.argsort(away_km.min(axis=1, initial=inf), kind="stable"):
            nearest = (orders[column] for column in np.argsort(away_km[row], kind="stable"))
            if free := [o for o in nearest if self._may_offer(couriers[row], o)][:ORDERS_SEEN]:
                self._plan(couriers[row], free)
        for courier_id in self._planner.replanned:
            self._explain(courier_id)

    def _explain(self, courier_id: str) -> None:
        """Whoever chooses first has no rival, so an offer's pay is all there is to say."""
        if plan := self._state.plans.get(courier_id):
            for row in plan.offered:
                winner = bid_of(
                    courier_id,
                    {GAIN_PARTS[self._settings.dispatch.goal]: plan.solved.pay_gain.item(row)},
                )
                self._offers.explain(plan.problem.orders[row].order_id, winner, None)


class Nearest(_Baseline):
    """One order at a time: the closest pair of idle courier and store goes first."""

    def __init__(self, parts: PolicyParts) -> None:
        super().__init__(parts)
        self._rules = goal_rules(parts.settings, with_pace=False)

    def objective(self, courier: LiveCourier) -> Objective:
        # Time is all but free, so any order that pays is taken.
        trifle = 1.5e-4 * self._earnings.order_worth(self._settings.dispatch.goal)
        return Objective(self._rules, Prices(minute=trifle / 1000), trifle, trifle)

    def assign(self, affected: Affected) -> None:
        for courier_id in affected.couriers:
            self._plan(courier_id)
        couriers, orders, away_km = self._unmatched(affected)
        tries, free = dict.fromkeys(couriers, ORDERS_SEEN), dict.fromkeys(orders, COURIERS_TRIED)
        rows = np.argsort(away_km, axis=0, kind="stable")[: COURIERS_TRIED + len(orders)]
        pairs = np.sort(rows * len(orders) + np.arange(len(orders)), axis=None)
        for pair in pairs[np.argsort(away_km.ravel()[pairs], kind="stable")].tolist():
            courier_id, order_id = couriers[pair // len(orders)], orders[pair % len(orders)]
            is_idle = order_id in free and tries[courier_id] and self._state.is_idle(courier_id)
            if is_idle and self._may_offer(courier_id, order_id):
                tries[courier_id] -= 1
                free[order_id] -= 1
                self._plan(courier_id, [order_id])
                if order_id in self._offers:
                    self._explain(order_id, courier_id, couriers, away_km[:, pair % len(orders)])
                if order_id in self._offers or not free[order_id]:
                    del free[order_id]
                    if not free:
                        break

    def _explain(
        self, order_id: str, winner_id: str, couriers: list[str], away_km: NDArray[np.float64]
    ) -> None:
        """A bid is the kilometres to the store, as a cost. Anyone nearer could not take it."""
        winning_km = away_km[couriers.index(winner_id)]
        bids = (
            bid_of(couriers[row], {"riding": -away_km.item(row)})
            for row in np.argsort(away_km, kind="stable")
            if away_km[row] >= winning_km and self._state.is_idle(couriers[row])
            if self._may_take(couriers[row], order_id)
        )
        winner = bid_of(winner_id, {"riding": -float(winning_km)})
        self._offers.explain(order_id, winner, next(bids, None))


def _nearest_rows(positions: NDArray[np.float64], stores: NDArray[np.float64]) -> NDArray[np.intp]:
    from scipy.spatial import KDTree  # slow to import, and only a large zone needs it

    narrowing = (1, np.cos(np.radians(stores[0, 0])))
    _, rows = KDTree(positions * narrowing).query(stores * narrowing, ORDERS_SEEN)
    return np.unique(rows)
