"""The parts of an order's record. Rows store each as a list, so fields are only ever appended."""

from typing import NamedTuple

Point = tuple[float, float]  # latitude, longitude

ANYONE = ""  # stands for the courier of an event that names none


def roughly(place: Point) -> Point:
    """To about 100 metres: a block, and no longer somebody's door."""
    return round(place[0], 3), round(place[1], 3)


class Posting(NamedTuple):
    """What the histories count of an order's first posting."""

    at_s: float
    store_id: str
    customer_id: str | None
    deadline_s: float | None
    quoted_ready_at_s: float | None
    items: int | None


class Trip(NamedTuple):
    """The terms of an order's latest posting."""

    at_s: float
    pickup: Point
    dropoff: Point
    fee: float
    deadline_s: float
    quoted_ready_at_s: float | None = None
    earliest_s: float | None = None
    max_bag_min: float | None = None
    size: int | None = None
    requires: tuple[str, ...] | None = None
    store_name: str | None = None
    pickup_address: str | None = None
    label: str | None = None
    dropoff_address: str | None = None


class Act(NamedTuple):
    """Something that a courier did with an order."""

    at_s: float
    courier_id: str


class Delay(NamedTuple):
    """A store's word that the food is late."""

    at_s: float
    quoted_ready_at_s: float | None


class Ending(NamedTuple):
    """A status that closes an order, unless it is reopened afterwards."""

    at_s: float
    status: str


class Rating(NamedTuple):
    """The customer's stars."""

    at_s: float | None
    stars: int
