"""Which events each token may send."""

from collections.abc import Iterator, Sequence

from streams.events import CourierStatus, Event, OrderStatus
from tiffin.web.bodies import Fault
from tiffin.web.orders import OrderKey, Orders
from tiffin.web.tokens import Holder

ANSWERS = ("accepted", "declined")
REPORTS = ("picked_up", "delivered", "failed", "returned", "released")


def may_use_topic(holder: Holder, topic: str) -> bool:
    if holder.role == "courier":
        return topic in (CourierStatus.topic, OrderStatus.topic)
    return holder.is_platform or topic != CourierStatus.topic


def beyond_the_token(holder: Holder, events: Sequence[Event]) -> Iterator[Fault]:
    """The events that the holder may never send."""
    for index, event in enumerate(events):
        if reason := _why_not(holder, event):
            yield Fault(index, "forbidden", reason)


def of_others_orders(
    holder: Holder, events: Sequence[Event], orders: Orders
) -> dict[int, OrderKey]:
    """By index: a courier's reports on orders that are not, or not yet known to be, theirs."""
    found, accepted = {}, set()
    for index, event in enumerate(events):
        if holder.role != "courier" or not isinstance(event, OrderStatus):
            break
        key = event.zone, event.order_id
        if event.status == "accepted":
            accepted.add(key)
        elif event.status in REPORTS and not orders.may_report(
            holder.name, event, has_accepted=key in accepted
        ):
            found[index] = key
    return found


def _why_not(holder: Holder, event: Event) -> str | None:
    if not holder.covers(event.zone):
        return "zone: this token does not cover it"
    if holder.role != "courier" or not isinstance(event, CourierStatus | OrderStatus):
        return None
    if event.courier_id != holder.name:
        return "courier_id: must be the token's own"
    if isinstance(event, OrderStatus) and event.status not in (*ANSWERS, *REPORTS):
        return f"status: a courier may not send `{event.status}`"
    if isinstance(event, OrderStatus) and event.stars is not None:
        return "stars: a courier may not rate an order"
    return None
