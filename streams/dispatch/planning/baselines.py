"""What couriers do without a fleet's view: whoever is free chooses first, and claims at once."""

from collections.abc import Collection
from math import inf

import numpy as np

from solver import Prices
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.market import Market
from streams.dispatch.planning.pay import pay_rules
from streams.dispatch.planning.problem import Objective
from streams.travel import distances_km

ORDERS_SEEN = 20
RATE_MARGIN = 0.05  # of the usual fee, per hour


class Solo:
    """The paper's objective: each courier takes the tour with the best revenue per hour."""

    claims_late = False

    def __init__(self, desk: Desk, market: Market) -> None:
        self._desk, self._market = desk, market
        self._rules = pay_rules(desk.settings.pay, with_pace=True)

    def assign(
        self, affected: Collection[str], looking: Collection[str], order_ids: Collection[str]
    ) -> None:
        desk = self._desk
        margin = RATE_MARGIN * self._market.usual_fee
        objective = Objective(self._rules, None, margin, 4 * margin)
        for courier_id in affected:
            desk.plan(courier_id, [], objective, lambda _: 0.0)
        couriers, jobs, away_km = _unmatched(desk, dict.fromkeys([*affected, *looking]), order_ids)
        for row in np.argsort(away_km.min(axis=1, initial=inf), kind="stable"):
            nearest = (jobs[column].order_id for column in np.argsort(away_km[row], kind="stable"))
            free = [o for o in nearest if _may_offer(desk, couriers[row], o)][:ORDERS_SEEN]
            if free:
                desk.plan(couriers[row], free, objective, lambda _: 0.0)


class Nearest:
    """One order at a time: the closest pair of idle courier and store goes first."""

    claims_late = False

    def __init__(self, desk: Desk, market: Market) -> None:
        self._desk = desk
        self._rules = pay_rules(desk.settings.pay, with_pace=False)

    def assign(
        self, affected: Collection[str], looking: Collection[str], order_ids: Collection[str]
    ) -> None:
        desk = self._desk
        # Time is all but free, so any order that pays is taken.
        objective = Objective(self._rules, Prices(minute=1e-6), 1e-3, 1e-3)
        for courier_id in affected:
            desk.plan(courier_id, [], objective, lambda _: 0.0)
        couriers, jobs, away_km = _unmatched(desk, dict.fromkeys([*affected, *looking]), order_ids)
        tries = dict.fromkeys(couriers, ORDERS_SEEN)
        for pair in np.argsort(away_km, axis=None, kind="stable").tolist():
            courier_id, order_id = couriers[pair // len(jobs)], jobs[pair % len(jobs)].order_id
            idle = tries[courier_id] and desk.is_idle(courier_id)
            if idle and _may_offer(desk, courier_id, order_id):
                tries[courier_id] -= 1
                desk.plan(courier_id, [order_id], objective, lambda _: 0.0)


def _may_offer(desk: Desk, courier_id: str, order_id: str) -> bool:
    return order_id not in desk.offers and not desk.has_passed(courier_id, order_id)


def _unmatched(
    desk: Desk, courier_ids: Collection[str], order_ids: Collection[str]
) -> tuple[list[str], list[Job], np.typing.NDArray[np.float64]]:
    """Idle couriers who have something new to look at, free orders, and the distances between."""
    jobs = [
        job
        for job in desk.open_jobs()
        if job.order_id not in desk.offers and desk.now_s < job.latest_s
    ]
    has_news = any(job.order_id in order_ids for job in jobs)
    riders = [
        rider
        for courier_id in (list(desk.riders) if has_news else courier_ids)
        if jobs and desk.is_idle(courier_id)
        if (rider := desk.rider(courier_id)) and rider.takes_offers(desk.now_s)
    ]
    positions = np.array([rider.position for rider in riders]).reshape(-1, 1, 2)
    stores = np.array([job.pickup for job in jobs]).reshape(1, -1, 2)
    return [rider.courier_id for rider in riders], jobs, distances_km(positions, stores)
