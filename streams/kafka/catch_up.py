"""Tells when a partition's backlog is over, so that downtime brings no stale advice."""

import math
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress

from streams.events import BadEvent
from streams.kafka.intake.backlog import Backlog
from streams.kafka.progress import ReadProgress
from streams.running.records import Record
from streams.running.zone_log import decode_entry

# A backlog is taken to be over when nothing has come for this long.
_SETTLE_S = 0.3


class CatchUp:
    """Follows one partition of the zone log, which is taken to be behind at first."""

    def __init__(self, progress: ReadProgress, backlog: Backlog, stale_after_s: float) -> None:
        self._progress = progress
        self._backlog = backlog
        self._stale_after_s = stale_after_s
        self.is_over = False
        self._last_record_s = time.monotonic()
        self._stale_to: float = 0  # the offset that the events which were held back end at

    def note(self, records: list[Record]) -> None:
        """Call with each burst, also an empty one."""
        if records:
            self.is_over, self._last_record_s = not self._is_overtaken(records), time.monotonic()
        elif not self.is_over and self._progress.is_drained:
            # During a hold nothing more will come, and couriers must be told of that.
            nothing_comes = self._backlog.is_empty or self._backlog.hold.is_anywhere
            self.is_over = nothing_comes and time.monotonic() >= self._last_record_s + _SETTLE_S

    async def lacks_held_events(
        self, records: list[Record], end_offset: Callable[[], Awaitable[int]]
    ) -> bool:
        """From when any intake holds events back, until the last of them is among `records`."""
        if self._backlog.hold.is_anywhere:
            self._stale_to = math.inf
        elif self._stale_to == math.inf:
            self._stale_to = await end_offset()
        return self._progress.offset_after(records) < self._stale_to

    def _is_overtaken(self, records: list[Record]) -> bool:
        """Whether advice that followed these records would be overtaken by those still waiting."""
        last, progress = records[-1], self._progress
        if last.timestamp_s < time.time() - self._stale_after_s and (
            progress.lag > len(records) or progress.expects_more or not self._backlog.is_empty
        ):
            return True
        with suppress(BadEvent):
            return decode_entry(last).backlogged
        return False
