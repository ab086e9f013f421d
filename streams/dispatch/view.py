"""A zone as an operator sees it."""

from typing import Literal

from streams.dispatch.planning.advice import as_place
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.market import Market
from streams.dispatch.planning.rider import Rider
from streams.messages import CourierView, WaitingOrder, ZoneStatus

Reason = Literal["no_courier", "not_worth_it", "unreachable"]

# Keeps the message well under a broker's default limit of 1 MB.
MOST_COURIERS_SHOWN = 2000
MOST_ORDERS_SHOWN = 1000


def working_riders(desk: Desk) -> list[Rider]:
    return [
        rider
        for rider in desk.riders.values()
        if rider.takes_offers(desk.now_s)
        or (not rider.absence and not desk.is_idle(rider.courier_id))
    ]


def unoffered(desk: Desk) -> dict[str, Reason]:
    """An order that even an idle courier leaves, or that can no longer pay, is not worth it."""
    anyone_idle = any(desk.is_idle(rider.courier_id) for rider in working_riders(desk))

    def reason(job: Job) -> Reason:
        if job.order_id in desk.unreachable:
            return "unreachable"
        return "not_worth_it" if anyone_idle or desk.now_s > job.latest_s else "no_courier"

    return {j.order_id: reason(j) for j in desk.open_jobs() if j.order_id not in desk.offers}


def zone_status(zone: str, now_s: float | None, desk: Desk, market: Market) -> ZoneStatus:
    reasons = unoffered(desk)
    newest_first = sorted(desk.open_jobs(), key=lambda job: -job.posted_s)
    return ZoneStatus(
        zone=zone,
        at=now_s,
        couriers=tuple(
            CourierView(
                courier_id=rider.courier_id,
                position=as_place(rider.position),
                held_orders=len(desk.book.held_by.get(rider.courier_id, ())),
                offered_orders=len(desk.offers_to(rider.courier_id)),
            )
            for rider in working_riders(desk)[:MOST_COURIERS_SHOWN]
        ),
        waiting=tuple(
            WaitingOrder(
                order_id=job.order_id,
                pickup=as_place(job.pickup),
                dropoff=as_place(job.dropoff),
                posted_at=job.posted_s,
                deadline=job.deadline_s,
                offered_to=offer.courier_id if (offer := desk.offers.get(job.order_id)) else None,
                reason=reasons.get(job.order_id),
            )
            for job in newest_first[:MOST_ORDERS_SHOWN]
        ),
        delivered=market.delivered_ever,
        going_rate_per_hour=round(60 * market.rate_per_min, 2),
        pay_per_hour=market.pay_per_hour,
        on_time_share=market.on_time_share,
    )
