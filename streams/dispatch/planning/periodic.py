"""Work that comes round for each order or courier, spread out so that no round gets it all."""

from collections import OrderedDict
from collections.abc import Mapping
from math import ceil

_CATCH_UP = 2  # a backlog is worked off at this many times the steady rate
_LEAST_AT_ONCE = 8


class Periodic:
    """Says whose turn it is, for things that must be done every `period_s` of the zone's time."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._done_at_s: OrderedDict[str, float] = OrderedDict()
        self._asked_at_s = 0.0

    def note_done(self, key: str, now_s: float) -> None:
        self._done_at_s[key] = now_s
        self._done_at_s.move_to_end(key)

    def discard(self, key: str) -> None:
        self._done_at_s.pop(key, None)

    def take_due(self, now_s: float) -> list[str]:
        """Those whose turn has come, which are then counted as done."""
        share = abs(now_s - self._asked_at_s) / self._period_s
        most = _LEAST_AT_ONCE + ceil(_CATCH_UP * share * len(self._done_at_s))
        self._asked_at_s = now_s
        due: list[str] = []
        for key, done_at_s in self._done_at_s.items():
            if abs(now_s - done_at_s) < self._period_s or len(due) == most:
                break
            due.append(key)
        for key in due:
            self.note_done(key, now_s)
        return due


class RationedQueue:
    """Gives out its keys in order, up to `per_s` a second. A key that still waits counts once."""

    def __init__(self, per_s: int, at_once: int) -> None:
        self._per_s, self._at_once = per_s, at_once
        self._waiting: OrderedDict[str, None] = OrderedDict()
        self._allowed, self._asked_at_s = 0.0, 0.0

    def discard(self, key: str) -> None:
        self._waiting.pop(key, None)

    def take(self, news: Mapping[str, None], now_s: float) -> dict[str, None]:
        self._waiting |= news
        earned = self._per_s * abs(now_s - self._asked_at_s)
        allowed = min(self._at_once, self._allowed + earned)
        count = min(len(self._waiting), int(allowed))
        self._allowed, self._asked_at_s = allowed - count, now_s
        return dict(self._waiting.popitem(last=False) for _ in range(count))
