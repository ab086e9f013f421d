"""What the worker adds to a zone: wall-clock ticks, the solver's effort, and an outbox."""

import time
from collections import deque
from statistics import median

import orjson

from streams.events import PastOrder, Tick
from streams.kafka.formats import VERSION, check_version
from streams.kafka.planning.guarded import GuardedZone, Step
from streams.kafka.state.rows import SEPARATOR, Changes
from streams.kafka.zone_log import Entry
from streams.messages import ZoneStatus

HOSTED_PREFIX = f"hosted{SEPARATOR}".encode()
_ROUND_TARGET_S = 0.03
_LEAST_EFFORT = 0.05
_PAUSE_AFTER_FAILURE_S = 5
_LONG_DOWNTIME_S = 600
_PAUSE_AFTER_DOWNTIME_S = 5
_STATUS_EVERY_S = 1
_QUIET_STATUS_EVERY_S = 10
_OUTBOX_KEPT_S = 1
_IDLE_KEPT_S = 60


class HostedZone:
    """Its row exists while there is anything to do for the zone, so a new owner finds it."""

    def __init__(self, guarded: GuardedZone, row: bytes | None, tick_interval_s: float) -> None:
        self.guarded = guarded
        self.effort = 1.0
        self.latencies_s: deque[float] = deque(maxlen=200)
        self._row = row
        self._tick_interval_s = tick_interval_s
        stored = check_version(orjson.loads(row), "the stored state") if row else {}
        # The zone's clock at its last event, and the wall clock then.
        self._anchor: list[float] | None = stored.get("anchor")
        # Couriers whose stored advice may not have reached the broker.
        self._unsent: list[str] = stored.get("unsent", [])
        self._outbox_is_sent = False
        self._needs_plan = row is not None
        self._is_active = row is not None
        self._has_news = False
        self._ticked_at_s = self._stepped_at_s = self._status_at_s = self._failed_at_s = 0.0
        # After long downtime, another worker may be about to forward the zone's backlog; a tick
        # that came first would expire orders that have been delivered since.
        self._waits_until_s = 0.0
        if tick_interval_s and self._anchor and time.time() > self._anchor[1] + _LONG_DOWNTIME_S:
            self._waits_until_s = time.time() + _PAUSE_AFTER_DOWNTIME_S

    def has_work(self, now_s: float) -> bool:
        """Whether to step even without new records."""
        must_clear_outbox = self._outbox_is_sent and now_s > self._stepped_at_s + _OUTBOX_KEPT_S
        return must_clear_outbox or (
            self._may_plan(now_s) and (self._needs_plan or self._tick(now_s) is not None)
        )

    def step(self, entries: list[Entry], now_s: float, *, plan: bool, is_pressed: bool) -> Step:
        live = [entry for entry in entries if not isinstance(entry.event, PastOrder)]
        tick = self._tick(now_s) if plan and not live and self._may_plan(now_s) else None
        if live:
            self._waits_until_s = 0.0
        self._needs_plan |= bool(live or tick)
        plan = plan and self._needs_plan and self._may_plan(now_s)
        step = self.guarded.step(entries, tick, self.effort if plan else None)
        zone = self.guarded.zone
        if live and zone.now_s is not None:
            self._anchor = [zone.now_s, live[-1].logged_at_s]
        if tick:
            self._ticked_at_s = now_s
        if self._outbox_is_sent:
            self._unsent, self._outbox_is_sent = [], False
        if step.advice is not None:
            self._after_plan(step, is_pressed)
        elif plan:
            self._failed_at_s = now_s
        self._is_active, self._stepped_at_s = zone.is_active, now_s
        step.changes |= self._changed_row()
        return step

    def take_status(self, now_s: float) -> ZoneStatus | None:
        if not self.has_status(now_s):
            return None
        self._status_at_s, self._has_news = now_s, False
        latency_ms = round(1000 * median(self.latencies_s), 1) if self.latencies_s else None
        return self.guarded.zone.status().model_copy(update={"latency_ms": latency_ms})

    def has_status(self, now_s: float) -> bool:
        age_s = now_s - self._status_at_s
        return (self._has_news and age_s >= _STATUS_EVERY_S) or (
            self._is_active and not self._needs_plan and age_s >= _QUIET_STATUS_EVERY_S
        )

    def can_be_dropped(self, now_s: float) -> bool:
        return self._row is None and now_s > self._stepped_at_s + _IDLE_KEPT_S

    def _after_plan(self, step: Step, is_pressed: bool) -> None:
        advice = step.advice or []
        if left_over := set(self._unsent) - {each.courier_id for each in advice}:
            current = self.guarded.zone.current_advice()
            advice = [each for each in current if each.courier_id in left_over] + advice
        step.advice = advice
        self._unsent = [each.courier_id for each in advice]
        # If publishing fails, this object is dropped, and the stored row still names them.
        self._outbox_is_sent = bool(advice)
        self._needs_plan, self._has_news = False, True
        room = _ROUND_TARGET_S / max(step.replan_s, 1e-6) if is_pressed else float("inf")
        self.effort = min(1.0, max(_LEAST_EFFORT, self.effort * min(1.25, max(0.5, room))))

    def _may_plan(self, now_s: float) -> bool:
        return now_s > max(self._waits_until_s, self._failed_at_s + _PAUSE_AFTER_FAILURE_S)

    def _tick(self, now_s: float) -> Tick | None:
        """Event time goes on from the last event, so that a recorded day keeps its old dates."""
        if not (self._tick_interval_s and self._is_active and self._anchor):
            return None
        clock_s, wall_s = self._anchor
        if now_s < max(wall_s, self._ticked_at_s) + self._tick_interval_s:
            return None
        return Tick(self.guarded.name, clock_s + now_s - wall_s)

    def _changed_row(self) -> Changes:
        row = None
        if self._is_active or self._needs_plan or self._unsent:
            row = orjson.dumps({"v": VERSION, "anchor": self._anchor, "unsent": self._unsent})
        if row == self._row:
            return {}
        self._row = row
        return {HOSTED_PREFIX + self.guarded.name.encode(): row}
