"""One round of a partition: from records of the zone log to what must be stored and published."""

import logging
import time
from collections import defaultdict
from dataclasses import dataclass, field

from streams.events import BadEvent, DeadLetter, PastOrder
from streams.kafka.clients import Outgoing
from streams.kafka.feed import Record
from streams.kafka.planning.core import Core
from streams.kafka.planning.crumb import Crumb
from streams.kafka.planning.guarded import CORE_ERROR, GuardedZone, Step, dead_letter
from streams.kafka.planning.hosted import HOSTED_PREFIX, HostedZone
from streams.kafka.settings import INPUT_TOPICS, KafkaSettings, WorkerSettings
from streams.kafka.state.rows import Changes, Stored
from streams.kafka.zone_log import Entry, decode_entry
from streams.messages import Recommendation, ZoneProgress, ZoneStatus
from streams.metrics import Metrics

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Round:
    changes: Changes = field(default_factory=dict)
    dead_letters: list[DeadLetter] = field(default_factory=list)
    recommendations: list[Outgoing] = field(default_factory=list)
    progress: list[Outgoing] = field(default_factory=list)
    # For each zone that was planned, when its events of this round were produced.
    produced_at_s: dict[str, list[float]] = field(default_factory=dict)


class Zones:
    """The zones of one partition. After any error they must be dropped and opened again."""

    def __init__(
        self,
        stored: Stored,
        core: Core,
        crumb: Crumb,
        kafka: KafkaSettings,
        worker: WorkerSettings,
        metrics: Metrics,
    ) -> None:
        self._stored = stored
        self._core = core
        self._crumb = crumb
        self._kafka = kafka
        self._tick_interval_s = worker.tick_interval_s
        self._metrics = metrics
        self._hosted: dict[str, HostedZone] = {}
        for key, row in stored.scan(HOSTED_PREFIX):
            self._host(key.removeprefix(HOSTED_PREFIX).decode(), row)

    def has_work(self) -> bool:
        now_s = time.time()
        return any(zone.has_work(now_s) for zone in self._hosted.values())

    def has_reports(self) -> bool:
        now_s = time.time()
        return any(z.has_status(now_s) or z.can_be_dropped(now_s) for z in self._hosted.values())

    @property
    def least_effort(self) -> float:
        return min((zone.effort for zone in self._hosted.values()), default=1.0)

    def run(self, records: list[Record], *, plan: bool, is_pressed: bool) -> Round:
        result, now_s = Round(), time.time()
        by_zone = self._sort(records, result)
        waiting = [name for name, zone in self._hosted.items() if plan and zone.has_work(now_s)]
        for name in dict.fromkeys([*by_zone, *waiting]):
            hosted = self._hosted.get(name) or self._host(name, None)
            step = hosted.step(by_zone[name], now_s, plan=plan, is_pressed=is_pressed)
            self._collect(hosted, by_zone[name], step, result)
        return result

    def report(self) -> list[Outgoing]:
        """Updates the zones' metrics, and gives the statuses that are due."""
        now_s, statuses = time.time(), []
        for name, hosted in list(self._hosted.items()):
            try:
                if status := hosted.take_status(now_s):
                    self._metrics.record_zone(name, hosted.guarded.zone.take_telemetry())
                    statuses.append(self._message(name, status))
            except Exception:
                log.exception("cannot report on a zone", extra={"zone": name})
            if hosted.can_be_dropped(now_s):
                del self._hosted[name]
                self._metrics.forget_zone(name)
        return statuses

    def note_published(self, result: Round) -> None:
        now_s = time.time()
        self._metrics.recommendations.inc(len(result.recommendations))
        for name, times_s in result.produced_at_s.items():
            for produced_at_s in times_s:
                latency_s = max(0.0, now_s - produced_at_s)
                self._metrics.latency.observe(latency_s)
                self._hosted[name].latencies_s.append(latency_s)

    def close(self) -> None:
        for name in self._hosted:
            self._metrics.forget_zone(name)

    def _host(self, name: str, row: bytes | None) -> HostedZone:
        topics = {topic: self._kafka.topic(topic) for topic in INPUT_TOPICS}
        guarded = GuardedZone(name, self._stored, self._core, self._crumb, topics)
        self._hosted[name] = hosted = HostedZone(guarded, row, self._tick_interval_s)
        return hosted

    def _sort(self, records: list[Record], result: Round) -> defaultdict[str, list[Entry]]:
        by_zone: defaultdict[str, list[Entry]] = defaultdict(list)
        for record in records:
            try:
                entry = decode_entry(record)
            except BadEvent as bad:
                topic, partition, offset, _, value = record
                letter = DeadLetter.of(topic, value, bad.kind, bad.reason, partition, offset)
                result.dead_letters.append(letter)
                continue
            if self._crumb.convicts(entry):
                reason = "the worker died or hung each time that it took in this event"
                result.dead_letters.append(dead_letter(entry, CORE_ERROR, reason))
                self._metrics.core_failures.labels("apply").inc()
            else:
                by_zone[entry.event.zone].append(entry)
        return by_zone

    def _collect(self, hosted: HostedZone, entries: list[Entry], step: Step, result: Round) -> None:
        name = hosted.guarded.name
        live = [entry for entry in entries if not isinstance(entry.event, PastOrder)]
        result.changes |= step.changes
        result.dead_letters += step.dead_letters
        self._metrics.past_orders.inc(len(entries) - len(live))
        for stage in step.failed_stages:
            self._metrics.core_failures.labels(stage).inc()
        if step.advice is not None:
            self._metrics.replan_time.observe(step.replan_s)
            result.recommendations += [self._message(a.courier_id, a) for a in step.advice]
            result.progress.append(self._message(name, hosted.guarded.zone.progress()))
            result.produced_at_s[name] = [entry.source.timestamp_s for entry in live]

    def _message(self, key: str, message: Recommendation | ZoneProgress | ZoneStatus) -> Outgoing:
        value = message.model_dump_json().encode()
        return Outgoing(self._kafka.topic(message.topic), key.encode(), value)
