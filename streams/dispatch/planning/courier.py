"""A courier as planning sees them: where they are, when they are free, what they are bound to."""

from math import floor, inf
from typing import Literal, NamedTuple

from streams.dispatch.facts.courier import CourierRecord
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.learning.physics import Physics
from streams.dispatch.planning.order import NO_LIMITS, LiveOrder
from streams.settings import CoreSettings
from streams.travel import distance_km

Step = tuple[str, int]  # an order's id or a station's name, and the solver's action
Absence = Literal["offline", "silent"]
Hindrance = Literal["shift_over", "resting", "limits_too_tight"]

SAME_PLACE_KM = 0.04  # about the error of a phone's position


class Terms(NamedTuple):
    """What a courier can take on."""

    speed_kmh: float  # with their own learned pace, and without the zone's
    capacity: int
    shift_ends_s: float
    tags: tuple[str, ...] = ()
    break_starts_s: float = -inf
    break_ends_s: float = -inf
    max_trip_km: float = inf
    max_approach_km: float = inf
    home: Point | None = None

    def suit(self, order: LiveOrder) -> bool:
        limits = order.limits
        return order.trip_km <= self.max_trip_km and (
            limits is NO_LIMITS
            or (limits.size <= self.capacity and all(tag in self.tags for tag in limits.requires))
        )


class Whereabouts(NamedTuple):
    """Where a courier's next plan starts."""

    position: Point
    free_s: float  # in the past when the visit at `heading` has already begun
    heading: Step | None = None  # the stop that the courier has set off for
    has_arrived: bool = False
    untapped: tuple[Step, ...] = ()  # stops that they seem to have made, and have not reported
    is_guessed: bool = False  # they have not been seen for minutes, and may be held up
    is_own_choice: bool = False  # `heading` is not the stop that they were advised


class LiveCourier(NamedTuple):
    """A courier whose position is known."""

    courier_id: str
    start: Whereabouts
    terms: Terms
    usable_km: float
    absence: Absence | None
    idle_since_s: float  # infinite while they hold an order or are absent
    skew_s: float  # of their phone
    hindrance: Hindrance | None = None  # why one who is there gets no offers
    is_gone: bool = False  # absent for so long that the orders which they hold are stuck

    @property
    def presence(self) -> tuple[Absence | None, Hindrance | None, bool]:
        return self.absence, self.hindrance, self.is_gone

    def differs_from(self, other: "LiveCourier") -> bool:
        """Enough to change which orders are worth taking."""
        return (
            self.usable_km > other.usable_km
            or self.terms != other.terms
            or not is_same_place(self.start.position, other.start.position)
        )

    def takes_offers(self, now_s: float) -> bool:
        is_working = self.absence is None and self.hindrance != "resting"
        return is_working and now_s <= self.terms.shift_ends_s

    def could_fetch(self, order: LiveOrder) -> bool:
        """Whether their own limits let them ride to the order from where they are."""
        most_km = self.terms.max_approach_km
        is_near = most_km == inf or distance_km(*self.start.position, *order.pickup) <= most_km
        return is_near and self.terms.suit(order)


def is_same_place(one: Point, other: Point) -> bool:
    return one == other or distance_km(*one, *other) < SAME_PLACE_KM


def terms_of(record: CourierRecord, settings: CoreSettings, physics: Physics) -> Terms:
    usual, shift_ends_s = settings.courier, record.shift_end_s
    speed_kmh = record.speed_kmh[1] if record.speed_kmh else usual.speed_kmh
    speed_kmh /= round(physics.courier_pace(record.courier_id), 2)
    if usual.max_speed_kmh:  # plans divide by the zone's correction, which moves a little all day
        speed_kmh = min(speed_kmh, usual.max_speed_kmh * floor(100 * physics.correction) / 100)
    return Terms(
        speed_kmh,
        int(record.capacity[1]) if record.capacity else usual.capacity,
        inf if shift_ends_s is None else shift_ends_s,
        record.tags[1] if record.tags else (),
        *(record.break_s[1] if record.break_s else (-inf, -inf)),
        record.max_trip_km[1] if record.max_trip_km else inf,
        record.max_approach_km[1] if record.max_approach_km else inf,
        record.home_now,
    )


def usable_km(record: CourierRecord, settings: CoreSettings) -> float:
    range_km = record.range_now_km
    return inf if range_km is None else max(0, range_km - settings.battery.reserve_km)
