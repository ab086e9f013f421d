"""What every part of a running worker needs."""

import logging
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from aiokafka import AIOKafkaProducer

from streams.events import DeadLetter
from streams.kafka.clients import Outgoing, send_all
from streams.kafka.planning.core import Core
from streams.kafka.settings import KafkaSettings, WorkerSettings
from streams.kafka.worker.watchdog import Watchdog
from streams.metrics import Metrics

# How long a loop with nothing to do sleeps before it looks at its timers.
IDLE_WAIT_S = 0.2

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Context:
    kafka: KafkaSettings
    worker: WorkerSettings
    core: Core
    metrics: Metrics
    watchdog: Watchdog
    state_dir: Path

    async def send_dead_letters(
        self, producer: AIOKafkaProducer, letters: list[DeadLetter]
    ) -> None:
        topic = self.kafka.topic(DeadLetter.destination)
        await send_all(producer, (Outgoing(topic, None, letter.encode()) for letter in letters))
        for (source, kind), count in Counter((each.topic, each.kind) for each in letters).items():
            label = self.kafka.input_topics.get(source, "zone-log")
            self.metrics.dead_letters.labels(label, kind).inc(count)
            log.warning("refused messages", extra={"topic": source, "reason": kind, "count": count})
