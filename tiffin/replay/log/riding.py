"""How long the rides and visits of a log's couriers take."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from tiffin.replay.log.entries import LoggedOrder
from tiffin.replay.log.routes import Stop
from tiffin.sim.day import Physics
from tiffin.sim.ground import Globe, Point

_SPEED_LIMITS_KMH = 1.0, 100.0


@dataclass(frozen=True, slots=True)
class Riding:
    """Service times and speeds. A courier's speed is their stated one over a `slowness`."""

    physics: Physics
    usual_kmh: float  # For a courier with no stated speed.
    stated_kmh: Mapping[str | None, float]  # By courier.
    slowness: float = 1.0
    slowness_by_vehicle: Mapping[str | None, float] = field(default_factory=dict)

    def speed_kmh(self, stated_kmh: float | None, vehicle: str | None) -> float:
        slowness = max(self.slowness_by_vehicle.get(vehicle, self.slowness), 1e-6)
        least, most = _SPEED_LIMITS_KMH
        return min(max((stated_kmh or self.usual_kmh) / slowness, least), most)

    def ride_min(self, start: Point, end: Point, order: LoggedOrder) -> float:
        """For the courier who really had the order."""
        speed_kmh = self.speed_kmh(self.stated_kmh.get(order.courier_id), order.vehicle)
        return 60 * Globe().distance_m(start, end) * self.physics.detour_factor / 1000 / speed_kmh

    def trip_min(self, order: LoggedOrder) -> float:
        """From its pickup straight to its door."""
        pickup, door = Stop(0, False, order.pickup, order), Stop(0, True, order.dropoff, order)
        return self.leg_min(pickup, door)

    def leg_min(self, start: Stop, door: Stop) -> float:
        """From stamp to stamp, each halfway through its visit, as in the simulator."""
        if start.is_dropoff and start.point == door.point:
            return 0.0
        physics = self.physics
        left_min = physics.dropoff_service_min if start.is_dropoff else physics.pickup_service_min
        ride_min = self.ride_min(start.point, door.point, door.order)
        return left_min / 2 + ride_min + physics.dropoff_service_min / 2

    def slowed(self, factor: float) -> "Riding":
        physics = replace(
            self.physics,
            pickup_service_min=factor * self.physics.pickup_service_min,
            dropoff_service_min=factor * self.physics.dropoff_service_min,
        )
        by_vehicle = {name: factor * each for name, each in self.slowness_by_vehicle.items()}
        return replace(
            self, physics=physics, slowness=factor * self.slowness, slowness_by_vehicle=by_vehicle
        )
