"""What differs between a courier's last recommendation and their new plan, if it matters."""

from collections.abc import Iterator

from solver import DROPOFF, ON_BOARD, OPEN, PICKUP, RECHARGE
from streams.dispatch.facts.order_book import OrderBook
from streams.dispatch.planning.courier import Step
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.plan import CourierPlan
from streams.dispatch.planning.state import Affected, ZoneState
from streams.dispatch.recommendations.timetable import Timetable
from streams.dispatch.recommendations.writing import STATE_NAMES, shown_address
from streams.messages import Change, ChangeKind, OrderOutlook, Recommendation, Take

# Being told too late costs money; being told too early only costs a wait.
EARLIER_MATTERS_S = 45
DRIFT_MATTERS_S = 180
PENALTY_MATTERS = 0.001  # of the fee
ROUNDING = 0.005  # of money in a message

_TEXTS: dict[ChangeKind, str] = {
    "new_offer": "Order {} fits your route.",
    "claimed": "Order {} is yours.",
    "picked_up": "Order {} is on board.",
    "delivered": "Order {} was delivered.",
    "released": "Order {} was released.",
    "cancelled": "Order {} was cancelled.",
    "taken_by_other": "Another courier took order {}.",
    "moved_to_other": "Order {} suits another courier better.",
    "offer_expired": "The offer of order {} ran out.",
    "order_expired": "Order {} expired, with no news of it.",
    "order_changed": "The fee, deadline or address of order {} changed.",
    "store_delay": "The store needs longer for order {}.",
    "food_ready": "The food for order {} is ready sooner.",
    "no_longer_pays": "Order {} is no longer worth your time.",
    "better_route": "A better order of stops was found.",
    "times_changed": "The times have moved.",
    "recharge": "The plan for your battery changed.",
    "offline": "You are off shift, so order {} was withdrawn.",
    "silent": "Your phone has been silent, so order {} was withdrawn.",
    "delivery_failed": "Order {} could not be handed over.",
    "returned": "Order {} is back at the store.",
    "warnings_changed": "Your warnings have changed.",
    "resting": "It is time for a rest, so order {} was withdrawn.",
    "past_limit": "Order {} is further than your limit.",
    "declined": "Order {} was declined.",
    "not_offered": "Order {} is not on offer to you.",
}
_ENDING_KINDS: dict[str, ChangeKind] = {
    "cancelled": "cancelled",
    "failed": "delivery_failed",
    "returned": "returned",
}


def change(kind: ChangeKind, order_id: str | None = None) -> Change:
    is_dropped = kind == "silent" and order_id is None
    text = "Your phone has been silent." if is_dropped else _TEXTS[kind].format(order_id)
    return Change(kind=kind, order_id=order_id, text=text)


