"""One courier's facts: for each field, the latest report that had it."""

from typing import Any, NamedTuple, Self, TypeVar

from streams.dispatch.facts.order_parts import Point
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Row
from streams.events import CourierStatus
from tiffin_common.units import HOUR_S

Reported = tuple[float, float]  # when, and the value
_Value = TypeVar("_Value")

SHIFT_END_LAPSES_S = 2 * HOUR_S
RANGE_LAPSES_S = 8 * HOUR_S


class CourierRecord(NamedTuple):
    """What a courier has reported. Reports give the same record in any order."""

    courier_id: str
    online_at_s: float | None = None
    offline_at_s: float | None = None
    position: tuple[float, Point] | None = None
    shift_ends_at_s: Reported | None = None
    capacity: Reported | None = None
    speed_kmh: Reported | None = None
    range_km: Reported | None = None
    tags: tuple[float, tuple[str, ...]] | None = None
    break_s: tuple[float, tuple[float, float]] | None = None
    max_trip_km: Reported | None = None
    max_approach_km: Reported | None = None
    home: tuple[float, Point] | None = None

    def with_report(self, event: CourierStatus) -> "CourierRecord":
        at_s, place, ends_s = event.at, event.position, event.break_ends_at
        values = (
            place and (place.lat, place.lon),
            event.shift_ends_at,
            event.capacity,
            event.speed_kmh,
            event.range_km,
            event.tags,
            ends_s and (event.break_starts_at or min(at_s, ends_s), ends_s),
            event.max_trip_km,
            event.max_approach_km,
            event.home and (event.home.lat, event.home.lon),
        )
        fields: list[Any] = [*self]
        seen = _ONLINE if event.status == "online" else _OFFLINE
        fields[seen] = max(at_s, fields[seen] or 0)
        for index, value in enumerate(values, _FIRST_DATED):
            if value is not None and not (fields[index] and fields[index] >= (at_s, value)):
                fields[index] = at_s, value
        return tuple.__new__(CourierRecord, fields)

    def no_later_than(self, limit_s: float) -> "CourierRecord":
        """For reports that a wrong clock put in the future, where they would win for ever."""
        is_online = self.is_online
        online_at_s = self.online_at_s and min(self.online_at_s, limit_s - (not is_online))
        offline_at_s = self.offline_at_s and min(self.offline_at_s, limit_s - is_online)
        dated: Any = self[_FIRST_DATED:]
        reports: Any = (report and (min(report[0], limit_s), report[1]) for report in dated)
        return CourierRecord(self.courier_id, online_at_s, offline_at_s, *reports)

    def has_terms_of(self, other: "CourierRecord") -> bool:
        """Whether all values but the position are the same, whenever they were reported."""
        mine: Any = self[_FIRST_DATED + 1 :]
        theirs: Any = other[_FIRST_DATED + 1 :]
        if mine != theirs and [each and each[1] for each in mine] != [
            each and each[1] for each in theirs
        ]:
            return False
        can_lapse = self.shift_ends_at_s or self.range_km
        return not can_lapse or (self.shift_end_s, self.range_now_km) == (
            other.shift_end_s,
            other.range_now_km,
        )

    @property
    def reported_at_s(self) -> float:
        return max(self.online_at_s or 0, self.offline_at_s or 0)

    @property
    def is_online(self) -> bool:
        if self.online_at_s is None:
            return False
        return self.offline_at_s is None or self.online_at_s > self.offline_at_s

    @property
    def shift_end_s(self) -> float | None:
        """A courier who is at work long after it has begun another shift."""
        end_s = self._this_shift(self.shift_ends_at_s)
        return None if end_s and self.reported_at_s > end_s + SHIFT_END_LAPSES_S else end_s

    @property
    def range_now_km(self) -> float | None:
        is_old = self.range_km and self.reported_at_s > self.range_km[0] + RANGE_LAPSES_S
        return None if is_old else self._this_shift(self.range_km)

    @property
    def home_now(self) -> Point | None:
        return self._this_shift(self.home)

    def _this_shift(self, report: tuple[float, _Value] | None) -> _Value | None:
        """Such a report says nothing about the next shift."""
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


_ONLINE, _OFFLINE, _FIRST_DATED = map(
    CourierRecord._fields.index, ("online_at_s", "offline_at_s", "position")
)
