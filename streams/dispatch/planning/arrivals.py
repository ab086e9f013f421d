"""When orders should reach their doors: by the arithmetic of a plan, and as corrected."""

from collections.abc import Iterable
from itertools import chain
from math import sqrt
from typing import NamedTuple

from models.forecast import Z_90
from solver import DROPOFF, ON_BOARD, OPEN, PICKUP
from streams.dispatch.facts.order_book import OrderBook
from streams.dispatch.learning.arrival_model import Arrival, Told
from streams.dispatch.learning.learner import Learning
from streams.dispatch.learning.situation import Company, Situation, State
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.plan import CourierPlan
from streams.dispatch.planning.state import Affected, ZoneState
from streams.settings import CoreSettings

# With no courier in view: how long until one is at the store, give or take as much again.
COURIER_COMES_MIN = 10.0
_NO_RISK = Arrival(0.0, 0.0, 0.0, 0.0)


class _Way(NamedTuple):
    """An order's way to its door, in minutes from now."""

    plain_min: float
    variance: float
    direct_min: float
    company: Company = Company()


class Arrivals:
    """Forecasts arrivals, and passes some of the forecasts on to be learned from."""

    def __init__(
        self,
        state: ZoneState,
        book: OrderBook,
        offers: Offers,
        learning: Learning,
        settings: CoreSettings,
    ) -> None:
        self._state, self._book, self._offers = state, book, offers
        self._physics, self._corrections = learning.physics, learning.corrections
        self._prospects = learning.prospects
        self._min_per_km = 60 * settings.travel.detour_factor / settings.courier.speed_kmh
        self._told: dict[str, tuple[LiveOrder, CourierPlan | None, Told]] = {}  # in this round

    def begin_round(self) -> None:
        self._told = {}

    def of_plan(self, plan: CourierPlan) -> dict[str, Arrival]:
        """By order."""
        orders = (plan.problem.orders[row] for row in plan.served)
        return {order.order_id: self._arrival(order, plan) for order in orders}

    def of_order(self, order: LiveOrder, unoffered_reason: str | None) -> Arrival | None:
        """None if the order is not on its way, and not likely to be."""
        if unoffered_reason is None:
            return self._arrival(order, self._plan_with(order)) if self._is_coming(order) else None
        cause = unoffered_reason
        if cause == "no_courier" and not self._state.held and not self._state.plans:
            cause = "nobody_at_work"
        self._prospects.note_waiting(order.order_id, cause)
        return self._arrival(order, None) if self._prospects.is_likely_served(cause) else None

    def note_round(self, affected: Affected, replanned: Iterable[str]) -> None:
        """What is learned does not depend on whether anyone asks for outlooks."""
        state = self._state
        held = chain.from_iterable(state.held.get(courier_id, ()) for courier_id in replanned)
        offered = chain.from_iterable(self._offers.to(courier_id) for courier_id in replanned)
        for order_id in chain(affected.refreshed_orders, held, offered):
            if order := state.orders.get(order_id):
                name = _state_of(order, is_offered=order_id in self._offers)
                if self._corrections.wants(order_id, name, state.now_s) and self._is_coming(order):
                    self._corrections.note(order_id, self._forecast(order, self._plan_with(order)))

    def _is_coming(self, order: LiveOrder) -> bool:
        """Not if it is going back, is stuck, or seems to have been handed over with no tap."""
        courier = self._state.couriers.get(order.holder or "")
        is_untapped = courier and (order.order_id, DROPOFF) in courier.start.untapped
        return not (order.is_going_back or is_untapped or self._state.why_stuck(order))

    def _plan_with(self, order: LiveOrder) -> CourierPlan | None:
        offer = self._offers.get(order.order_id)
        plan = self._state.plans.get(offer.courier_id if offer else order.holder or "")
        return plan if plan and (order.order_id, DROPOFF) in plan.steps else None

    def _arrival(self, order: LiveOrder, plan: CourierPlan | None) -> Arrival:
        if order.is_going_back:
            return _NO_RISK
        return self._forecast(order, plan).arrival

    def _forecast(self, order: LiveOrder, plan: CourierPlan | None) -> Told:
        """The advice, the outlook and learning all ask for the same one."""
        known = self._told.get(order.order_id)
        if not (known and known[0] is order and known[1] is plan):
            told = self._corrections.forecast(self._situation(order, plan))
            self._told[order.order_id] = known = order, plan, told
        return known[2]

    def _situation(self, order: LiveOrder, plan: CourierPlan | None) -> Situation:
        state, now_s = self._state, self._state.now_s
        trip_min = self._min_per_km * self._physics.correction * order.trip_km
        way = self._on_route(order, plan) if plan else self._with_no_route(order, trip_min)
        since_s = order.picked_up_s if order.state == ON_BOARD else order.posted_s
        if order.state not in (OPEN, ON_BOARD) and (claim := self._book.live[order.order_id].claim):
            since_s = claim.at_s
        return Situation(
            _state_of(order, is_offered=plan is not None),
            now_s,
            max(0.0, way.plain_min),
            sqrt(way.variance),
            min(way.direct_min, way.plain_min),
            trip_min,
            (order.deadline_s - now_s) / 60,
            (order.ready_s - now_s) / 60,
            ((order.trip.quoted_ready_at_s or order.ready_s) - now_s) / 60,
            (now_s - order.begun_s) / 60,
            (now_s - since_s) / 60,
            way.company,
            plan is not None and plan.problem.courier.start.is_guessed,
            (len(state.orders) - len(state.open_orders) - len(state.later_orders))
            / max(1, len(state.held)),
            order.store_id,
            plan.problem.courier.courier_id if plan else None,
            order.dropoff,
        )

    def _on_route(self, order: LiveOrder, plan: CourierPlan) -> _Way:
        """Errors come from uneven legs and from unready food."""
        problem, solved, physics = plan.problem, plan.solved, self._physics
        arrays, age_min = problem.arrays, (self._state.now_s - problem.now_s) / 60
        last = plan.steps.index((order.order_id, DROPOFF))
        variance, left_min = 0.0, arrays.courier.start_min
        for step, (row, action) in enumerate(plan.route[: last + 1]):
            ride_min, left_min = (
                solved.arrive_min.item(step) - left_min,
                solved.leave_min.item(step),
            )
            if ride_min > 0 or not variance:
                variance += physics.leg_variance(ride_min)
            if action == PICKUP:
                variance += _overrun_variance(problem.orders[row], plan.stamp_s(step))

        own = plan.route[last][0]
        place, direct_min = arrays.courier.place, arrays.courier.start_min
        if problem.orders[own].state != ON_BOARD:
            store = arrays.orders.pickup.item(own)
            direct_min += arrays.travel_min.item(place, store) + order.store_min / 2
            direct_min = max(direct_min, arrays.orders.ready_min.item(own)) + order.store_min / 2
            place = store
        direct_min += arrays.travel_min.item(place, arrays.orders.dropoff.item(own))
        direct_min += physics.before_tap_min(None)
        plain_min = solved.stamp_min.item(last) - age_min
        return _Way(plain_min, variance, direct_min - age_min, _company(plan, last))

    def _with_no_route(self, order: LiveOrder, trip_min: float) -> _Way:
        physics, now_s = self._physics, self._state.now_s
        is_on_board = order.state == ON_BOARD
        wait_min = 0.0 if is_on_board else COURIER_COMES_MIN
        pickup_s = order.picked_up_s if is_on_board else max(order.ready_s, now_s + 60 * wait_min)
        onward_min = physics.after_tap_min(order.store_id) + trip_min + physics.before_tap_min(None)
        plain_min = (max(pickup_s + 60 * onward_min, order.limits.earliest_s) - now_s) / 60
        variance = physics.leg_variance(trip_min) + _overrun_variance(order, pickup_s)
        return _Way(plain_min, variance + wait_min**2, plain_min)


def _state_of(order: LiveOrder, *, is_offered: bool) -> State:
    if order.state == OPEN:
        return "offered" if is_offered else "waiting"
    return "on_board" if order.state == ON_BOARD else "claimed"


def _overrun_variance(order: LiveOrder, pickup_s: float) -> float:
    return (max(0.0, order.ready_p90_s - pickup_s) / 60 / Z_90) ** 2


def _company(plan: CourierPlan, own_step: int) -> Company:
    orders, own = plan.problem.orders, plan.route[own_step][0]
    held = held_before = offered_before = sooner_but_after = later_but_before = 0
    for step, (row, action) in enumerate(plan.route):
        if action not in (PICKUP, DROPOFF) or row == own:
            continue
        is_before = step < own_step
        if orders[row].state == OPEN:
            offered_before += is_before
            continue
        held_before += is_before
        if action == DROPOFF:
            held += 1
            sooner_but_after += not is_before and orders[row].deadline_s < orders[own].deadline_s
            later_but_before += is_before and orders[row].deadline_s > orders[own].deadline_s
    return Company(held, held_before, offered_before, sooner_but_after, later_but_before)
