"""What running adds to a zone: wall-clock ticks, the solver's effort, and an outbox."""

import logging
import time
from collections import deque
from statistics import median
from typing import Any

import orjson

from streams.events import Tick
from streams.events.internal import Erasure
from streams.messages import Notice, NoticeCode, Recommendation, ZoneStatus
from streams.running.crash_marker import CrashMarker
from streams.running.guarded_zone import GuardedZone, ZoneResult
from streams.running.runtime import Runtime
from streams.running.storage import SEPARATOR, Changes, Stored
from streams.running.zone_log import Entry
from tiffin_common.versions import check_version

ROW_PREFIX = f"hosted{SEPARATOR}".encode()
_VERSION = 1
# About the time for which events are gathered anyway.
_PLAN_TARGET_S = 0.05
_LEAST_EFFORT = 0.05
_PAUSE_AFTER_FAILURE_S = 5
_STATUS_EVERY_S = 1
_QUIET_STATUS_EVERY_S = 10
_MOST_STATUS_SHARE = 0.02  # of the thread's time
_OUTBOX_KEPT_S = 1
_IDLE_KEPT_S = 60

log = logging.getLogger(__name__)


class RunningZone(GuardedZone):
    """A live zone. Its row exists while there is work to do, so a new owner finds it."""

    def __init__(self, name: str, stored: Stored, marker: CrashMarker, runtime: Runtime) -> None:
        self._row = stored.get(ROW_PREFIX + name.encode())
        fields: dict[str, Any] = orjson.loads(self._row) if self._row else {"v": _VERSION}
        check_version(fields["v"], _VERSION, "the stored state")
        super().__init__(name, stored, marker, runtime)
        self.effort = 1.0
        self.latencies_s: deque[float] = deque(maxlen=200)
        self._tick_interval_s = runtime.tick_interval_s
        # The zone's clock at its last event, and the wall clock then.
        self._anchor: list[float] | None = fields.get("anchor")
        # Couriers whose stored advice, or its deletion, may not have been published.
        self._unsent: list[str] = fields.get("unsent", [])
        self._outbox_is_sent = False
        self._needs_plan = self._is_active = self._row is not None
        self._has_news = False
        self._notice_codes: set[NoticeCode] = set()
        self._logged_at_s: float | None = None
        self._status_every_s: float = _STATUS_EVERY_S
        self._ticked_at_s = self._round_at_s = self._status_at_s = self._failed_at_s = 0.0

    def note_stale(self, is_stale: bool) -> None:
        super().note_stale(is_stale)
        self._needs_plan = True

    def has_work(self, now_s: float, may_tick: bool) -> bool:
        """Whether to run a round even without new records."""
        if self._outbox_is_sent and now_s > self._round_at_s + _OUTBOX_KEPT_S:
            return True
        wants_plan = self._needs_plan or (may_tick and self._due_tick(now_s) is not None)
        return wants_plan and not self._is_pausing(now_s)

    def begin_round(self, entries: list[Entry], now_s: float, may_tick: bool) -> None:
        live = [entry for entry in entries if entry.is_live]
        is_quiet = may_tick and not live and not self._is_pausing(now_s)
        if tick := self._due_tick(now_s) if is_quiet else None:
            self._ticked_at_s = now_s
        self._needs_plan |= bool(live or tick) or any(isinstance(e.event, Erasure) for e in entries)
        self._round_at_s, self._logged_at_s = now_s, live[-1].logged_at_s if live else None
        self.apply(entries, tick)

    def end_round(self, may_plan: bool) -> ZoneResult:
        should_plan = may_plan and self._needs_plan and not self._is_pausing(self._round_at_s)
        result = self.plan(self.effort if should_plan else None)
        if self._logged_at_s is not None and self.core.now_s is not None:
            self._anchor = [self.core.now_s, self._logged_at_s]
        if self._outbox_is_sent:
            self._unsent, self._outbox_is_sent = [], False
        self._unsent += result.forgotten
        if result.advice is not None:
            result.advice, result.forgotten = self._fill_outbox(result.advice)
            self._needs_plan, self._has_news = False, True
        elif should_plan:
            self._failed_at_s = self._round_at_s
        self._is_active = self.core.is_active
        result.changes |= self._changed_row()
        return result

    def adjust_effort(self, replan_s: float, is_pressed: bool) -> None:
        """Effort shrinks only while events wait behind slow plans, and little for one of them."""
        room = _PLAN_TARGET_S / max(replan_s, 1e-6) if is_pressed else float("inf")
        self.effort = min(1.0, max(_LEAST_EFFORT, self.effort * min(1.25, max(0.8, room))))

    def has_status(self, now_s: float) -> bool:
        age_s = now_s - self._status_at_s
        return (self._has_news and age_s >= self._status_every_s) or (
            self._is_active and not self._needs_plan and age_s >= _QUIET_STATUS_EVERY_S
        )

    def take_status(self, now_s: float) -> ZoneStatus:
        """Also brings the zone's metrics up to date. A large zone reports less often."""
        self._status_at_s, self._has_news = now_s, False
        started_s = time.thread_time()
        telemetry = self.core.take_telemetry()
        self._runtime.metrics.record_zone(self.name, telemetry)
        self._log_new(telemetry.notices)
        latency_ms = round(1000 * median(self.latencies_s), 1) if self.latencies_s else None
        status = self.core.status().model_copy(update={"latency_ms": latency_ms})
        pause_s = (time.thread_time() - started_s) / _MOST_STATUS_SHARE
        self._status_every_s = min(_QUIET_STATUS_EVERY_S, max(_STATUS_EVERY_S, pause_s))
        return status

    def can_be_dropped(self, now_s: float) -> bool:
        return self._row is None and now_s > self._round_at_s + _IDLE_KEPT_S

    def _log_new(self, notices: list[Notice]) -> None:
        """Only the code: the text may name a store, and the operator's page has it."""
        codes = {notice.code for notice in notices}
        for code in codes - self._notice_codes:
            log.warning("a zone needs attention", extra={"zone": self.name, "reason": code})
        self._notice_codes = codes

    def _fill_outbox(self, advice: list[Recommendation]) -> tuple[list[Recommendation], list[str]]:
        """Gives all the advice that is due, and then the couriers who no longer have any."""
        forgotten = []
        if owed := set(self._unsent):
            current = {each.courier_id: each for each in self.core.current_advice()}
            left_over = owed - {each.courier_id for each in advice}
            advice = [each for key, each in current.items() if key in left_over] + advice
            forgotten = sorted(owed - current.keys())
        self._unsent = [each.courier_id for each in advice] + forgotten
        # If publishing fails, this object is dropped, and the stored row still names them.
        self._outbox_is_sent = bool(self._unsent)
        return advice, forgotten

    def _is_pausing(self, now_s: float) -> bool:
        return now_s <= self._failed_at_s + _PAUSE_AFTER_FAILURE_S

    def _due_tick(self, now_s: float) -> Tick | None:
        """Event time goes on from the last event, so that a recorded day keeps its old dates."""
        if not (self._tick_interval_s and self._is_active and self._anchor):
            return None
        clock_s, wall_s = self._anchor
        if now_s < max(wall_s, self._ticked_at_s) + self._tick_interval_s:
            return None
        return Tick(self.name, clock_s + now_s - wall_s)

    def _changed_row(self) -> Changes:
        row = None
        if self._is_active or self._needs_plan or self._unsent:
            row = orjson.dumps({"v": _VERSION, "anchor": self._anchor, "unsent": self._unsent})
        if row == self._row:
            return {}
        self._row = row
        return {ROW_PREFIX + self.name.encode(): row}
