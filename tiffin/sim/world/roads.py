"""How long a ride really takes."""

import math
from dataclasses import dataclass
from random import Random

from tiffin.sim.days.day import Day, Shift
from tiffin.sim.days.ground import Point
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

    def share_at(self, minute: float) -> float:
        if minute >= self.arrive_min:
            return 1.0
        return max(0.0, (minute - self.leave_min) / (self.arrive_min - self.leave_min))

    def point_at(self, minute: float) -> Point:
        share = self.share_at(minute)
        if share == 1:
            return self.end
        (east, north), (end_east, end_north) = self.start, self.end
        return east + share * (end_east - east), north + share * (end_north - north)

    def until(self, minute: float) -> "Leg":
        """The part ridden by then."""
        ridden_km = self.road_km * self.share_at(minute)
        return Leg(self.start, self.point_at(minute), self.leave_min, minute, ridden_km)


class Roads:
    def __init__(self, day: Day, options: Options) -> None:
        self._day = day
        self._options = options

    def leg(self, shift: Shift, start: Point, end: Point, leave_min: float) -> Leg:
        day, options = self._day, self._options
        road_m = day.ground.distance_m(start, end) * day.physics.detour_factor
        ride_min = road_m / shift.metres_per_min
        if options.rush_slowdown:
            ride_min *= 1 + options.rush_slowdown * rush_level(day.hour_of_day(leave_min))
        if options.speed_spread:
            ride_min *= self._unevenness(shift, end)
        if day.physics.whole_minutes:
            ride_min = math.ceil(ride_min - 1e-9)
        return Leg(start, end, leave_min, leave_min + ride_min, road_m / 1000)

    def _unevenness(self, shift: Shift, end: Point) -> float:
        """Half the variance is the courier's lasting pace, half this ride's luck; the mean is 1."""
        key, spread = f"{self._options.seed} pace {shift.courier_id}", self._options.speed_spread
        deviations = (Random(key).gauss() + Random(f"{key} {end}").gauss()) / math.sqrt(2)
        return math.exp(spread * deviations - spread * spread / 2)
