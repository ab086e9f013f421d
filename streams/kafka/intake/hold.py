"""Tells when intake holds events back, so that the zones' facts are known to be stale."""

import logging
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from streams.kafka.errors import BROKER_FAULTS, describe
from streams.running.records import Record

# Of no progress for a reason that nobody has named, such as a fetch or a send that hangs.
_STUCK_AFTER_S = 5

log = logging.getLogger(__name__)


class Hold:
    """Any input partition may carry any zone's events, so one worker's hold concerns all."""

    def __init__(self) -> None:
        self.is_elsewhere = False
        self._moved_at_s = time.monotonic()
        self._overdue = 0  # records that waited during the hold, and still do

    @property
    def is_here(self) -> bool:
        return self._is_stuck or self._overdue > 0

    @property
    def is_anywhere(self) -> bool:
        return self.is_here or self.is_elsewhere

    def begin(self) -> None:
        self._moved_at_s = -math.inf

    def begin_at(self, topic: str, partition: int, offset: int, cause: str) -> None:
        self.begin()
        _log(topic, partition, offset, cause)

    @contextmanager
    def if_refused(self, records: Iterable[Record]) -> Iterator[None]:
        """Around a send. The largest record is named, since its size may be the cause."""
        try:
            yield
        except BROKER_FAULTS as error:
            largest = max(records, key=lambda record: len(record.value or b""))
            self.begin_at(largest.topic, largest.partition, largest.offset, describe(error))
            raise

    def note_unfetched(self, topic: str, partition: int, offset: int) -> None:
        """Intake waits for this record, as it briefly does all the time."""
        if self._is_stuck and self._moved_at_s > -math.inf:
            _log(topic, partition, offset, "the broker does not give it; is there a leader?")

    def note_moved(self, forwarded: int, lag: int) -> None:
        self._overdue = lag if self._is_stuck else min(lag, max(0, self._overdue - forwarded))
        self._moved_at_s = time.monotonic()

    @property
    def _is_stuck(self) -> bool:
        return time.monotonic() > self._moved_at_s + _STUCK_AFTER_S


def _log(topic: str, partition: int, offset: int, cause: str) -> None:
    where = {"topic": topic, "partition": partition, "offset": offset}
    log.error("events are held back", extra=where | {"cause": cause})
