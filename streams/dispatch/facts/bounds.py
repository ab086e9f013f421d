"""Where a zone is, so that a place on the other side of the world is refused."""

from math import inf

from streams.dispatch.facts.order_parts import Point
from streams.dispatch.facts.refusal import Refusal
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.events import CourierStatus, Event, OrderPosted
from streams.travel import distance_km

MOST_VOTES = 50


class Bounds:
    """Unless it is set, the centre is a running majority vote, which outlives a bad first event."""

    def __init__(self, table: Table, radius_km: float, fixed_centre: Point | None) -> None:
        self._table = table
        self._radius_km = radius_km
        self._fixed_centre = fixed_centre
        state = from_row(table["centre"]) if "centre" in table else {}
        self._centre: Point | None = as_tuples(state.get("centre"))
        self._votes: int = state.get("votes", 0)
        self._dissenter: str | None = state.get("dissenter")

    def check(self, event: Event) -> Refusal | None:
        if self._votes == MOST_VOTES and isinstance(event, CourierStatus) and event.position:
            # Most events are positions well inside a settled zone. No degree is over 112 km.
            lat, lon = self._fixed_centre or self._centre or (inf, inf)
            degrees = abs(event.position.lat - lat) + abs(event.position.lon - lon)
            if 112 * degrees < self._radius_km:
                return None
        places = _places_of(event)
        if not places:
            return None
        first = next(iter(places.values()))
        # With no votes left, the centre goes to the next event that is not the last dissenter's.
        is_vacant = not self._votes and _subject_of(event) != self._dissenter
        centre = self._fixed_centre or (first if is_vacant else self._centre or first)
        away_km = {field: distance_km(*centre, *place) for field, place in places.items()}
        outside = [field for field, km in away_km.items() if km > self._radius_km]
        if not outside:
            self._vote_for(first)
            return None
        if len(outside) == len(places):
            self._vote_against(_subject_of(event))
        field = outside[0]
        reason = f"{field}: {away_km[field]:,.0f} km from the zone, past {self._radius_km:g} km"
        return Refusal(event, "outside_zone", reason)

    def _vote_for(self, place: Point) -> None:
        if self._votes < MOST_VOTES:
            self._votes += 1
            (lat, lon), (place_lat, place_lon) = self._centre or place, place
            east = (place_lon - lon + 180) % 360 - 180
            self._centre = (lat + (place_lat - lat) / self._votes, lon + east / self._votes)
            self._save()

    def _vote_against(self, subject: str) -> None:
        # One phone that keeps reporting a wrong position has one vote.
        if subject != self._dissenter and self._votes:
            self._votes, self._dissenter = self._votes - 1, subject
            self._save()

    def _save(self) -> None:
        state = {"centre": self._centre, "votes": self._votes, "dissenter": self._dissenter}
        self._table["centre"] = to_row(state)


def _subject_of(event: Event) -> str:
    if isinstance(event, CourierStatus):
        return f"courier:{event.courier_id}"
    return f"order:{event.order_id}"


def _places_of(event: Event) -> dict[str, Point]:
    places = {}
    if isinstance(event, OrderPosted):
        places = {"pickup": event.pickup, "dropoff": event.dropoff}
    elif isinstance(event, CourierStatus) and event.position is not None:
        places = {"position": event.position}
    return {field: (place.lat, place.lon) for field, place in places.items()}
