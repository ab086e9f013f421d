"""Writes a draft out as a recommendation that explains itself."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from solver import OPEN, PICKUP, RECHARGE
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.learning.arrival_model import Arrival
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.plan import CourierPlan
from streams.dispatch.recommendations.timetable import Timetable
from streams.events import Place
from streams.messages import Change, Notice, OrderOutlook, Recommendation, Stop, Take

STATE_NAMES: tuple[Literal["offered", "claimed", "on_board"], ...] = (
    "offered",
    "claimed",
    "on_board",
)


class Draft(NamedTuple):
    """A recommendation that is worth sending, before it has its place in the sequence."""

    courier_id: str
    position: Point
    changes: tuple[Change, ...]
    notices: tuple[Notice, ...]
    plan: CourierPlan | None = None  # none withdraws the last route
    times: Timetable | None = None
    takes: tuple[Take, ...] = ()
    arrivals: Mapping[str, Arrival] = {}
    version: int | None = None  # if it must not outrank what another zone has sent since


@lru_cache(maxsize=8192)  # stores and doors come up again and again
def as_place(point: Point) -> Place:
    return Place.model_construct(lat=point[0], lon=point[1])  # checked when it came in


def write(
    draft: Draft, zone: str, now_s: float, version: int, cost_per_km: float
) -> Recommendation:
    plan, times = draft.plan, draft.times
    route: dict[str, Any] = {"route": (), "revenue": 0, "revenue_per_hour": 0}
    if plan and times:
        route = {
            "route": [_stop(plan, times, step) for step in range(len(plan.route))],
            "revenue": round(plan.solved.revenue, 2),
            "revenue_per_hour": round(plan.solved.revenue_per_hour, 2),
            "leave_at": times.set_off_s[0] // 1,
            "orders": [_outlook(plan, row, draft.arrivals) for row in plan.served],
            "pace_bonus": round(plan.solved.pace_pay, 2),
            "ridden_km": round(ridden_km := plan.solved.ridden_min * plan.problem.km_per_min, 2),
        }
        if cost_per_km:
            net = plan.solved.revenue - cost_per_km * ridden_km
            per_hour = 60 * net / max(plan.solved.finish_min, 1e-6)
            route |= {"net_revenue": round(net, 2), "net_revenue_per_hour": round(per_hour, 2)}
    return Recommendation(
        courier_id=draft.courier_id,
        zone=zone,
        at=now_s,
        version=version,
        take=draft.takes,
        position=as_place(draft.position),
        changes=draft.changes,
        warnings=tuple([notice.text for notice in draft.notices]),
        notices=draft.notices,
        **route,
    )


def _stop(plan: CourierPlan, times: Timetable, step: int) -> Stop:
    (row, action), now_s = plan.route[step], plan.problem.now_s
    arrive_s = max(now_s, times.arrive_s[step])
    problem = plan.problem
    pin = problem.place_of(row, action) if action == RECHARGE else problem.orders[row].pin(action)
    return Stop(
        position=as_place(pin),
        eta=max(round(arrive_s), now_s),
        wait_min=round(times.wait_min[step], 1),
        duration_min=round(max(0.0, times.leave_s[step] - arrive_s) / 60, 1),
        **_purpose(plan, row, action),
    )


def _purpose(plan: CourierPlan, row: int, action: int) -> dict[str, Any]:
    if action == RECHARGE:
        return {"action": "recharge", "order_id": None, "station": plan.problem.stations[row].name}
    order = plan.problem.orders[row]
    return {
        "action": "pickup" if action == PICKUP else "return" if order.is_going_back else "dropoff",
        "order_id": order.order_id,
        "store_name": order.trip.store_name,
        "address": shown_address(order, action),
        "label": order.trip.label,
    }


def shown_address(order: LiveOrder, action: int) -> str | None:
    """Only the courier who holds an order learns its door's address."""
    if action == PICKUP or order.is_going_back:
        return order.trip.pickup_address
    return None if order.state == OPEN else order.trip.dropoff_address


def _outlook(plan: CourierPlan, row: int, arrivals: Mapping[str, Arrival]) -> OrderOutlook:
    order, solved = plan.problem.orders[row], plan.solved
    return OrderOutlook(
        order_id=order.order_id,
        state=STATE_NAMES[order.state],
        store_id=order.store_id,
        fee=order.fee,
        bonus=round(solved.bonus.item(row), 2),
        penalty=round(solved.penalty.item(row), 2),
        pay=round(solved.pay.item(row), 2),
        ready_at=round(order.ready_s),
        ready_p90_at=round(order.ready_p90_s),
        deadline=order.deadline_s,
        late_risk=round(arrivals[order.order_id].late_risk, 2),
    )
