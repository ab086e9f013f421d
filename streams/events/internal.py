"""What Tiffin itself adds to a zone's log."""

from dataclasses import dataclass

from features import OrderFacts


@dataclass(frozen=True, slots=True)
class Tick:
    """Moves a quiet zone's clock on, so that offers expire and silent couriers are dropped."""

    zone: str
    at: float


@dataclass(frozen=True, slots=True)
class PastOrder:
    """One row of a history: it feeds the feature tables and is never offered."""

    zone: str
    facts: OrderFacts
