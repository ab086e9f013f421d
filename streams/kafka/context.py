"""What every part of a running worker needs."""

import logging
from dataclasses import dataclass, field

from streams.kafka.formats import Decoder
from streams.kafka.paused_zones import PausedZones
from streams.kafka.settings import KafkaSettings, WorkerSettings
from streams.metrics import Metrics
from streams.running.runtime import Runtime
from streams.running.watchdog import Watchdog

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Context:
    """A worker's settings, and the parts that all of its agents share."""

    kafka: KafkaSettings
    worker: WorkerSettings
    runtime: Runtime
    decoder: Decoder
    watchdog: Watchdog
    has_run_before: bool = False  # this deployment, before this worker started
    paused_zones: PausedZones = field(default_factory=PausedZones)

    @property
    def metrics(self) -> Metrics:
        return self.runtime.metrics

    def report_lost(self, topic: str, partition: int, count: int | None) -> None:
        """`count` is None if the offset that was wanted is no longer known, or is past the end."""
        self.metrics.lost_records.labels(self.runtime.label(topic)).inc(count or 1)
        log.error(
            "records were deleted before they were read; going on from the oldest that is left",
            extra={"topic": topic, "partition": partition, "count": count},
        )
