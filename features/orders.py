"""What is known about one order, and the conventions for reading it."""

from dataclasses import dataclass

# Food that takes longer was ordered ahead, or nobody pressed the button: it says nothing of habits.
MAX_PREP_MIN = 120.0
# Where an order has no deadline, it is taken to be due this long after posting.
USUAL_PROMISE_MIN = 45.0


@dataclass(frozen=True, slots=True)
class OrderFacts:
    """One order as far as it is known. Times are Unix seconds; the quote is the one at posting."""

    order_id: str
    store_id: str
    customer_id: str | None
    posted_at_s: float
    quoted_ready_at_s: float | None = None
    deadline_s: float | None = None
    items: int | None = None
    ready_at_s: float | None = None
    picked_up_at_s: float | None = None
    delivered_at_s: float | None = None
    cancelled_at_s: float | None = None
    stars: int | None = None
    rated_at_s: float | None = None

    @property
    def quote_min(self) -> float | None:
        """A quote from before the posting means "ready now"."""
        if self.quoted_ready_at_s is None:
            return None
        return max(0.0, (self.quoted_ready_at_s - self.posted_at_s) / 60)

    @property
    def prep_min(self) -> float | None:
        return None if self.ready_at_s is None else (self.ready_at_s - self.posted_at_s) / 60

    @property
    def delivery_min(self) -> float | None:
        if self.delivered_at_s is None:
            return None
        return (self.delivered_at_s - self.posted_at_s) / 60

    @property
    def due_at_s(self) -> float:
        if self.deadline_s is None:
            return self.posted_at_s + USUAL_PROMISE_MIN * 60
        return self.deadline_s

    @property
    def is_ordered_ahead(self) -> bool:
        quote_min = self.quote_min
        return quote_min is not None and quote_min > MAX_PREP_MIN

    @property
    def was_late(self) -> bool:
        """At the deadline is late, as in the pay rules. Without both times it is not."""
        if self.deadline_s is None or self.delivered_at_s is None:
            return False
        return self.delivered_at_s >= self.deadline_s
