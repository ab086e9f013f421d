"""Why an order is offered to nobody, and what would get it taken."""

from collections.abc import Collection, Iterable, Iterator
from math import ceil, cos, radians
from typing import NamedTuple

from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.learning.physics import Physics
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.order import NO_LIMITS, LiveOrder
from streams.dispatch.planning.state import ZoneState
from streams.dispatch.policies.fleet.pricing import RIDING_PRICE_PER_MIN
from streams.messages import RemedyKind, UnofferedReason
from streams.settings import CoreSettings
from streams.travel import distance_km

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

    def __init__(
        self, settings: CoreSettings, state: ZoneState, earnings: ZoneEarnings, physics: Physics
    ) -> None:
        self._settings, self._state = settings, state
        self._earnings, self._physics = earnings, physics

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
        state, physics, (lat, lon) = self._state, self._physics, order.pickup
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
        detour, speed_kmh = self._settings.travel.detour_factor, courier.terms.speed_kmh
        fetch_km = detour * distance_km(*courier.start.position, lat, lon)
        fetch_min = 60 * fetch_km * physics.correction / speed_kmh
        trip_min = 60 * detour * order.trip_km * physics.correction / speed_kmh
        collect_s = max(state.now_s + 60 * fetch_min, order.ready_p90_s)
        busy_min = (collect_s - state.now_s) / 60 + order.store_min + trip_min + physics.door_min
        cost = busy_min * self._earnings.rate_per_min
        cost += (fetch_min + trip_min) * RIDING_PRICE_PER_MIN * self._earnings.usual_fee
        cost += (fetch_km + detour * order.trip_km) * self._settings.courier.cost_per_km
        deadline_s = state.now_s + 60 * (busy_min + DEADLINE_MARGIN_MIN)
        is_late = deadline_s - 60 * DEADLINE_MARGIN_MIN > order.deadline_s
        fee = float(f"{FEE_MARGIN * cost:.3g}") if FEE_MARGIN * cost > order.fee else None
        if trip_min > order.limits.max_bag_min or not (is_late or fee):
            return Remedy("suitable_courier")  # it is a limit, a shift's end or a refusal
        return Remedy("post_again", 60 * ceil(deadline_s / 60) if is_late else None, fee)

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
