"""What each event says of its order, as fields of an `OrderRecord`."""

from typing import Any

from streams.dispatch.facts.order_parts import ANYONE, Act, Delay, Ending, Posting, Rating, Trip
from streams.events import OrderPosted, OrderReady, OrderStatus

OrderEvent = OrderPosted | OrderReady | OrderStatus


def facts_of(event: OrderEvent) -> dict[str, Any]:
    if isinstance(event, OrderReady):
        return {"ready_at_s": event.at}
    if isinstance(event, OrderPosted):
        return {"posting": _posting_of(event), "trip": _trip_of(event)}
    # Some platforms send the stars with the delivery.
    rating = {} if event.stars is None else {"rating": Rating(event.at, event.stars)}
    return _status_facts(event) | rating


def _status_facts(event: OrderStatus) -> dict[str, Any]:
    at_s, act = event.at, Act(event.at, event.courier_id or ANYONE)
    match event.status:
        case "claimed":
            return {"claims": (act,)}
        case "released":
            return {"releases": (act,)}
        case "declined":
            return {"declines": (act,)}
        case "delayed":
            delay = Delay(at_s, event.quoted_ready_at)
            # A time that has passed is the old quote, sent along again.
            is_quoted = event.quoted_ready_at is not None and event.quoted_ready_at > at_s
            return {"delay": delay, "quoted_delay": delay if is_quoted else None}
        case "picked_up":
            return {"pickup": act, "picked_up_at_s": at_s}
        case "delivered":
            return {"delivery": Act(at_s, ANYONE)}
        case "cancelled":
            return {"cancelled_at_s": at_s}
        case "failed" if event.return_to_store is not False:
            return {"failure": act}
        case "failed" | "returned":
            return {"cancelled_at_s": at_s, "endings": (Ending(at_s, event.status),)}
        case "reopened":
            return {"reopened_at_s": at_s}
    return {}


def _posting_of(event: OrderPosted) -> Posting:
    return Posting(
        event.at,
        event.store_id,
        event.customer_id,
        event.deadline,
        event.quoted_ready_at,
        event.items,
    )


def _trip_of(event: OrderPosted) -> Trip:
    return Trip(
        event.at,
        (event.pickup.lat, event.pickup.lon),
        (event.dropoff.lat, event.dropoff.lon),
        event.fee or 0.0,
        event.deadline,
        event.quoted_ready_at,
        event.earliest_delivery_at,
        event.max_bag_min,
        event.size,
        event.requires or None,
        event.store_name or None,
        event.pickup_address or None,
        event.label or None,
        event.dropoff_address or None,
    )