class OrderChanges:
    """Explains which orders have come, gone or changed."""

    def __init__(self, state: ZoneState, book: OrderBook, offers: Offers) -> None:
        self._state, self._book, self._offers = state, book, offers

    def since(
        self, last: Recommendation | None, plan: CourierPlan | None, affected: Affected
    ) -> Iterator[Change]:
        now_s = self._state.now_s
        orders = [plan.problem.orders[row] for row in plan.served] if plan else []
        served = {order.order_id for order in orders}
        told = {}
        for outlook in last.orders if last else ():
            told[outlook.order_id] = outlook
            if last and outlook.order_id not in served:
                yield self.why_gone(last.courier_id, outlook)
        for order in orders:
            before = told.get(order.order_id)
            if last is None or before is None or before.state != STATE_NAMES[order.state]:
                yield change(_why_here(order, before), order.order_id)
            elif order.order_id in affected.orders and _was_amended(order, before, last):
                yield change(
                    "delivery_failed" if order.is_going_back else "order_changed", order.order_id
                )
            if before and order.state != ON_BOARD:
                if order.order_id in affected.delayed_orders:
                    yield change("store_delay", order.order_id)
                elif max(order.ready_s, now_s) - max(before.ready_at, now_s) < -DRIFT_MATTERS_S:
                    yield change("food_ready", order.order_id)

    def why_gone(self, courier_id: str, told: OrderOutlook) -> Change:
        return change(self._kind_of_loss(courier_id, told), told.order_id)

    def _kind_of_loss(self, courier_id: str, told: OrderOutlook) -> ChangeKind:
        record, now_s = self._book.get(told.order_id), self._state.now_s
        if record is None or record.expired:
            return "order_expired"
        if record.is_finished:
            return "delivered" if record.delivery else _ENDING_KINDS[record.all_endings[-1].status]
        if record.custody[1] == courier_id:
            return "warnings_changed"  # it is off the route because its tap seems forgotten
        if record.custody[0] != "open":
            return "taken_by_other"
        if told.state != "offered":
            return "released"
        courier = self._state.couriers[courier_id]
        order = self._state.orders.get(told.order_id)
        if courier_id in record.declined_by:
            return "declined"
        if order and order.trip_km > courier.terms.max_trip_km:
            return "past_limit"
        if order and not (order.is_due and courier.terms.suit(order)):
            return "store_delay" if record.delay and not order.is_due else "order_changed"
        if not courier.takes_offers(now_s):
            return courier.absence or ("resting" if courier.hindrance == "resting" else "offline")
        if self._offers.has_passed(courier_id, told.order_id, now_s):
            return "offer_expired"
        return "moved_to_other" if told.order_id in self._offers else "no_longer_pays"


def route_change(
    last: Recommendation,
    last_steps: tuple[Step, ...],
    plan: CourierPlan,
    times: Timetable,
    takes: tuple[Take, ...],
) -> Change | None:
    """For a plan with the same orders as the last recommendation."""
    if last_steps != plan.steps:
        differing = set(last_steps) ^ set(plan.steps)
        return change("recharge" if any(a == RECHARGE for _, a in differing) else "better_route")
    return change("times_changed") if _times_matter(last, plan, times, takes) else None


def _times_matter(
    last: Recommendation, plan: CourierPlan, times: Timetable, takes: tuple[Take, ...]
) -> bool:
    now_s = plan.problem.now_s

    def has_drifted(old_s: float, new_s: float) -> bool:
        return abs(max(now_s, new_s) - max(now_s, old_s)) > DRIFT_MATTERS_S

    def must_be_told(old_s: float, new_s: float) -> bool:
        return new_s < old_s - EARLIER_MATTERS_S or has_drifted(old_s, new_s)

    if must_be_told(max(now_s, last.leave_at or 0), times.set_off_s[0]):
        return True
    for old, new in zip(last.take, takes, strict=True):
        if must_be_told(old.claim_at, new.claim_at) or (old.claim_at <= now_s and old != new):
            return True
    for stop, arrive_s in zip(last.route, times.arrive_s, strict=True):
        if has_drifted(stop.eta, arrive_s):
            return True
    penalties = plan.solved.penalty.tolist()
    return any(
        abs(outlook.penalty - penalties[row]) > ROUNDING + PENALTY_MATTERS * outlook.fee
        for outlook, row in zip(last.orders, plan.served, strict=True)
    )


def _why_here(order: LiveOrder, before: OrderOutlook | None) -> ChangeKind:
    if order.state == OPEN:
        return "released" if before else "new_offer"
    if order.is_going_back:
        return "delivery_failed"
    return "picked_up" if order.state == ON_BOARD else "claimed"


def _was_amended(order: LiveOrder, told: OrderOutlook, last: Recommendation) -> bool:
    stops = [stop for stop in last.route if stop.order_id == order.order_id]
    shown = [((s.position.lat, s.position.lon), s.address, s.store_name, s.label) for s in stops]
    true = [
        (order.pin(action), shown_address(order, action), order.trip.store_name, order.trip.label)
        for action in (PICKUP, DROPOFF)
        if order.needs(action)
    ]
    return shown != true or order.fee != told.fee or abs(order.deadline_s - told.deadline) > 1
