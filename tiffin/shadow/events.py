"""A log as the events that its platform would have sent."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

from pydantic import ValidationError

from streams.events import CourierStatus, Event, OrderPosted, OrderReady, OrderStatus, Place
from tiffin.replay.log.entries import LoggedOrder, LoggedShift
from tiffin.sim.day import usual_fee
from tiffin.sim.ground import Point
from tiffin.tables.account import Account, LineNumber

ZONE = "shadow"
# After this long with no claim or tap, a courier is no longer taken to be where the last one was.
OUT_OF_SIGHT_S = 20 * 60


class LogEvents:
    """An order's id is its place among the orders.

    Other ids are numbered too, since a log's own may be more than an event can hold.
    """

    def __init__(self, promise_min: float, account: Account) -> None:
        self._promise_min, self._account = promise_min, account
        self._numbers: dict[str, str] = {}

    def of(self, orders: Sequence[LoggedOrder], shifts: Sequence[LoggedShift]) -> list[Event]:
        """Oldest first."""
        acts_s = defaultdict[str | None, list[float]](list)
        for order in orders:
            acts_s[order.courier_id] += _acts_s(order) if order.courier_id else ()
        for times_s in acts_s.values():
            times_s.sort()
        events: list[Event] = []
        for shift in shifts:
            events += self._if_valid(self._of_shift(shift), shift.line or LineNumber(0))
        for number, order in enumerate(orders):
            own = self._of_order(str(number), order, acts_s[order.courier_id])
            events += self._if_valid(own, order.line)
        events.sort(key=lambda event: event.at)
        return list(self._with_sightings(events, orders))

    def _if_valid(self, events: Iterator[Event], line: LineNumber) -> list[Event]:
        try:
            return list(events)
        except ValidationError as error:
            field = ".".join(map(str, error.errors()[0]["loc"]))
            self._account.leave_out(f"{field} is more than an event can hold", line, line.file)
            return []

    def _of_shift(self, shift: LoggedShift) -> Iterator[Event]:
        who: dict[str, Any] = {"zone": ZONE, "courier_id": self._number(shift.courier_id)}
        yield CourierStatus(
            **who,
            at=shift.starts_at_s,
            status="online",
            position=_place(shift.start),
            shift_ends_at=shift.ends_at_s,
            speed_kmh=shift.speed_kmh,
            capacity=shift.capacity,
        )
        yield CourierStatus(**who, at=shift.ends_at_s, status="offline")

    def _of_order(
        self, order_id: str, order: LoggedOrder, courier_acts_s: list[float]
    ) -> Iterator[Event]:
        facts, deadline_s = order.facts, order.deadline_s(self._promise_min)
        which: dict[str, Any] = {"zone": ZONE, "order_id": order_id}
        yield OrderPosted(
            **which,
            at=facts.posted_at_s,
            store_id=self._number(facts.store_id),
            customer_id=facts.customer_id and self._number(facts.customer_id),
            pickup=_place(order.pickup),
            dropoff=_place(order.dropoff),
            fee=usual_fee(order.distance_m) if order.fee is None else order.fee,
            deadline=deadline_s,
            quoted_ready_at=facts.quoted_ready_at_s,
            items=facts.items,
        )
        if facts.ready_at_s is not None:
            yield OrderReady(**which, at=facts.ready_at_s)
        cancelled_at_s = facts.cancelled_at_s
        if facts.delivered_at_s is None and cancelled_at_s is None:
            cancelled_at_s = _lost_sight_s(order, deadline_s, courier_acts_s)
        courier_id = order.courier_id and self._number(order.courier_id)
        statuses: dict[Any, float | None] = {
            "claimed": _claimed_at_s(order),
            "picked_up": facts.picked_up_at_s,
            "delivered": facts.delivered_at_s,
        }
        for status, at_s in statuses.items():
            if at_s is not None:
                yield OrderStatus(**which, at=at_s, status=status, courier_id=courier_id)
        if cancelled_at_s is not None:
            yield OrderStatus(**which, at=cancelled_at_s, status="cancelled")

    def _with_sightings(
        self, events: list[Event], orders: Sequence[LoggedOrder]
    ) -> Iterator[Event]:
        """A courier who has been out of sight turns up at the stop, unless the log says where."""
        seen_s: dict[str, float] = {}
        for event in events:
            if isinstance(event, CourierStatus):
                seen_s[event.courier_id] = event.at if event.position else -inf
            elif isinstance(event, OrderStatus) and (courier_id := event.courier_id):
                order = orders[int(event.order_id)]
                place = order.claim_place if event.status == "claimed" else None
                if event.at - seen_s.get(courier_id, -inf) > OUT_OF_SIGHT_S:
                    place = place or (
                        order.dropoff if event.status == "delivered" else order.pickup
                    )
                if place:
                    yield CourierStatus(
                        zone=ZONE,
                        at=event.at,
                        courier_id=courier_id,
                        status="online",
                        position=_place(place),
                    )
                seen_s[courier_id] = event.at
            yield event

    def _number(self, name: str) -> str:
        return self._numbers.setdefault(name, str(len(self._numbers)))


def _claimed_at_s(order: LoggedOrder) -> float | None:
    """A claim that is stamped after the pickup was made by then."""
    if order.courier_id is None or order.claimed_at_s is None:
        return None
    return min(_acts_s(order))


def _acts_s(order: LoggedOrder) -> list[float]:
    times_s = order.claimed_at_s, order.facts.picked_up_at_s, order.facts.delivered_at_s
    return [at_s for at_s in times_s if at_s is not None]


def _lost_sight_s(order: LoggedOrder, deadline_s: float, courier_acts_s: list[float]) -> float:
    """When to withdraw an order whose end the log lacks: once its courier is out of sight, or at
    its deadline. Left alone, it would stay on their route for hours."""
    last_s = seen_s = max([order.facts.posted_at_s, *_acts_s(order)])
    if not (order.courier_id and _acts_s(order)):
        return max(last_s, deadline_s)
    for at_s in courier_acts_s[bisect_left(courier_acts_s, last_s) :]:
        if at_s > min(deadline_s, seen_s + OUT_OF_SIGHT_S):
            break
        seen_s = at_s
    return max(last_s, min(deadline_s, seen_s + OUT_OF_SIGHT_S))


def _place(point: Point) -> Place:
    return Place(lat=point[1], lon=point[0])
