"""How fast each token's holder may send."""

import time

from tiffin.web.settings import EventRates
from tiffin.web.tokens import ANYONE, Holder

BURST_S = 20  # a holder who has been quiet may send this many seconds' worth at once
_SWEEP_EVERY_S = 60


class Rates:
    """Each event costs its holder a little time, and they may be `BURST_S` in debt."""

    def __init__(self, events_per_s: EventRates) -> None:
        self._events_per_s = events_per_s
        self._paid_at_s: dict[tuple[str, str], float] = {}
        self._swept_at_s = time.monotonic()

    def wait_s(self, holder: Holder) -> float:
        """0 if they may send now."""
        paid_at_s = self._paid_at_s.get((holder.role, holder.name), 0)
        return max(0.0, paid_at_s - BURST_S - time.monotonic())

    def charge(self, holder: Holder, events: int) -> None:
        if holder is ANYONE:
            return
        now_s, key = time.monotonic(), (holder.role, holder.name)
        cost_s = events / getattr(self._events_per_s, holder.role)
        self._paid_at_s[key] = max(now_s, self._paid_at_s.get(key, 0)) + cost_s
        if now_s > self._swept_at_s + _SWEEP_EVERY_S:
            self._swept_at_s = now_s
            self._paid_at_s = {k: at_s for k, at_s in self._paid_at_s.items() if at_s > now_s}
