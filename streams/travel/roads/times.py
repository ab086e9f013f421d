"""Road times where the cache has them, and the estimate where it does not yet."""

import math
import time

import numpy as np

from streams.travel.distance import Floats
from streams.travel.roads.cache import LegCache, spots_of
from streams.travel.roads.fetcher import Fetcher, Question
from streams.travel.settings import TravelSettings
from streams.travel.straight import great_circle_matrix, round_up
from streams.travel.times import RoadStats

REVISE_EVERY_S = 1.0  # a revision re-plans many couriers, so answers are gathered first
_ON_FOOT_KM = 0.04  # a courier just past a door in a one-way street does not ride round the block
_PATIENT_TIMEOUTS = 10  # a question can take several requests


class WaitBudget:
    """A token bucket of seconds that holds one second's worth."""

    def __init__(self, share: float) -> None:
        self._share = share
        self._left_s = share
        self._filled_at_s = time.monotonic()

    def left_s(self) -> float:
        now_s = time.monotonic()
        self._left_s = min(self._share, self._left_s + (now_s - self._filled_at_s) * self._share)
        self._filled_at_s = now_s
        return self._left_s

    def spend(self, waited_s: float) -> None:
        self._left_s -= waited_s


class RoadTimes:
    def __init__(self, settings: TravelSettings, *, live: bool) -> None:
        self._settings = settings
        self._estimated_s_per_km = 3600 * settings.detour_factor / settings.osrm.profile_speed_kmh
        self._budget = WaitBudget(settings.osrm.wait_ms_per_s / 1000) if live else None
        self._cache = LegCache(settings.osrm)
        self._fetcher = Fetcher(settings, self._cache)
        self._road_legs = 0
        self._estimated_legs = 0
        self._revision = 0
        self._revised_at_s = -math.inf

    @property
    def revision(self) -> int:
        with self._fetcher.changed:
            surprises, now_s = self._fetcher.surprises, time.monotonic()
            if surprises > self._revision and now_s - self._revised_at_s >= REVISE_EVERY_S:
                self._revision, self._revised_at_s = surprises, now_s
            return self._revision

    def minutes(self, points: Floats, speed_kmh: float, at_s: float) -> Floats:
        profile_kmh = self._settings.osrm.profile_speed_kmh
        seconds = great_circle_matrix(points, self._estimated_s_per_km)
        if len(points) > 1:
            with self._fetcher.changed:
                self._put_road_times(spots_of(points), seconds[:, 1:])
        travel_min = seconds * (profile_kmh / speed_kmh / 60)
        if self._settings.round_up_to_min:
            round_up(travel_min, float(self._settings.round_up_to_min))
        return travel_min

    def road_stats(self) -> RoadStats:
        fetcher = self._fetcher
        with fetcher.changed:
            return RoadStats(
                up=fetcher.is_up,
                road_legs=self._road_legs,
                estimated_legs=self._estimated_legs,
                requests=fetcher.requests,
                failed_requests=fetcher.failed_requests,
            )

    def close(self) -> None:
        with self._fetcher.changed:
            self._fetcher.close()

    def _put_road_times(self, question: Question, seconds: Floats) -> None:
        """Overwrites the estimates in `seconds` with whatever is better."""
        self._cache.age()
        road_s, is_fresh = self._cache.look_up(question)
        # Live planning does not wait to improve on a stand-in; a replay does, to be repeatable.
        if not is_fresh and (self._budget is None or np.isnan(road_s).any()):
            self._wait_for(question)
            road_s, is_fresh = self._cache.look_up(question)
        is_known = ~np.isnan(road_s)
        if not is_fresh:
            self._fetcher.ask(question, assumed_s=np.where(is_known, road_s, seconds))
        is_on_foot = (seconds < _ON_FOOT_KM * self._estimated_s_per_km) & np.isfinite(road_s)
        np.copyto(seconds, road_s, where=is_known & ~is_on_foot)
        self._estimated_legs += int(np.count_nonzero(~is_known))
        self._road_legs += int(np.count_nonzero(road_s > 0))

    def _wait_for(self, question: Question) -> None:
        self._fetcher.ask(question)
        if self._budget is None:
            self._fetcher.wait_for(question, _PATIENT_TIMEOUTS * self._settings.osrm.timeout_s)
        elif (left_s := self._budget.left_s()) > 0:
            started_s = time.monotonic()
            self._fetcher.wait_for(question, left_s)
            self._budget.spend(time.monotonic() - started_s)
