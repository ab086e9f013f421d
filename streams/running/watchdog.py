"""Ends a worker that has stopped making progress, so that another can take its zones."""

import logging
import os
import threading
import time

EXIT_STALLED = 70

log = logging.getLogger(__name__)


class Watchdog:
    """Each named part must `beat` until it is released. Unhealthy at half the timeout."""

    def __init__(self, timeout_s: float) -> None:
        self._timeout_s = timeout_s
        self._beats_s: dict[str, float] = {}

    def watch(self, part: str) -> None:
        self._beats_s.setdefault(part, time.monotonic())

    def beat(self, part: str) -> None:
        self._beats_s[part] = time.monotonic()

    def release(self, part: str) -> None:
        self._beats_s.pop(part, None)

    def stalled_parts(self) -> list[str]:
        return self._silent_for(self._timeout_s / 2)

    def start(self) -> None:
        # A thread, since the event loop may be the very thing that is stuck.
        threading.Thread(target=self._guard, name="watchdog", daemon=True).start()

    def _guard(self) -> None:
        while not (parts := self._silent_for(self._timeout_s)):
            time.sleep(min(1, self._timeout_s / 10))
        log.error("no progress; exiting", extra={"parts": parts, "timeout_s": self._timeout_s})
        os._exit(EXIT_STALLED)

    def _silent_for(self, duration_s: float) -> list[str]:
        since_s = time.monotonic() - duration_s
        return [part for part, beat_s in self._beats_s.copy().items() if beat_s < since_s]
