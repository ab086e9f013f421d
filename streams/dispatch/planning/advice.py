"""Writes a tour out as a recommendation that explains itself."""

from typing import Literal

from solver import DROPOFF, OPEN, PICKUP, RECHARGE
from streams.dispatch.facts.order import Point
from streams.dispatch.planning.timetable import Timetable, late_risks
from streams.dispatch.planning.tour import Tour
from streams.events import Place
from streams.messages import OrderOutlook, Recommendation, Stop, Take
from streams.settings import DispatchSettings

STATE_NAMES: tuple[Literal["offered", "claimed", "on_board"], ...] = (
    "offered",
    "claimed",
    "on_board",
)
_ACTION_NAMES: dict[int, Literal["pickup", "dropoff", "recharge"]] = {
    PICKUP: "pickup",
    DROPOFF: "dropoff",
    RECHARGE: "recharge",
}
LOW_BATTERY = "The charge will not last for the orders that you hold."
OFF_THE_MAP = "No road to a stop is known, so its time is a straight-line guess."


def as_place(point: Point) -> Place:
    # Already checked when it came in.
    return Place.model_construct(lat=point[0], lon=point[1])


def offers_of(
    tour: Tour,
    times: Timetable,
    last: Recommendation | None,
    settings: DispatchSettings,
    *,
    claims_late: bool,
) -> tuple[Take, ...]:
    now_s = tour.case.now_s
    standing = {take.order_id: take for take in last.take} if last else {}
    takes = []
    for step, (row, action) in enumerate(tour.plan.route.tolist()):
        if action != PICKUP or tour.case.jobs[row].state != OPEN:
            continue
        order_id = tour.case.jobs[row].order_id
        claim_s = times.set_off_s[step] - settings.claim_margin_s if claims_late else now_s
        told = standing.get(order_id)
        # Once an offer is due its clock runs, or one that is ignored would never expire.
        if told and told.claim_at <= now_s < told.expires_at and claim_s <= told.expires_at:
            takes.append(told)
        else:
            claim_s = max(now_s // 1, claim_s // 1)
            expires_s = claim_s + settings.offer_timeout_s
            takes.append(Take(order_id=order_id, claim_at=claim_s, expires_at=expires_s))
    return tuple(takes)


def warnings_of(tour: Tour) -> tuple[str, ...]:
    return (LOW_BATTERY,) * tour.plan.over_range + (OFF_THE_MAP,) * tour.case.off_the_map


def describe(
    blank: Recommendation, tour: Tour, times: Timetable, takes: tuple[Take, ...]
) -> Recommendation:
    """Fills in `blank`, which says who, where and when."""
    plan = tour.plan
    return blank.model_copy(
        update={
            "take": takes,
            "route": tuple(_stop(tour, times, step) for step in range(len(tour.steps))),
            "revenue": round(plan.revenue, 2),
            "revenue_per_hour": round(plan.revenue_per_hour, 2),
            "leave_at": times.set_off_s[0] // 1,
            "orders": tuple(_outlook(tour, row, risk) for row, risk in late_risks(tour).items()),
            "pace_bonus": round(plan.pace_pay, 2),
            "warnings": warnings_of(tour),
        }
    )


def _stop(tour: Tour, times: Timetable, step: int) -> Stop:
    name, action = tour.steps[step]
    arrive_s = max(tour.case.now_s, times.arrive_s[step])
    return Stop(
        order_id=None if action == RECHARGE else name,
        station=name if action == RECHARGE else None,
        action=_ACTION_NAMES[action],
        position=as_place(tour.case.place_of(int(tour.plan.route[step, 0]), action)),
        eta=max(round(arrive_s), tour.case.now_s),
        wait_min=round(times.wait_min[step], 1),
        duration_min=round(max(0.0, times.leave_s[step] - arrive_s) / 60, 1),
    )


def _outlook(tour: Tour, row: int, late_risk: float) -> OrderOutlook:
    job, plan = tour.case.jobs[row], tour.plan
    return OrderOutlook(
        order_id=job.order_id,
        state=STATE_NAMES[job.state],
        store_id=job.store_id,
        fee=job.fee,
        bonus=round(float(plan.bonus[row]), 2),
        penalty=round(float(plan.penalty[row]), 2),
        pay=round(float(plan.pay[row]), 2),
        ready_at=round(job.ready_s),
        ready_p90_at=round(job.ready_p90_s),
        deadline=job.deadline_s,
        late_risk=round(late_risk, 2),
    )
