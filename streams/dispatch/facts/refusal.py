"""An event that is well formed but cannot be true of its zone."""

from typing import Literal, NamedTuple

from streams.events import Event

RefusalKind = Literal["outside_zone", "far_future", "conflict", "order_closed"]


class Refusal(NamedTuple):
    """An event that did not take effect, and why. It belongs in `dead-letters`."""

    event: Event
    kind: RefusalKind
    reason: str
