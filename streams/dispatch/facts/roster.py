"""The zone's couriers: what they report, and what each was last seen to do."""

from collections.abc import Callable
from typing import NamedTuple

from streams.dispatch.facts.courier import CourierRecord
from streams.dispatch.facts.order_parts import Point, roughly
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Tables
from streams.events import CourierStatus
from streams.settings import CourierSettings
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

    def __init__(self, tables: Tables, usual: CourierSettings, trusted_jump_s: float) -> None:
        self._tables, self._usual = tables, usual
        self._trusted_jump_s = trusted_jump_s
        self.couriers = {
            key: CourierRecord.from_row(row) for key, row in sorted(tables.couriers.items())
        }
        self.visits = {
            key: Visit(*as_tuples(from_row(row)["visit"]))
            for key in self.couriers
            if (row := tables.zone.get(_visit_key(key)))
        }
        self._acted_at_s = self._stored_times(_act_key)
        self._working_since_s = self._stored_times(_work_key)  # only where couriers must rest

    def report(self, event: CourierStatus, now_s: float, *, is_corrected: bool) -> bool:
        """Whether the courier's terms are new. `is_corrected`: their phone's clock is wrong."""
        before = self.couriers.get(event.courier_id) or CourierRecord(event.courier_id)
        known, ahead_s = before, before.reported_at_s - max(now_s, event.at)
        if ahead_s > (0 if is_corrected else self._trusted_jump_s):
            known = before.no_later_than(event.at - 1)
        after = known.with_report(event)
        if after == before:
            return False
        if self._usual.rest_after_min and after.is_online:
            self._note_work(before, event.at)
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
        stored = visit if visit.is_pickup else visit._replace(place=roughly(visit.place))
        self._tables.zone[_visit_key(courier_id)] = to_row({"visit": stored})
        return previous

    def heard_at_s(self, courier_id: str) -> float:
        visit = self.visits.get(courier_id)
        return max(
            self.couriers[courier_id].reported_at_s,
            visit.at_s if visit else 0,
            self._acted_at_s.get(courier_id, 0),
        )

    def is_resting(self, courier_id: str, now_s: float) -> bool:
        """Work and rest take turns from the end of the courier's last pause."""
        work_min, since_s = self._usual.rest_after_min, self._working_since_s.get(courier_id, now_s)
        worked_min = max(0.0, now_s - since_s) / 60
        return work_min is not None and worked_min % (work_min + self._usual.rest_min) >= work_min

    def long_gone(self, now_s: float) -> list[str]:
        return [key for key in self.couriers if now_s - self.heard_at_s(key) > DAY_S]

    def forget(self, courier_id: str) -> None:
        for known in self.couriers, self.visits, self._acted_at_s, self._working_since_s:
            known.pop(courier_id, None)
        self._tables.couriers.pop(courier_id, None)
        for key_of in _visit_key, _act_key, _work_key:
            self._tables.zone.pop(key_of(courier_id), None)

    def _note_work(self, before: CourierRecord, at_s: float) -> None:
        """Time offline, on a break or unheard of is a pause, if it is as long as a rest."""
        courier_id, rest_s = before.courier_id, 60 * self._usual.rest_min
        since_s = self._working_since_s.get(courier_id)
        pause_s = max(rest_s, 60 * self._usual.silent_after_min) if before.is_online else rest_s
        if since_s is None or at_s - self.heard_at_s(courier_id) >= pause_s:
            since_s = at_s
        elif before.break_s and (span := before.break_s[1])[0] + rest_s <= min(span[1], at_s):
            since_s = max(since_s, min(span[1], at_s))
        if since_s != self._working_since_s.get(courier_id):
            self._working_since_s[courier_id] = since_s
            self._tables.zone[_work_key(courier_id)] = to_row({"at_s": since_s})

    def _stored_times(self, key_of: Callable[[str], str]) -> dict[str, float]:
        rows = ((each, self._tables.zone.get(key_of(each))) for each in self.couriers)
        return {courier_id: from_row(row)["at_s"] for courier_id, row in rows if row}


def _visit_key(courier_id: str) -> str:
    return f"visit:{courier_id}"


def _act_key(courier_id: str) -> str:
    return f"act:{courier_id}"


def _work_key(courier_id: str) -> str:
    return f"work:{courier_id}"
