"""What Tiffin itself adds to a zone's log."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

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


class Person(NamedTuple):
    """A courier or a customer, by the platform's id."""

    kind: Literal["courier", "customer"]
    id: str


@dataclass(frozen=True, slots=True)
class Erasure:
    """Removes a person from a zone, with all that their events up to `at` would say of them."""

    zone: str  # empty for every zone
    at: float  # by the wall clock; it does not move the zone's
    person: Person
