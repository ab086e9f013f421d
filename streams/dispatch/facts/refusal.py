"""An event that is well formed but cannot be true of its zone."""

from typing import Literal, NamedTuple

from streams.events import Event, OrderPosted
from streams.settings import Goal

RefusalKind = Literal["outside_zone", "far_future", "conflict", "order_closed", "missing_field"]


class Refusal(NamedTuple):
    """An event that did not take effect, and why. It belongs in `dead-letters`."""

    event: Event
    kind: RefusalKind
    reason: str


def check_fee(event: Event, goal: Goal) -> Refusal | None:
    """Only a fleet on wages may leave the fee out."""
    if goal == "pay" and isinstance(event, OrderPosted) and event.fee is None:
        return Refusal(event, "missing_field", "fee: is required")
    return None
