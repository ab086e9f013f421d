"""The zones of one partition: from records of the zone log to what must be stored and published."""

import logging
import time
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Self

from streams.events import BadEvent, DeadLetter, PastOrder
from streams.messages import DeliveryOutlook, Recommendation, ZoneProgress, ZoneStatus
from streams.running.crash_marker import CrashMarker
from streams.running.guarded_zone import CORE_ERROR
from streams.running.records import Record
from streams.running.running_zone import ROW_PREFIX, RunningZone
from streams.running.runtime import Runtime
from streams.running.storage import UNUSABLE_STATE, Changes, Stored, stored_zones
from streams.running.zone_log import Entry, decode_entry

_ROUND_RECORDS = 2000

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Round:
    """What one round has to store and publish."""

    may_plan: bool
    entries: dict[str, list[Entry]] = field(default_factory=lambda: defaultdict(list))  # by zone
    stored_zones: set[str] = field(default_factory=set)  # read only for an erasure
    changes: Changes = field(default_factory=dict)
    dead_letters: list[DeadLetter] = field(default_factory=list)
    recommendations: list[Recommendation] = field(default_factory=list)
    # Zones and couriers whose advice is to be deleted, after the recommendations are published.
    forgotten: list[tuple[str, str]] = field(default_factory=list)
    outlooks: list[DeliveryOutlook] = field(default_factory=list)
    progress: list[ZoneProgress] = field(default_factory=list)
    replan_s: dict[str, float] = field(default_factory=dict)  # of the zones that were planned


class Zones:
    """The zones of one partition. After any error they must be dropped and opened again."""

    def __init__(self, partition: int, stored: Stored, runtime: Runtime) -> None:
        self._partition = partition
        self._stored = stored
        self._runtime = runtime
        self._metrics = runtime.metrics
        self._marker = CrashMarker(runtime.state_dir / f"crumb-{partition}")
        self._running: dict[str, RunningZone] = {}
        self._is_stale = False

    async def __aenter__(self) -> Self:
        self._metrics.effort.labels(self._partition).set(1)
        return self

    async def __aexit__(self, *_: object) -> None:
        self._metrics.effort.remove(self._partition)
        for name in self._running:
            self._metrics.forget_zone(name)

    def open_stored(self) -> None:
        """Opens the zones that the last owner left with something to do."""
        for key, _ in self._stored.scan(ROW_PREFIX):
            if (name := key.removeprefix(ROW_PREFIX).decode()) not in self._running:
                self._open(name)

    def note_stale(self, is_stale: bool) -> None:
        """Call between rounds. While events are known to be missing, no new offer is made."""
        if is_stale != self._is_stale:
            self._is_stale = is_stale
            for zone in self._running.values():
                zone.note_stale(is_stale)

    def most_records(self, first: Record) -> int:
        """For a round that starts with `first`."""
        return 1 if self._marker.is_suspect(first.offset) else _ROUND_RECORDS

    def has_work(self, may_tick: bool) -> bool:
        now_s = time.time()
        return any(zone.has_work(now_s, may_tick) for zone in self._running.values())

    def apply(self, records: list[Record], may_plan: bool, may_tick: bool) -> Round:
        result, now_s = Round(may_plan), time.time()
        for record in records:
            self._sort(record, result)
        for name, zone in self._running.items():
            if may_plan and zone.has_work(now_s, may_tick):
                result.entries.setdefault(name, [])
        for name, entries in result.entries.items():
            zone = self._running.get(name) or self._open(name)
            zone.begin_round(entries, now_s, may_tick)
            if past := sum(isinstance(entry.event, PastOrder) for entry in entries):
                self._metrics.past_orders.inc(past)
        return result

    def plan(self, result: Round) -> None:
        for name in result.entries:
            zone = self._running[name]
            planned = zone.end_round(result.may_plan)
            result.changes |= planned.changes
            result.dead_letters += planned.dead_letters
            for stage in planned.failed_stages:
                self._metrics.core_failures.labels(stage).inc()
            if planned.advice is not None:
                result.replan_s[name] = planned.replan_s
                result.recommendations += planned.advice
                result.forgotten += [(name, courier_id) for courier_id in planned.forgotten]
                result.outlooks += planned.outlooks
                result.progress.append(zone.core.progress())

    def note_published(self, result: Round, *, is_pressed: bool) -> None:
        """`is_pressed` says that more records are waiting."""
        now_s, metrics = time.time(), self._metrics
        metrics.recommendations.inc(len(result.recommendations))
        for name, replan_s in result.replan_s.items():
            zone = self._running[name]
            zone.adjust_effort(replan_s, is_pressed)
            metrics.replan_time.observe(replan_s)
            for entry in result.entries[name]:
                if entry.is_live:
                    latency_s = max(0.0, now_s - entry.source.timestamp_s)
                    metrics.latency.observe(latency_s)
                    zone.latencies_s.append(latency_s)
        least = min((zone.effort for zone in self._running.values()), default=1.0)
        metrics.effort.labels(self._partition).set(least)

    def has_reports(self) -> bool:
        now_s = time.time()
        return any(z.has_status(now_s) or z.can_be_dropped(now_s) for z in self._running.values())

    def report(self) -> list[ZoneStatus]:
        """Gives the statuses that are due, and drops the zones that have long been idle."""
        now_s, statuses = time.time(), []
        for name, zone in list(self._running.items()):
            if zone.has_status(now_s) and (status := _status_of(zone, now_s)):
                statuses.append(status)
            if zone.can_be_dropped(now_s):
                del self._running[name]
                self._metrics.forget_zone(name)
        return statuses

    def _open(self, name: str) -> RunningZone:
        self._running[name] = zone = RunningZone(name, self._stored, self._marker, self._runtime)
        if self._is_stale:
            zone.note_stale(True)
        return zone

    def _sort(self, record: Record, result: Round) -> None:
        try:
            entry = decode_entry(record)
        except BadEvent as bad:
            result.dead_letters.append(record.refuse(bad.kind, bad.reason))
            return
        self._marker.blame_if_deadly(entry)
        if self._marker.is_poison(entry):
            reason = "the worker died or hung each time that it took in this event"
            result.dead_letters.append(entry.source.refuse(CORE_ERROR, reason))
            self._metrics.core_failures.labels("apply").inc()
        elif entry.event.zone:
            result.entries[entry.event.zone].append(entry)
        else:  # an erasure, from every zone
            result.stored_zones = result.stored_zones or stored_zones(self._stored)
            for name in sorted({*result.stored_zones, *result.entries}):
                result.entries[name].append(entry)


def _status_of(zone: RunningZone, now_s: float) -> ZoneStatus | None:
    try:
        return zone.take_status(now_s)
    except UNUSABLE_STATE:
        raise
    except Exception:
        log.exception("cannot report on a zone", extra={"zone": zone.name})
        return None
