"""Keeps what is asked of a paid service within a rate and a daily quota."""

import math
import threading
import time
from weakref import WeakValueDictionary

from streams.travel.settings import PaidSettings
from tiffin_common.units import DAY_S

_CHINA_AHEAD_S = 8 * 3600  # the services' days begin at midnight there

_shared: WeakValueDictionary[object, "Quota"] = WeakValueDictionary()


def seconds_to_midnight() -> float:
    return DAY_S - (time.time() + _CHINA_AHEAD_S) % DAY_S


def quota_of(settings: PaidSettings) -> "Quota":
    """Zones that use one key with the same limits draw on one quota."""
    limits = settings.routes_per_s, settings.routes_per_day
    return _shared.setdefault((type(settings), settings.key, limits), Quota(*limits))


class Quota:
    """Counts routes as they are asked for, since an answer that is lost may still be billed."""

    def __init__(self, routes_per_s: float, routes_per_day: int) -> None:
        self._routes_per_s, self._routes_per_day = routes_per_s, routes_per_day
        self._lock = threading.Lock()
        self._day = 0
        self._used = 0
        self._free_at_s = -math.inf

    @property
    def left(self) -> int:
        return self._routes_per_day - (self._used if self._day == _today() else 0)

    @property
    def most_at_once(self) -> int:
        """A request is never more than a second's worth, nor more than is left."""
        return max(1, min(int(self._routes_per_s), self.left))

    def reserve(self, routes: int) -> float | None:
        """The seconds to wait before asking for them, or None if the day has too few left."""
        with self._lock:
            if routes > self.left:
                return None
            self._day, self._used = _today(), self._routes_per_day - self.left + routes
            now_s = time.monotonic()
            start_s = max(now_s, self._free_at_s)
            self._free_at_s = start_s + routes / self._routes_per_s
            return start_s - now_s


def _today() -> int:
    return int((time.time() + _CHINA_AHEAD_S) // DAY_S)
