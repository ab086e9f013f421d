"""One courier's facts: for each field, the latest report that had it."""

from typing import Any, NamedTuple, Self

from streams.dispatch.facts.order import Point
from streams.dispatch.rows import as_tuples, from_row, to_row
from streams.dispatch.tables import Row
from streams.events import CourierStatus

Reported = tuple[float, float]  # when, and the value


class CourierRecord(NamedTuple):
    courier_id: str
    online_at_s: float | None = None
    offline_at_s: float | None = None
    position: tuple[float, Point] | None = None
    shift_ends_at_s: Reported | None = None
    capacity: Reported | None = None
    speed_kmh: Reported | None = None
    range_km: Reported | None = None

    @classmethod
    def from_event(cls, event: CourierStatus) -> Self:
        def dated(value: Any) -> Any:
            return None if value is None else (event.at, value)

        online = event.status == "online"
        return cls(
            event.courier_id,
            online_at_s=event.at if online else None,
            offline_at_s=None if online else event.at,
            position=dated(event.position and (event.position.lat, event.position.lon)),
            shift_ends_at_s=dated(event.shift_ends_at),
            capacity=dated(event.capacity),
            speed_kmh=dated(event.speed_kmh),
            range_km=dated(event.range_km),
        )

    def merge(self, other: "CourierRecord") -> "CourierRecord":
        pairs: Any = zip(self, other, strict=True)
        return CourierRecord(*(a if b is None else b if a is None else max(a, b) for a, b in pairs))

    @property
    def reported_at_s(self) -> float:
        return max(at_s for at_s in (self.online_at_s, self.offline_at_s) if at_s is not None)

    @property
    def is_online(self) -> bool:
        if self.online_at_s is None:
            return False
        return self.offline_at_s is None or self.online_at_s > self.offline_at_s

    def this_shift(self, report: Reported | None) -> float | None:
        """A shift's end and a battery's charge say nothing about the next shift."""
        if report is None:
            return None
        reported_at_s, value = report
        outdated = self.is_online and reported_at_s <= (self.offline_at_s or 0)
        return None if outdated else value

    def to_row(self) -> Row:
        return to_row(self._asdict())

    @classmethod
    def from_row(cls, row: Row) -> Self:
        return cls(**{name: as_tuples(value) for name, value in from_row(row).items()})
