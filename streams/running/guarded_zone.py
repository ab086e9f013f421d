"""One zone's core, guarded: whatever it raises, no half of a change is kept."""

import logging
import time
from dataclasses import dataclass, field

from streams.dispatch import Refusal, Zone
from streams.events import DeadLetter, Tick, encode
from streams.messages import DeliveryOutlook, Recommendation
from streams.running.buffered_tables import BufferedTables
from streams.running.crash_marker import CrashMarker
from streams.running.runtime import Runtime
from streams.running.storage import UNUSABLE_STATE, Changes, Stored, row_key
from streams.running.zone_log import Entry

CORE_ERROR = "core_error"

log = logging.getLogger(__name__)


@dataclass(slots=True)
class ZoneResult:
    """What a round did to one zone."""

    changes: Changes = field(default_factory=dict)
    dead_letters: list[DeadLetter] = field(default_factory=list)
    advice: list[Recommendation] | None = None  # None if the zone was not planned
    outlooks: list[DeliveryOutlook] = field(default_factory=list)
    forgotten: list[str] = field(default_factory=list)  # couriers whose advice is deleted
    replan_s: float = 0.0
    failed_stages: list[str] = field(default_factory=list)


class GuardedZone:
    """After an error it rolls the round back, and goes on without the events to blame."""

    def __init__(self, name: str, stored: Stored, marker: CrashMarker, runtime: Runtime) -> None:
        self.name = name
        self._rows = BufferedTables(name, stored)
        self._marker = marker
        self._runtime = runtime
        # State that cannot be opened is no event's fault, so that error passes.
        self.core: Zone = runtime.zone_factory.open_zone(name, self._rows.tables)
        self._is_stale = False
        self._entries: list[Entry] = []
        self._tick: Tick | None = None
        self._refused: list[DeadLetter] | None = []  # None if applying has failed

    def note_stale(self, is_stale: bool) -> None:
        self._is_stale = is_stale
        self.core.note_stale(is_stale)

    def apply(self, entries: list[Entry], tick: Tick | None) -> None:
        """Begins a round, which `plan` must end."""
        self._entries, self._tick = entries, tick
        try:
            self._refused = self._apply(entries, tick)
        except Exception as error:
            self._note_failure(error)
            self._refused = None
        finally:
            self._marker.leave()

    def plan(self, effort: float | None) -> ZoneResult:
        """With no `effort`, only gives what was applied."""
        try:
            if self._refused is not None:
                if self._entries:
                    self._marker.enter(self._entries[-1].log_offset)
                try:
                    return self._plan(self._refused, effort)
                except Exception as error:
                    self._note_failure(error)
            return self._recover(self._entries, self._tick, effort)
        finally:
            self._entries = []
            self._marker.leave()

    def _apply(self, entries: list[Entry], tick: Tick | None) -> list[DeadLetter]:
        refusals: list[Refusal] = []
        for entry in entries:
            self._marker.enter(entry.log_offset)
            refusals += self.core.apply(entry.event, received_at_s=entry.source.received_at_s)
        if tick is not None:
            refusals += self.core.apply(tick)
        return [self._dead_letter(refusal, entries) for refusal in refusals]

    def _plan(self, refused: list[DeadLetter], effort: float | None) -> ZoneResult:
        result = ZoneResult(dead_letters=refused)
        if effort is not None:
            started_s = time.perf_counter()
            result.advice = self.core.replan(effort)
            if self._runtime.publish_outlook:
                result.outlooks = self.core.take_outlooks()
            result.replan_s = time.perf_counter() - started_s
        result.changes = self._rows.take_changes()
        # An erasure reaches every zone, and most have never advised that courier.
        result.forgotten = [
            courier_id
            for courier_id in self.core.take_forgotten()
            if row_key("advice", self.name, courier_id) in result.changes
        ]
        return result

    def _note_failure(self, error: Exception) -> None:
        if isinstance(error, UNUSABLE_STATE):
            raise error
        log.error("a round failed; finding the cause", exc_info=error, extra={"zone": self.name})

    def _recover(self, entries: list[Entry], tick: Tick | None, effort: float | None) -> ZoneResult:
        self._roll_back()
        # If planning fails with no new event, none is to blame: keep the facts, and go without.
        can_plan = effort is not None and self._try([], tick, effort) is None
        tick, usable_effort = (tick, effort) if can_plan else (None, None)
        self._roll_back()
        faults = [(entry, self._try([entry], None, usable_effort)) for entry in entries]
        harmless = [entry for entry, fault in faults if fault is None]
        self._roll_back()
        try:
            result = self._plan(self._apply(harmless, tick), usable_effort)
        except Exception as error:
            self._note_failure(error)
            self._roll_back()
            result = self._plan(self._apply(harmless, None), None)
        for entry, fault in faults:
            if fault is not None:
                stage, error_name = fault
                reason = f"the dispatch core raised {error_name} in {stage}; see the worker's log"
                result.dead_letters.append(entry.source.refuse(CORE_ERROR, reason))
                result.failed_stages.append(stage)
        if effort is not None and result.advice is None:
            result.failed_stages.append("replan")
        return result

    def _try(
        self, entries: list[Entry], tick: Tick | None, effort: float | None
    ) -> tuple[str, str] | None:
        """Keeps the writes if all goes well; otherwise gives the stage and the error's name."""
        savepoint, stage = self._rows.savepoint(), "apply"
        try:
            self._apply(entries, tick)
            self._rows.check_since(savepoint)
            if effort is not None:
                stage = "replan"
                self.core.replan(effort)
                self._rows.check_since(savepoint)
        except UNUSABLE_STATE:
            raise
        except Exception as error:
            self._roll_back(savepoint)
            return stage, type(error).__name__
        return None

    def _dead_letter(self, refusal: Refusal, entries: list[Entry]) -> DeadLetter:
        event, kind, reason = refusal
        for entry in entries:
            if entry.event == event:
                return entry.source.refuse(kind, reason)
        # The core held it back in an earlier round, and its offset is not kept.
        return DeadLetter.of(self._runtime.topic(event.topic), encode(event), kind, reason)

    def _roll_back(self, savepoint: int = 0) -> None:
        self._rows.roll_back(savepoint)
        # A zone caches what it has read.
        self.core = self._runtime.zone_factory.open_zone(self.name, self._rows.tables)
        self.core.note_stale(self._is_stale)
