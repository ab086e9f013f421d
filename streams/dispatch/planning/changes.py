"""What differs between a courier's last advice and their new tour, if it matters."""

from collections.abc import Collection, Iterator

from solver import ON_BOARD, OPEN, PICKUP, RECHARGE
from streams.dispatch.planning.advice import STATE_NAMES, warnings_of
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.ledger import Advice
from streams.dispatch.planning.timetable import Timetable
from streams.dispatch.planning.tour import Tour
from streams.messages import Change, ChangeKind, OrderOutlook, Take

# Being told too late costs money; being told too early only costs a wait.
EARLIER_MATTERS_S = 45
DRIFT_MATTERS_S = 180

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
}


def change(kind: ChangeKind, order_id: str | None = None) -> Change:
    return Change(kind=kind, order_id=order_id, text=_TEXTS[kind].format(order_id))


def order_changes(
    desk: Desk, courier_id: str, tour: Tour | None, delayed: Collection[str]
) -> Iterator[Change]:
    last = desk.ledger.message(courier_id)
    told = {order.order_id: order for order in last.orders} if last else {}
    places = {(s.order_id, s.position.lat, s.position.lon) for s in last.route} if last else set()
    served = [tour.case.jobs[row] for row in tour.served] if tour else []
    served_ids = {job.order_id for job in served}
    for order_id, outlook in told.items():
        if order_id not in served_ids:
            yield change(why_gone(desk, courier_id, outlook), order_id)
    for job in served:
        before = told.get(job.order_id)
        if before is None or before.state != STATE_NAMES[job.state]:
            yield change(_why_here(job, before), job.order_id)
        elif _was_amended(job, before, places):
            yield change("order_changed", job.order_id)
        if before and job.state != ON_BOARD:
            moved_s = max(job.ready_s, desk.now_s) - max(before.ready_at, desk.now_s)
            if job.order_id in delayed:
                yield change("store_delay", job.order_id)
            elif moved_s < -DRIFT_MATTERS_S:
                yield change("food_ready", job.order_id)


def why_gone(desk: Desk, courier_id: str, told: OrderOutlook) -> ChangeKind:
    order = desk.book.get(told.order_id)
    if order is None or order.expired:
        return "order_expired"
    if order.is_finished:
        return "delivered" if order.delivery else "cancelled"
    if order.custody[0] != "open":
        return "taken_by_other"
    if told.state != "offered":
        return "released"
    rider = desk.riders[courier_id]
    if not rider.takes_offers(desk.now_s):
        return rider.absence or "offline"
    if desk.has_passed(courier_id, told.order_id):
        return "offer_expired"
    return "moved_to_other" if told.order_id in desk.offers else "no_longer_pays"


def route_change(
    last: Advice, tour: Tour, times: Timetable, takes: tuple[Take, ...]
) -> Change | None:
    """For a tour with the same orders as the last advice."""
    message, now_s = last.message, tour.case.now_s
    if last.steps != tour.steps:
        differing = set(last.steps) ^ set(tour.steps)
        return change("recharge" if any(a == RECHARGE for _, a in differing) else "better_route")
    if message.warnings != warnings_of(tour):
        return change("recharge" if tour.plan.over_range else "times_changed")
    prompts = [(old.claim_at, new.claim_at) for old, new in zip(message.take, takes, strict=True)]
    prompts.append((max(now_s, message.leave_at or 0), times.set_off_s[0]))
    etas = [(stop.eta, new) for stop, new in zip(message.route, times.arrive_s, strict=True)]
    penalties = zip(message.orders, tour.plan.penalty[tour.served].tolist(), strict=True)
    if (
        any(new < old - EARLIER_MATTERS_S for old, new in prompts)
        or any(
            old.claim_at <= now_s and old != new
            for old, new in zip(message.take, takes, strict=True)
        )
        or any(
            abs(max(now_s, new) - max(now_s, old)) > DRIFT_MATTERS_S for old, new in prompts + etas
        )
        or any(abs(old.penalty - new) > 0.01 for old, new in penalties)
    ):
        return change("times_changed")
    return None


def _why_here(job: Job, before: OrderOutlook | None) -> ChangeKind:
    if job.state == OPEN:
        return "released" if before else "new_offer"
    return "picked_up" if job.state == ON_BOARD else "claimed"


def _was_amended(
    job: Job, told: OrderOutlook, places: Collection[tuple[str | None, float, float]]
) -> bool:
    stops = [job.dropoff, job.pickup] if job.needs(PICKUP) else [job.dropoff]
    moved = any((job.order_id, *place) not in places for place in stops)
    return moved or job.fee != told.fee or abs(job.deadline_s - told.deadline) > 1
