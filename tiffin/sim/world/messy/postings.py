"""What the platform and the stores say wrongly about an order, and how they take it back."""

from collections.abc import Iterator
from typing import Any

from streams.events import Event, OrderPosted, OrderReady, OrderStatus
from tiffin.sim.day import Day, Order
from tiffin.sim.world.messy.devices import moved
from tiffin.sim.world.messy.luck import Luck

_SLOW_KITCHEN_MIN = 15  # Only food that takes this long is ever called delayed.
_PIN_M = 5  # A standard deviation, each way.
_LARGEST_FEE = 1e9  # That an event may carry.


def garbled_posting(
    posted: OrderPosted, order: Order, day: Day, luck: Luck, is_first: bool
) -> Iterator[Event]:
    """The posting as it is sent, then the events that will follow it, stamped with true times."""
    if draws := luck.details("wandering_pins", order.order_id):
        pins = {
            name: moved(getattr(posted, name), draws.gauss(0, _PIN_M), draws.gauss(0, _PIN_M))
            for name in ("pickup", "dropoff")
        }
        posted = posted.model_copy(update=pins)
    if is_first and luck.rates.mistyped_fees:  # Where it can do most harm.
        luck.count("mistyped_fees")
        posted = _without_decimal_point(posted)
    elif luck.details("mistyped_fees", order.order_id):
        posted = _without_decimal_point(posted)

    if draws := luck.details("repostings", order.order_id):
        error_s = 60 * draws.choice((-1, 1)) * draws.uniform(5, 15)
        yield _shifted(posted, error_s)
        yield posted.model_copy(update={"at": posted.at + 60 * draws.uniform(1, 4)})
    else:
        yield posted

    if draws := luck.details("undone_cancellations", order.order_id):
        cancelled_s = posted.at + 60 * draws.uniform(4, 6)
        yield _status(posted, cancelled_s, status="cancelled")
        yield _status(posted, cancelled_s + 60 * draws.uniform(1, 3), status="reopened")
    if order.ready_min - order.posted_min >= _SLOW_KITCHEN_MIN:
        yield from _kitchen_news(posted, order, day, luck)


def _kitchen_news(posted: OrderPosted, order: Order, day: Day, luck: Luck) -> Iterator[Event]:
    ready_s, cooking_s = day.unix_s(order.ready_min), 60 * (order.ready_min - order.posted_min)
    if draws := luck.details("early_ready_taps", order.order_id):
        tapped_s = ready_s - cooking_s * draws.uniform(0.3, 0.6)
        yield OrderReady(zone=posted.zone, at=tapped_s, order_id=order.order_id)
        undone_s = tapped_s + 60 * draws.uniform(1, 2)
        yield _status(posted, undone_s, status="delayed", quoted_ready_at=ready_s)
    elif draws := luck.details("delays", order.order_id):
        said_s = ready_s - cooking_s * draws.uniform(0.3, 0.7)
        quote_s = ready_s + 60 * draws.uniform(-3, 3) if draws.random() < 0.7 else None
        yield _status(posted, said_s, status="delayed", quoted_ready_at=quote_s)


def _without_decimal_point(posted: OrderPosted) -> OrderPosted:
    return posted.model_copy(update={"fee": posted.fee and min(100 * posted.fee, _LARGEST_FEE)})


def _shifted(posted: OrderPosted, error_s: float) -> OrderPosted:
    times = {
        name: getattr(posted, name)
        for name in ("deadline", "quoted_ready_at", "earliest_delivery_at")
    }
    return posted.model_copy(
        update={name: max(posted.at, s + error_s) for name, s in times.items() if s is not None}
    )


def _status(posted: OrderPosted, at_s: float, **fields: Any) -> OrderStatus:
    return OrderStatus(zone=posted.zone, at=at_s, order_id=posted.order_id, **fields)
