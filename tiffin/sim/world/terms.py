"""What an order asks of its courier, and what a courier can give, beyond the plain day."""

import math
from dataclasses import dataclass, field

from tiffin.sim.day import INSTANT_MIN, Shift


@dataclass(frozen=True, slots=True)
class OrderTerms:
    """The defaults are an ordinary order's."""

    ahead_min: float = 0.0  # How much sooner it is posted than the day says.
    is_quoted: bool = False  # With its true ready time.
    assigned_to: str | None = None  # By the platform, on posting.
    earliest_min: float = -math.inf
    max_bag_min: float | None = None
    size: int | None = None
    requires: tuple[str, ...] | None = None
    fails: bool = False  # Nobody takes it at the door.
    goes_back: bool = True  # To the store, if it fails.


@dataclass(frozen=True, slots=True)
class ShiftTerms:
    """A courier's bag, tags and break."""

    capacity: int | None
    tags: tuple[str, ...] | None = None
    break_min: tuple[float, float] | None = None

    def suits(self, order: OrderTerms) -> bool:
        has_tags = all(tag in (self.tags or ()) for tag in order.requires or ())
        return has_tags and self.holds(order.size or 1)

    def holds(self, load: int) -> bool:
        return self.capacity is None or load <= self.capacity

    def rests_between(self, start_min: float, end_min: float) -> bool:
        if self.break_min is None:
            return False
        rest_min, resume_min = self.break_min
        return start_min < resume_min - INSTANT_MIN and end_min > rest_min + INSTANT_MIN


@dataclass(frozen=True, slots=True)
class Terms:
    """By order and by courier; whoever is left out is ordinary."""

    orders: dict[str, OrderTerms] = field(default_factory=dict)
    shifts: dict[str, ShiftTerms] = field(default_factory=dict)

    def of_order(self, order_id: str) -> OrderTerms:
        return self.orders.get(order_id, _ORDINARY)

    def of_shift(self, shift: Shift) -> ShiftTerms:
        return self.shifts.get(shift.courier_id) or ShiftTerms(shift.capacity)


_ORDINARY = OrderTerms()
