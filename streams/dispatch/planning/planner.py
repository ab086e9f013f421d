"""Keeps track of whom each event affects, and re-plans them all in one round."""

from collections.abc import Callable, Collection
from math import inf
from typing import Protocol

from solver import ON_BOARD, OPEN
from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.planning.baselines import Nearest, Solo
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.fleet import Fleet
from streams.dispatch.planning.job import carried_regardless, make_job, paying_lateness_min
from streams.dispatch.planning.market import Market
from streams.dispatch.planning.publisher import Publisher
from streams.dispatch.planning.rider import absence_of
from streams.dispatch.telemetry import Telemetry
from streams.messages import Recommendation

REVIEW_EVERY_S = 15
# However quiet a courier is, the open orders are looked over for them this often,
LOOK_EVERY_S = 60
# and their tour is solved again this often.
PLAN_LASTS_S = 300


class Policy(Protocol):
    claims_late: bool

    def assign(
        self, affected: Collection[str], looking: Collection[str], order_ids: Collection[str]
    ) -> None:
        """Re-plans the affected couriers, seeks orders for those looking, and takers for orders."""


POLICIES: dict[str, Callable[[Desk, Market], Policy]] = {
    "fleet": Fleet,
    "solo": Solo,
    "nearest": Nearest,
}


class Planner:
    def __init__(self, zone: str, desk: Desk, market: Market) -> None:
        self._desk = desk
        self._policy = POLICIES[desk.settings.dispatch.policy](desk, market)
        self._publisher = Publisher(zone, desk, claims_late=self._policy.claims_late)
        self._lateness_min = paying_lateness_min(desk.settings.pay)
        # Dicts as ordered sets, so that a replay is the same every time.
        self._orders = dict.fromkeys([*desk.book.live, *desk.offers])
        self._couriers = dict.fromkeys(desk.roster.couriers)
        self._moved: dict[str, None] = {}
        self._delayed: set[str] = set()
        self._reviewed_at_s = -inf
        self._looked_at_s: dict[str, float] = {}

    def order_changed(self, before: OrderRecord | None, after: OrderRecord) -> None:
        self._orders[after.order_id] = None
        holders = [
            order.custody[1] if order and order.is_live else None for order in (before, after)
        ]
        self._couriers |= dict.fromkeys(filter(None, holders))
        if before and after.delay and after.delay != before.delay:
            self._delayed.add(after.order_id)
        was_held_by, held_by = holders
        if held_by and held_by != was_held_by:
            self._desk.ledger.note_claim(held_by)
        if was_held_by and after.is_live and after.custody[0] == "open":
            self._desk.ledger.note_pass(was_held_by, after.order_id, after.last_event_at_s)

    def courier_changed(self, courier_id: str) -> None:
        self._couriers[courier_id] = None

    def courier_moved(self, courier_id: str) -> None:
        self._moved[courier_id] = None

    def replan(self, now_s: float, effort: float, telemetry: Telemetry) -> list[Recommendation]:
        desk = self._desk
        desk.begin_round(now_s, effort)
        desk.solve_ms = telemetry.solve_ms
        self._refresh_jobs(self._orders)
        self._expire_offers(telemetry)
        looking: dict[str, None] = {}
        if abs(now_s - self._reviewed_at_s) >= REVIEW_EVERY_S:
            looking = self._review(telemetry)
        self._check_on(looking, effort)
        self._looked_at_s |= dict.fromkeys([*self._couriers, *looking], now_s)
        self._policy.assign(self._couriers, looking, self._orders)
        messages = self._publisher.publish(self._delayed)
        self._orders, self._couriers, self._moved, self._delayed = {}, {}, {}, set()
        return messages

    def forget(self, courier_id: str) -> None:
        self._looked_at_s.pop(courier_id, None)
        self._desk.forget(courier_id)

    def _check_on(self, looking: dict[str, None], effort: float) -> None:
        """A courier who is where their tour expects them needs no new one."""
        desk = self._desk
        # Under load, a mere change of position is the first thing that can wait.
        patience_s = LOOK_EVERY_S * (1 - effort)
        for courier_id in {**self._moved, **looking}:
            if courier_id in self._couriers or self._plan_age_s(courier_id) < patience_s:
                continue
            before, rider = desk.riders.get(courier_id), desk.rider(courier_id)
            is_old = courier_id in desk.tours and self._plan_age_s(courier_id) >= PLAN_LASTS_S
            if is_old or not desk.is_on_schedule(courier_id):
                self._couriers[courier_id] = None
            elif rider and before and courier_id not in desk.tours and rider.differs_from(before):
                looking[courier_id] = None

    def _plan_age_s(self, courier_id: str) -> float:
        return abs(self._desk.now_s - self._desk.planned_at_s.get(courier_id, -inf))

    def _refresh_jobs(self, order_ids: Collection[str]) -> None:
        desk = self._desk
        for order_id in order_ids:
            order = desk.book.live.get(order_id)
            if order is None or order.trip is None:
                desk.jobs.pop(order_id, None)
                desk.unreachable.discard(order_id)
            else:
                forecast = desk.book.forecasts[order_id]
                job = make_job(order, forecast, desk.now_s, self._lateness_min)
                if desk.settings.dispatch.carry_losing_orders:
                    job = carried_regardless(job, desk.now_s, desk.settings)
                desk.jobs[order_id] = job
            if order_id in self._orders and (offer := desk.offers.get(order_id)):
                self._couriers[offer.courier_id] = None
                if order_id not in desk.jobs or desk.jobs[order_id].state != OPEN:
                    del desk.offers[order_id]

    def _expire_offers(self, telemetry: Telemetry) -> None:
        desk = self._desk
        for courier_id, order_id in desk.ledger.expired_offers(desk.now_s):
            if desk.offers.pop(order_id, None):
                desk.ledger.note_pass(courier_id, order_id, desk.now_s)
                self._couriers[courier_id] = self._orders[order_id] = None
                telemetry.offers_expired += 1

    def _review(self, telemetry: Telemetry) -> dict[str, None]:
        """What changes with time alone: unready food, silence and ended shifts.

        Gives the couriers whose turn it is to look over the open orders.
        """
        desk = self._desk
        self._reviewed_at_s = now_s = desk.now_s
        self._refresh_jobs([o for o, job in desk.jobs.items() if job.state != ON_BOARD])
        looking: dict[str, None] = {}
        for courier_id, rider in desk.riders.items():
            absence = absence_of(desk.roster, courier_id, now_s, desk.settings)
            telemetry.couriers_dropped += absence == "silent" and rider.absence is None
            shift_ended = now_s > rider.shift_ends_s and desk.offers_to(courier_id)
            looked_ago_s = abs(now_s - self._looked_at_s.get(courier_id, -inf))
            if absence != rider.absence or shift_ended:
                self._couriers[courier_id] = None
            elif absence is None and looked_ago_s >= LOOK_EVERY_S:
                looking[courier_id] = None
        return looking
