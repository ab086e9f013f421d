"""A courier as planning sees them: where they are, when they are free, what they are bound to."""

from math import inf
from typing import Literal, NamedTuple

from streams.dispatch.facts.order import Point
from streams.dispatch.facts.roster import Roster
from streams.settings import CoreSettings
from streams.travel import distance_km

Step = tuple[str, int]  # an order's id or a station's name, and the solver's action

SAME_PLACE_KM = 0.04  # about the error of a phone's position


class Rider(NamedTuple):
    courier_id: str
    position: Point
    free_s: float  # in the past when the visit at `heading` has already begun
    speed_kmh: float
    capacity: int
    shift_ends_s: float
    usable_km: float
    absence: Literal["offline", "silent"] | None
    heading: Step | None = None  # the stop that the courier has set off for
    has_arrived: bool = False

    @property
    def terms(self) -> tuple[object, ...]:
        return self.speed_kmh, self.capacity, self.shift_ends_s, self.absence

    def differs_from(self, other: "Rider") -> bool:
        """Enough to change which orders are worth taking."""
        recharged = self.usable_km > other.usable_km
        return (
            recharged
            or self.terms != other.terms
            or not is_same_place(self.position, other.position)
        )

    def takes_offers(self, now_s: float) -> bool:
        return self.absence is None and now_s <= self.shift_ends_s


def is_same_place(one: Point, other: Point) -> bool:
    return one == other or distance_km(*one, *other) < SAME_PLACE_KM


def absence_of(
    roster: Roster, courier_id: str, now_s: float, settings: CoreSettings
) -> Literal["offline", "silent"] | None:
    if not roster.couriers[courier_id].is_online:
        return "offline"
    silent_s = abs(now_s - roster.heard_at_s(courier_id))
    return "silent" if silent_s > 60 * settings.courier.silent_after_min else None


def make_rider(
    roster: Roster, courier_id: str, now_s: float, settings: CoreSettings
) -> Rider | None:
    """Nothing for a courier who has never said where they are."""
    record = roster.couriers.get(courier_id)
    if record is None or record.position is None:
        return None
    usual = settings.courier
    reported_s, position = record.position
    free_s = now_s
    visit = roster.visits.get(courier_id)
    if visit and (visit.at_s >= reported_s or is_same_place(position, visit.place)):
        position = visit.place
        service_min = usual.service_min(is_pickup=visit.is_pickup)
        free_s = max(now_s, visit.at_s + 60 * service_min * (1 - usual.stamp_share))
    shift_ends_s = record.this_shift(record.shift_ends_at_s)
    range_km = record.this_shift(record.range_km)
    return Rider(
        courier_id,
        position,
        free_s,
        speed_kmh=record.speed_kmh[1] if record.speed_kmh else usual.speed_kmh,
        capacity=int(record.capacity[1]) if record.capacity else usual.capacity,
        shift_ends_s=inf if shift_ends_s is None else shift_ends_s,
        usable_km=inf if range_km is None else max(0, range_km - settings.battery.reserve_km),
        absence=absence_of(roster, courier_id, now_s, settings),
    )
