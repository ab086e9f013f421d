"""Why an order is offered to nobody, and what would get it taken."""

from collections.abc import Collection, Iterable, Iterator
from math import ceil, cos, inf, radians
from typing import NamedTuple

from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.order import NO_LIMITS, LiveOrder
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
}


class Remedy(NamedTuple):
    """What the platform can do about an order that nobody will take."""

    remedy: RemedyKind | None
    deadline_needed: float | None = None
    fee_needed: float | None = None


class Unoffered:
    """Explains the open orders that have no offer."""

    def __init__(self, state: ZoneState, planner: CourierPlanner, policy: SharingPolicy) -> None:
        self._state, self._planner, self._policy = state, planner, policy

    def reasons(
        self, orders: Iterable[LiveOrder], unreachable: Collection[str]
    ) -> dict[str, UnofferedReason]:
        """An order that even an idle courier leaves, or that cannot pay, is not worth it."""
        state, reasons = self._state, {}
        by_limits: dict[object, UnofferedReason] = {}
        for order in orders:
            demands = order.limits.size, order.limits.requires
            if demands not in by_limits and order.is_due:
                by_limits[demands] = self._reason_for(order)
            if not order.is_due:
                reason: UnofferedReason = "not_yet_due"
            elif order.order_id in unreachable:
                reason = "unreachable"
            elif by_limits[demands] == "no_courier" and state.now_s > order.latest_s:
                reason = "not_worth_it"
            else:
                reason = by_limits[demands]
            reasons[order.order_id] = reason
        return reasons

    def remedy(self, order: LiveOrder, reason: UnofferedReason) -> Remedy:
        """For one that is not worth it, the terms on which the nearest idle courier would gain."""
        if reason != "not_worth_it":
            return Remedy(_REMEDIES.get(reason))
        state, (lat, lon) = self._state, order.pickup
        narrowing = cos(radians(lat))
        courier = min(
            (each for each in self._suitable(order) if state.is_idle(each.courier_id)),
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
            return Remedy("suitable_courier")  # it is a limit, a shift's end or a refusal
        return Remedy("post_again", deadline_s, fee)

    def _reason_for(self, order: LiveOrder) -> UnofferedReason:
        state, reason = self._state, None
        for courier in self._suitable(order):
            if state.is_idle(courier.courier_id):
                return "not_worth_it"
            reason = "no_courier"
        is_anyone_working = any(each.takes_offers(state.now_s) for each in state.couriers.values())
        is_choosy = order.limits is not NO_LIMITS and is_anyone_working
        return "no_suitable_courier" if is_choosy and not reason else "no_courier"

    def _suitable(self, order: LiveOrder) -> Iterator[LiveCourier]:
        state = self._state
        for courier in state.couriers.values():
            if courier.takes_offers(state.now_s) and courier.terms.suit(order.limits):
                yield courier
