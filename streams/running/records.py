"""A message as a process holds it."""

from typing import NamedTuple

from streams.events import DeadLetter, Event


class Record(NamedTuple):
    """A message, and where it stands in its topic or log."""

    topic: str
    partition: int
    offset: int
    timestamp_s: float
    value: bytes | None
    received_at_s: float | None = None  # as nearly as can be told
    event: Event | None = None  # if this process has decoded it already
    header_time: str | None = None  # stands in for a missing `at`

    def refuse(self, kind: str, reason: str) -> DeadLetter:
        return DeadLetter.of(self.topic, self.value, kind, reason, self.partition, self.offset)
