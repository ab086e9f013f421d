"""Why an order is offered to nobody, and what would get it taken."""

from collections.abc import Iterable, Iterator
from math import ceil, cos, inf, radians
from typing import NamedTuple

from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.planner import CourierPlanner
from streams.dispatch.planning.state import ZoneState
from streams.dispatch.policies import SharingPolicy
from streams.messages import RemedyKind, UnofferedReason

DEADLINE_MARGIN_MIN = 10.0  # so that a suggestion holds for a while
FEE_MARGIN = 1.2

_REMEDIES: dict[UnofferedReason, RemedyKind] = {
    "no_courier": "more_couriers",
    "no_suitable_courier": "suitable_courier",
    "unreachable": "check_places",
    "declined": "reassign",
}


class Remedy(NamedTuple):
    """What the platform can do about an order that nobody will take."""

    remedy: RemedyKind | None
    deadline_needed: float | None = None
    fee_needed: float | None = None


class Unoffered:
    """Explains the open orders that have no offer."""

    def __init__(
        self, state: ZoneState, offers: Offers, planner: CourierPlanner, policy: SharingPolicy
    ) -> None:
        self._state, self._offers, self._planner, self._policy = state, offers, planner, policy

    def reasons(self, orders: Iterable[LiveOrder]) -> dict[str, UnofferedReason]:
        """An order that even an idle courier leaves, or that cannot pay, is not worth it."""
        state, orders = self._state, list(orders)
        is_any_due = any(order.is_due for order in orders)
        working = (
            [c for c in state.couriers.values() if c.takes_offers(state.now_s)]
            if is_any_due
            else []
        )
        idle = [courier for courier in working if state.is_idle(courier.courier_id)]
        return {
            order.order_id: "unreachable"
            if order.order_id in state.unreachable
            else self._reason_for(order, working, idle)
            for order in orders
        }

    def remedy(self, order: LiveOrder, reason: UnofferedReason) -> Remedy:
        """For one that is not worth it, the terms on which the nearest idle courier would gain."""
        if reason == "declined" and order.fee:
            return Remedy("post_again", fee_needed=float(f"{FEE_MARGIN * order.fee:.3g}"))
        if reason != "not_worth_it":
            return Remedy(_REMEDIES.get(reason))
        lat, lon = order.pickup
        narrowing = cos(radians(lat))
        courier = min(
            self._free_for(order),
            key=lambda c: (
                abs(c.start.position[0] - lat) + narrowing * abs(c.start.position[1] - lon)
            ),
            default=None,
        )
        if courier is None:
            return Remedy("more_couriers")
        slow_order = order._replace(ready_s=order.ready_p90_s, latest_s=inf)
        trip = self._planner.lone_trip(courier, slow_order, self._policy.objective(courier))
        deadline_s = fee = None
        if trip and trip.delivered_s >= order.deadline_s:
            deadline_s = 60 * ceil(trip.delivered_s / 60 + DEADLINE_MARGIN_MIN)
        if trip and FEE_MARGIN * trip.cost > order.fee:
            fee = float(f"{FEE_MARGIN * trip.cost:.3g}")
        if deadline_s is None and fee is None:
            return Remedy("suitable_courier")  # it is a limit or a shift's end
        return Remedy("post_again", deadline_s, fee)

    def _reason_for(
        self, order: LiveOrder, working: list[LiveCourier], idle: list[LiveCourier]
    ) -> UnofferedReason:
        state, has_been_passed = self._state, False
        if not order.is_due:
            return "not_yet_due"
        for courier in idle:
            if courier.could_fetch(order):
                if not self._offers.has_passed(courier.courier_id, order.order_id, state.now_s):
                    # An order that is carried whatever it pays is left only for some limit.
                    return "no_suitable_courier" if order.subsidy else "not_worth_it"
                has_been_passed = True
        if has_been_passed:
            return "declined"
        busy = (courier for courier in working if not state.is_idle(courier.courier_id))
        if working and not any(courier.terms.suit(order) for courier in busy):
            return "no_suitable_courier"
        return "not_worth_it" if state.now_s > order.latest_s else "no_courier"

    def _free_for(self, order: LiveOrder) -> Iterator[LiveCourier]:
        state = self._state
        for courier_id, courier in state.couriers.items():
            is_free = courier.takes_offers(state.now_s) and state.is_idle(courier_id)
            has_passed = is_free and self._offers.has_passed(
                courier_id, order.order_id, state.now_s
            )
            if is_free and not has_passed and courier.could_fetch(order):
                yield courier
