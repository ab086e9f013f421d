"""Events: their models and how they are read."""

from streams.events.codec import BAD_KINDS, MAX_MESSAGE_BYTES, BadEvent, decode, encode, parse
from streams.events.dead_letter import DeadLetter
from streams.events.inbound import (
    EVENT_TYPES,
    CourierStatus,
    Event,
    OrderPosted,
    OrderReady,
    OrderStatus,
    Place,
)
from streams.events.internal import PastOrder, Tick

__all__ = [
    "BAD_KINDS",
    "EVENT_TYPES",
    "MAX_MESSAGE_BYTES",
    "BadEvent",
    "CourierStatus",
    "DeadLetter",
    "Event",
    "OrderPosted",
    "OrderReady",
    "OrderStatus",
    "PastOrder",
    "Place",
    "Tick",
    "decode",
    "encode",
    "parse",
]
