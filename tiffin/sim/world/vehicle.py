"""A courier's whereabouts and battery."""

import math
from random import Random

from tiffin.sim.day import Shift
from tiffin.sim.ground import Point
from tiffin.sim.options import Options
from tiffin.sim.world.roads import Leg, Roads


class Vehicle:
    """Stands at a point or rides a leg, and uses up its charge."""

    def __init__(self, shift: Shift, roads: Roads, options: Options) -> None:
        self.leg: Leg | None = None
        self.trail: list[Leg] = []
        self.recharges = 0
        self._shift = shift
        self._roads = roads
        self._point = shift.start
        self._full_km = self._charge_km = math.inf
        if options.battery_km is not None:
            luck = Random(f"{options.seed} charge {shift.courier_id}")
            self._full_km = options.battery_km
            self._charge_km = options.battery_km * luck.uniform(0.5, 1)

    @property
    def is_fully_charged(self) -> bool:
        return self._charge_km == self._full_km and self.leg is None

    def point_at(self, minute: float) -> Point:
        return self.leg.point_at(minute) if self.leg else self._point

    def range_km(self, minute: float) -> float | None:
        if math.isinf(self._charge_km):
            return None
        ridden_km = self.leg.road_km * self.leg.share_at(minute) if self.leg else 0.0
        return max(0.0, self._charge_km - ridden_km)

    def runs_flat_min(self) -> float | None:
        """When the battery gives out, if it does on this leg."""
        leg = self.leg
        if leg is None or leg.road_km <= self._charge_km + 1e-9:
            return None
        return leg.leave_min + (leg.arrive_min - leg.leave_min) * self._charge_km / leg.road_km

    def set_off(self, end: Point, minute: float) -> None:
        self.leg = self._roads.leg(self._shift, self._point, end, minute)

    def stop(self, minute: float) -> None:
        if self.leg is None:
            return
        ridden, self.leg = self.leg.until(minute), None
        self._point = ridden.end
        self._charge_km = max(0.0, self._charge_km - ridden.road_km)
        if ridden.road_km:
            self.trail.append(ridden)

    def recharge(self) -> None:
        self._charge_km = self._full_km
        self.recharges += 1
