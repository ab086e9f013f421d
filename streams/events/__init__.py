"""Events: their models and how they are read."""

from streams.events.inbound import CourierStatus, Event, OrderPosted, OrderReady, OrderStatus, Place
from streams.events.internal import PastOrder, Tick

__all__ = [
    "CourierStatus",
    "Event",
    "OrderPosted",
    "OrderReady",
    "OrderStatus",
    "PastOrder",
    "Place",
    "Tick",
]
