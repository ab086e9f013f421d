"""The zone's couriers: what they report, and what each was last seen to do."""

from typing import NamedTuple

from streams.dispatch.facts.courier import CourierRecord
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Tables
from streams.events import CourierStatus
from tiffin_common.units import DAY_S

# An act this soon after other news of a courier adds nothing to their presence.
ACT_NOTED_AFTER_S = 60


class Visit(NamedTuple):
    """A pickup or delivery, which also says where the courier was."""

    at_s: float
    is_pickup: bool
    place: Point
    stamp_s: float | None = None  # by their phone, which may be ahead of the zone
    store_id: str | None = None


class Roster:
    """Every courier who has been heard from in the last day."""

    def __init__(self, tables: Tables, trusted_jump_s: float) -> None:
        self._tables = tables
        self._trusted_jump_s = trusted_jump_s
        self.couriers = {
            key: CourierRecord.from_row(row) for key, row in sorted(tables.couriers.items())
        }
        self.visits = {
            key: Visit(*as_tuples(from_row(row)["visit"]))
            for key in self.couriers
            if (row := tables.zone.get(_visit_key(key)))
        }
        self._acted_at_s: dict[str, float] = {
            key: from_row(row)["at_s"]
            for key in self.couriers
            if (row := tables.zone.get(_act_key(key)))
        }

    def report(self, event: CourierStatus, now_s: float, *, is_corrected: bool) -> bool:
        """Whether the courier's terms are new. `is_corrected`: their phone's clock is wrong."""
        before = self.couriers.get(event.courier_id) or CourierRecord(event.courier_id)
        known, ahead_s = before, before.reported_at_s - max(now_s, event.at)
        if ahead_s > (0 if is_corrected else self._trusted_jump_s):
            known = before.no_later_than(event.at - 1)
        after = known.with_report(event)
        if after == before:
            return False
        self.couriers[event.courier_id] = after
        self._tables.couriers[event.courier_id] = after.to_row()
        return not after.has_terms_of(before)

    def note_act(self, courier_id: str, at_s: float) -> None:
        if courier_id in self.couriers and at_s > self.heard_at_s(courier_id) + ACT_NOTED_AFTER_S:
            self._acted_at_s[courier_id] = at_s
            self._tables.zone[_act_key(courier_id)] = to_row({"at_s": at_s})

    def visit(self, courier_id: str, visit: Visit) -> Visit | None:
        """Notes a stop. Gives the one before it, if the two were seen in order."""
        previous = self.visits.get(courier_id)
        if courier_id not in self.couriers or (previous and previous.at_s > visit.at_s):
            return None
        self.visits[courier_id] = visit
        self._tables.zone[_visit_key(courier_id)] = to_row({"visit": visit})
        return previous

    def heard_at_s(self, courier_id: str) -> float:
        visit = self.visits.get(courier_id)
        return max(
            self.couriers[courier_id].reported_at_s,
            visit.at_s if visit else 0,
            self._acted_at_s.get(courier_id, 0),
        )

    def long_gone(self, now_s: float) -> list[str]:
        return [key for key in self.couriers if now_s - self.heard_at_s(key) > DAY_S]

    def forget(self, courier_id: str) -> None:
        del self.couriers[courier_id], self._tables.couriers[courier_id]
        if self.visits.pop(courier_id, None):
            del self._tables.zone[_visit_key(courier_id)]
        if self._acted_at_s.pop(courier_id, None):
            del self._tables.zone[_act_key(courier_id)]


def _visit_key(courier_id: str) -> str:
    return f"visit:{courier_id}"


def _act_key(courier_id: str) -> str:
    return f"act:{courier_id}"
