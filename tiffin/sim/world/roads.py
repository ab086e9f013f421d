"""How long a ride or a visit really takes."""

import math
from dataclasses import dataclass
from itertools import pairwise
from random import Random

from tiffin.sim.day import Day, Shift
from tiffin.sim.ground import Point, Way
from tiffin.sim.options import Options

_RUSH_HOURS = (12.25, 18.5)
_RUSH_WIDTH_HOURS = 0.9


def rush_level(hour_of_day: float) -> float:
    """One at the height of lunch and of dinner, near zero two hours from either."""
    return sum(math.exp(-(((hour_of_day - h) / _RUSH_WIDTH_HOURS) ** 2) / 2) for h in _RUSH_HOURS)


@dataclass(frozen=True, slots=True)
class Leg:
    """A ride at a steady pace, so that a position on the way tells the time that is left."""

    start: Point
    end: Point
    leave_min: float
    arrive_min: float
    road_km: float
    corners: tuple[Point, ...] = ()  # Of the streets that it follows; none for a straight ride.

    def share_at(self, minute: float) -> float:
        if minute >= self.arrive_min:
            return 1.0
        return max(0.0, (minute - self.leave_min) / (self.arrive_min - self.leave_min))

    def point_at(self, minute: float) -> Point:
        share = self.share_at(minute)
        if share == 1:
            return self.end
        if self.corners:
            return _along(self.corners, share)
        return _between(self.start, self.end, share)

    def until(self, minute: float) -> "Leg":
        """The part ridden by then."""
        ridden_km = self.road_km * self.share_at(minute)
        return Leg(self.start, self.point_at(minute), self.leave_min, minute, ridden_km)


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


def _along(corners: tuple[Point, ...], share: float) -> Point:
    left = share * sum(map(math.dist, corners, corners[1:]))
    for start, end in pairwise(corners):
        if left < (length := math.dist(start, end)):
            return _between(start, end, left / length)
        left -= length
    return corners[-1]


class Roads:
    """Times rides under the day's physics and the options' traffic."""

    def __init__(self, day: Day, options: Options) -> None:
        self._day = day
        self._options = options

    def leg(self, shift: Shift, start: Point, end: Point, leave_min: float) -> Leg:
        day, options = self._day, self._options
        if day.streets is None:
            road_m = day.ground.distance_m(start, end) * day.physics.detour_factor
            way = Way((), road_m, road_m)
        else:
            way = day.streets.way(start, end)
        ride_min = way.plain_street_m / shift.metres_per_min
        if options.rush_slowdown:
            ride_min *= 1 + options.rush_slowdown * rush_level(day.hour_of_day(leave_min))
        if options.speed_spread:
            ride_min *= self._unevenness(shift, end)
        elif options.varies(day.physics):
            ride_min *= self._luck(day.physics.ride_spread, f"ride {start} {end}")
        if day.physics.whole_minutes:
            ride_min = math.ceil(ride_min - 1e-9)
        return Leg(start, end, leave_min, leave_min + ride_min, way.length_m / 1000, way.corners)

    def visit(self, action: str, order_id: str) -> tuple[float, float]:
        """The minutes before the stamp, and those after it."""
        physics = self._day.physics
        is_door = action == "dropoff"
        half_min = (physics.dropoff_service_min if is_door else physics.pickup_service_min) / 2
        if not self._options.varies(physics):
            return half_min, half_min
        luck = self._luck(physics.visit_spread, f"{action} {order_id}")
        return luck * (half_min + (0 if is_door else physics.before_pickup_min)), luck * half_min

    def _luck(self, spread: float, subject: str) -> float:
        """The mean is 1, and every policy meets the same luck on the same ride or visit."""
        draws = Random(f"{self._options.seed} {subject}")
        return draws.lognormvariate(-spread * spread / 2, spread)

    def _unevenness(self, shift: Shift, end: Point) -> float:
        """Half the variance is the courier's lasting pace, half this ride's luck; the mean is 1."""
        key, spread = f"{self._options.seed} pace {shift.courier_id}", self._options.speed_spread
        deviations = (Random(key).gauss() + Random(f"{key} {end}").gauss()) / math.sqrt(2)
        return math.exp(spread * deviations - spread * spread / 2)
