"""The truth about one order."""

from dataclasses import dataclass

from tiffin.sim.day import Order
from tiffin.sim.world.terms import OrderTerms


@dataclass(slots=True, eq=False)
class Delivery:
    """What has become of one order."""

    order: Order
    terms: OrderTerms
    courier_id: str | None = None
    picked_up_min: float | None = None
    delivered_min: float | None = None
    cancelled: bool = False
    failed: bool = False
    pay: float = 0.0

    @property
    def is_open(self) -> bool:
        return self.courier_id is None and not self.cancelled

    @property
    def is_closed(self) -> bool:
        """Whether it is past reaching its customer, one way or the other."""
        return self.cancelled or self.failed or self.delivered_min is not None

    @property
    def announced_min(self) -> float:
        return self.order.posted_min - self.terms.ahead_min

    @property
    def size(self) -> int:
        return self.terms.size or 1
