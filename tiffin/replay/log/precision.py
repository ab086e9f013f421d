"""How finely a log times its deliveries. Real and simulated ones are judged no more finely."""

from collections.abc import Sequence
from typing import NamedTuple, Self

from features import OrderFacts


class Precision(NamedTuple):
    """Deliveries are logged in whole steps, of the clock or since the posting."""

    step_s: float = 0.0
    since_posting: bool = False

    @classmethod
    def of(cls, orders: Sequence[OrderFacts]) -> Self:
        doors = [(each.delivered_at_s, each) for each in orders if each.delivered_at_s is not None]
        for precision in (cls(60), cls(60, since_posting=True), cls(1)) if doors else ():
            if all(precision._steps(door_s, each).is_integer() for door_s, each in doors):
                return precision
        return cls()

    def end_of(self, deadline_s: float, order: OrderFacts) -> float:
        """The first moment that the log would show as past the deadline."""
        if not self.step_s:
            return deadline_s
        return deadline_s + self.step_s * (1 - self._steps(deadline_s, order) % 1)

    def _steps(self, at_s: float, order: OrderFacts) -> float:
        return round((at_s - self.since_posting * order.posted_at_s) / self.step_s, 4)
