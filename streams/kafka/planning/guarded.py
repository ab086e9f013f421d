"""One zone's core, guarded: whatever it raises, no half of a change is kept."""

import logging
import time
from dataclasses import dataclass, field

from features import NewerFormatError
from streams.dispatch import StateVersionError, Zone
from streams.events import DeadLetter, Event, Tick, encode
from streams.kafka.planning.core import Core
from streams.kafka.planning.crumb import Crumb
from streams.kafka.state.local import StorageError
from streams.kafka.state.rows import Changes, Stored, ZoneRows
from streams.kafka.zone_log import Entry
from streams.messages import Recommendation

# These stop the worker with their own message; dead-lettering would throw good events away.
UNUSABLE_STATE = (StateVersionError, NewerFormatError, StorageError)
CORE_ERROR = "core_error"

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Step:
    changes: Changes = field(default_factory=dict)
    dead_letters: list[DeadLetter] = field(default_factory=list)
    advice: list[Recommendation] | None = None  # None if the zone was not planned
    replan_s: float = 0.0
    failed_stages: list[str] = field(default_factory=list)


class GuardedZone:
    def __init__(
        self, name: str, stored: Stored, core: Core, crumb: Crumb, topics: dict[str, str]
    ) -> None:
        """`topics` maps each input topic's default name to its real one."""
        self.name = name
        self._rows = ZoneRows(name, stored)
        self._core = core
        self._crumb = crumb
        self._topics = topics
        self._zone: Zone | None = None

    @property
    def zone(self) -> Zone:
        if self._zone is None:
            self._zone = self._core.open_zone(self.name, self._rows.tables)
        return self._zone

    def step(self, entries: list[Entry], tick: Tick | None, effort: float | None) -> Step:
        """Applies the entries, then plans unless `effort` is None."""
        _ = self.zone  # state that cannot be opened is no event's fault, so that error passes
        try:
            return self._attempt(entries, tick, effort)
        except UNUSABLE_STATE:
            raise
        except Exception:
            log.exception("a round failed; looking for the cause", extra={"zone": self.name})
            self._roll_back()
            return self._recover(entries, tick, effort)
        finally:
            self._crumb.leave()

    def _recover(self, entries: list[Entry], tick: Tick | None, effort: float | None) -> Step:
        # If planning fails with no new event, none is to blame: keep the facts, and go without.
        can_plan = effort is not None and self._try(None, tick, effort) is None
        self._roll_back()
        if not can_plan:
            tick = None
        faults = {}
        for entry in entries:
            if fault := self._try(entry, None, effort if can_plan else None):
                faults[entry.log_offset] = fault
        self._roll_back()
        innocent = [entry for entry in entries if entry.log_offset not in faults]
        try:
            step = self._attempt(innocent, tick, effort if can_plan else None)
        except Exception:
            self._roll_back()
            step = self._attempt(innocent, None, None)
        for entry in entries:
            if fault := faults.get(entry.log_offset):
                stage, error_name = fault
                reason = f"the dispatch core raised {error_name} in {stage}; see the worker's log"
                step.dead_letters.append(dead_letter(entry, CORE_ERROR, reason))
                step.failed_stages.append(stage)
        if effort is not None and step.advice is None:
            step.failed_stages.append("replan")
        return step

    def _try(
        self, entry: Entry | None, tick: Tick | None, effort: float | None
    ) -> tuple[str, str] | None:
        """Keeps the writes if all goes well; otherwise gives the stage and the error's name."""
        savepoint, stage = self._rows.savepoint(), "apply"
        try:
            self._apply([entry] if entry else [], tick)
            self._rows.check_since(savepoint)
            if effort is not None:
                stage = "replan"
                self.zone.replan(effort)
                self._rows.check_since(savepoint)
        except UNUSABLE_STATE:
            raise
        except Exception as error:
            self._roll_back(savepoint)
            return stage, type(error).__name__
        return None

    def _attempt(self, entries: list[Entry], tick: Tick | None, effort: float | None) -> Step:
        step = Step(dead_letters=self._apply(entries, tick))
        if effort is not None:
            started_s = time.perf_counter()
            step.advice = self.zone.replan(effort)
            step.replan_s = time.perf_counter() - started_s
        step.changes = self._rows.take_changes()
        return step

    def _apply(self, entries: list[Entry], tick: Tick | None) -> list[DeadLetter]:
        letters = []
        for entry in entries:
            self._crumb.enter(entry.log_offset)
            for event, kind, reason in self.zone.apply(entry.event):
                known = next((other for other in entries if other.event == event), None)
                letters.append(
                    dead_letter(known, kind, reason) if known else self._late(event, kind, reason)
                )
        if tick is not None:
            letters += [self._late(*refusal) for refusal in self.zone.apply(tick)]
        return letters

    def _late(self, event: Event, kind: str, reason: str) -> DeadLetter:
        """For an event that the core held back in an earlier round; its offset is not kept."""
        return DeadLetter.of(self._topics[event.topic], encode(event), kind, reason)

    def _roll_back(self, savepoint: int = 0) -> None:
        self._rows.roll_back(savepoint)
        self._zone = None  # it caches what it has read


def dead_letter(entry: Entry, kind: str, reason: str) -> DeadLetter:
    source = entry.source
    return DeadLetter.of(source.topic, source.value, kind, reason, source.partition, source.offset)
