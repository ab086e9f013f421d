"""What a day's coordinates mean, and how they appear in messages."""

import math
from dataclasses import dataclass
from typing import Protocol

from streams.events import Place

Point = tuple[float, float]  # east, north

EARTH_RADIUS_M = 6_371_008.8
# A hair long, so that a leg of exactly n minutes is not rounded up to n + 1 by the planner.
_METRES_PER_DEGREE = math.radians(EARTH_RADIUS_M) * (1 + 1e-6)
_OPEN_SEA_LON = -30.0


@dataclass(frozen=True, slots=True)
class Plane:
    """Metres on a flat map, laid on the equator, where degrees distort distances least."""

    centre: Point = (0.0, 0.0)

    def distance_m(self, start: Point, end: Point) -> float:
        return math.dist(start, end)

    def place(self, point: Point) -> Place:
        return Place(
            lat=(point[1] - self.centre[1]) / _METRES_PER_DEGREE,
            lon=(point[0] - self.centre[0]) / _METRES_PER_DEGREE + _OPEN_SEA_LON,
        )

    def point(self, lat: float, lon: float) -> Point:
        return (
            (lon - _OPEN_SEA_LON) * _METRES_PER_DEGREE + self.centre[0],
            lat * _METRES_PER_DEGREE + self.centre[1],
        )


@dataclass(frozen=True, slots=True)
class Globe:
    """Degrees of longitude and latitude."""

    def distance_m(self, start: Point, end: Point) -> float:
        start_lat, end_lat = math.radians(start[1]), math.radians(end[1])
        north = math.sin((end_lat - start_lat) / 2)
        east = math.sin(math.radians(end[0] - start[0]) / 2)
        haversine = north * north + math.cos(start_lat) * math.cos(end_lat) * east * east
        return 2 * EARTH_RADIUS_M * math.asin(math.sqrt(min(haversine, 1.0)))

    def place(self, point: Point) -> Place:
        return Place(lat=point[1], lon=point[0])

    def point(self, lat: float, lon: float) -> Point:
        return (lon, lat)


Ground = Plane | Globe


@dataclass(frozen=True, slots=True)
class Way:
    """The streets between two points."""

    corners: tuple[Point, ...]  # From the start to the end, both included.
    length_m: float
    plain_street_m: float  # The length of plain street that takes as long: turns and cobbles count.


class Streets(Protocol):
    """A street map that couriers keep to."""

    def way(self, start: Point, end: Point) -> Way: ...
