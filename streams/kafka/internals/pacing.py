"""Decides when the broker should gather records for a moment before it answers a fetch."""

from math import exp

from streams.running.records import Record

_SHORTEST_GATHER_S, _LONGEST_GATHER_S = 0.045, 0.15
_LONGEST_FROM_RECORDS_PER_S = 2500
_RATE_MEMORY_S = 2
_USEFUL_SPREAD_S = 0.015
_USELESS_FETCHES = 3
_TRY_AGAIN_S = 2


class FetchPacer:
    """A round costs seven requests however small it is, so a steady flow is fetched in batches.

    Gathering goes on while it joins records that were sent at different times. It would only delay
    sparse traffic, or a sender that waits for each answer, so then it is tried only now and again.
    """

    def __init__(self) -> None:
        self._tries_left = 0
        self._fetched_at_s = self._stopped_at_s = self._noted_at_s = 0.0
        self._records_per_s = 0.0

    @property
    def gather_s(self) -> float:
        """0 for not at all. In a heavy flow, short rounds would only queue behind each other."""
        if self._tries_left <= 0:
            return 0.0
        load = min(1.0, self._records_per_s / _LONGEST_FROM_RECORDS_PER_S)
        return max(_SHORTEST_GATHER_S, load * _LONGEST_GATHER_S)

    def note_fetch(self, records: list[Record], now_s: float) -> None:
        self._records_per_s *= exp((self._noted_at_s - now_s) / _RATE_MEMORY_S)
        self._records_per_s += len(records) / _RATE_MEMORY_S
        self._noted_at_s = now_s
        if self.gather_s:
            times_s = [record.timestamp_s for record in records]
            is_useful = bool(times_s) and max(times_s) - min(times_s) > _USEFUL_SPREAD_S
            self._tries_left = _USELESS_FETCHES if is_useful else self._tries_left - 1
            self._stopped_at_s = now_s
        elif records:
            is_dense = now_s < self._fetched_at_s + _SHORTEST_GATHER_S
            if is_dense and now_s > self._stopped_at_s + _TRY_AGAIN_S:
                self._tries_left = _USELESS_FETCHES
            self._fetched_at_s = now_s
