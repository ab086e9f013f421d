"""A courier's `courier-status` events. A large day has millions, so each is made cheaply."""

import math
from typing import Any

from streams.events import CourierStatus
from tiffin.sim.day import Day, Shift
from tiffin.sim.ground import Point
from tiffin.sim.options import Options
from tiffin.sim.world.terms import ShiftTerms

_set = object.__setattr__


class Reports:
    """Validates a courier's first report, and copies it for the rest."""

    def __init__(
        self, shift: Shift, terms: ShiftTerms, day: Day, options: Options, zone: str
    ) -> None:
        self.last_min = -math.inf
        self._day = day
        self.point = shift.start
        first = CourierStatus(
            zone=zone,
            at=day.unix_s(shift.on_min),
            courier_id=shift.courier_id,
            status="online",
            position=day.ground.place(shift.start),
            shift_ends_at=day.unix_s(shift.off_min),
            capacity=terms.capacity,
            tags=terms.tags,
            break_starts_at=terms.break_min and day.unix_s(terms.break_min[0]),
            break_ends_at=terms.break_min and day.unix_s(terms.break_min[1]),
            speed_kmh=None if options.hides(day.physics) else shift.metres_per_min * 60 / 1000,
            range_km=options.battery_km,
        )
        self._fields: dict[str, Any] = dict(first)
        self._fields_set = first.model_fields_set

    def make(
        self, minute: float, point: Point, range_km: float | None, is_online: bool
    ) -> CourierStatus:
        if point != self.point:
            self.point, self._fields["position"] = point, self._day.ground.place(point)
        self._fields["range_km"] = range_km
        self._fields["status"] = "online" if is_online else "offline"
        return self.repeat(minute, self._day.unix_s(minute))

    def repeat(self, minute: float, unix_s: float) -> CourierStatus:
        """The last report at a new time. `model_copy` would take four times as long."""
        self.last_min, self._fields["at"] = minute, unix_s
        report = object.__new__(CourierStatus)
        _set(report, "__dict__", self._fields.copy())
        _set(report, "__pydantic_fields_set__", self._fields_set)
        _set(report, "__pydantic_extra__", None)
        _set(report, "__pydantic_private__", None)
        return report
