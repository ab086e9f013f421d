"""What all the zones of a process share."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from streams.events import EVENT_TYPES, DeadLetter
from streams.metrics import Metrics
from streams.running.zone_factory import ZoneFactory

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Runtime:
    """The parts and settings with which a process runs its zones."""

    zone_factory: ZoneFactory
    metrics: Metrics
    state_dir: Path
    tick_interval_s: float
    publish_outlook: bool = True
    # From each input topic's name in this deployment to its default name.
    input_topics: Mapping[str, str] = field(default_factory=lambda: {t: t for t in EVENT_TYPES})

    def topic(self, default_name: str) -> str:
        return next(name for name, kind in self.input_topics.items() if kind == default_name)

    def label(self, topic: str) -> str:
        """The name that metrics give to a topic that is read."""
        return self.input_topics.get(topic, "zone-log")

    def report_refused(self, letters: list[DeadLetter]) -> None:
        for (topic, kind), count in Counter((each.topic, each.kind) for each in letters).items():
            self.metrics.dead_letters.labels(self.label(topic), kind).inc(count)
            log.warning("refused messages", extra={"topic": topic, "reason": kind, "count": count})
