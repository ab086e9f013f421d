"""Road times where the cache has them, and the estimate where it does not yet."""

import logging
import math
import time

import numpy as np

from streams.travel.distance import Floats
from streams.travel.roads.cache import LegCache, spots_of
from streams.travel.roads.fetcher import Fetcher, Question
from streams.travel.roads.pacing import Revision, WaitBudget
from streams.travel.roads.provider import Provider
from streams.travel.settings import TravelSettings
from streams.travel.straight import great_circle_matrix, round_up
from streams.travel.times import RoadStats

REVISE_EVERY_S = 1.0
ON_FOOT_KM = 0.04  # a courier just past a door in a one-way street does not ride round the block
_PATIENT_TIMEOUTS = 10  # a question can take several requests

log = logging.getLogger(__name__)


class RoadTimes:
    """Travel times that ask the provider for every leg that planning weighs."""

    def __init__(self, settings: TravelSettings, provider: Provider, *, live: bool) -> None:
        own = provider.settings
        self._provider = provider
        self._step_min = float(settings.round_up_to_min)
        self._estimated_s_per_km = 3600 * settings.detour_factor / own.profile_speed_kmh
        self._budget = WaitBudget(own.wait_ms_per_s / 1000) if live else None
        self._cache = LegCache(own)
        self._revision = Revision(REVISE_EVERY_S if live else 0)  # a replay heeds no wall clock
        self._fetcher = Fetcher(provider, settings.coordinates, self._cache, self._revision)
        self._road_legs = 0
        self._estimated_legs = 0

    @property
    def revision(self) -> int:
        with self._fetcher.changed:
            return self._revision.number

    def minutes(self, points: Floats, speed_kmh: float, at_s: float) -> Floats:
        seconds = great_circle_matrix(points, self._estimated_s_per_km)
        if len(points) > 1:
            spots, estimated_s = spots_of(points.tolist()), seconds[:, 1:]
            with self._fetcher.changed:
                self._cache.age()
                self._put_road_times(self._road_seconds(spots, estimated_s), estimated_s)
        seconds *= self._provider.settings.profile_speed_kmh / speed_kmh / 60
        if self._step_min:
            round_up(seconds, self._step_min)
        return seconds

    def road_stats(self) -> RoadStats:
        fetcher, quota = self._fetcher, self._provider.quota
        with fetcher.changed:
            return RoadStats(
                up=fetcher.is_up,
                road_legs=self._road_legs,
                estimated_legs=self._estimated_legs,
                requests=fetcher.requests,
                failed_requests=fetcher.failed_requests,
                provider=self._provider.name,
                billed_routes=fetcher.billed_routes,
                quota_left=quota.left if quota else None,
            )

    def close(self) -> None:
        with self._fetcher.changed:
            self._fetcher.close()
        if routes := self._fetcher.billed_routes:
            log.info("%s was asked for %d routes", self._provider.name, routes)

    def _road_seconds(self, question: Question, estimated_s: Floats) -> Floats:
        """NaN for a leg with no answer yet."""
        road_s, is_fresh = self._cache.look_up(question)
        # Live planning does not wait to improve on a stand-in; a replay does, to be repeatable.
        if not is_fresh and (self._budget is None or math.isnan(road_s.sum())):
            self._fetcher.ask(question)
            self._wait_for(question)
            road_s, is_fresh = self._cache.look_up(question)
        if not is_fresh:
            self._fetcher.ask(question, assumed_s=np.where(road_s >= 0, road_s, estimated_s))
        return road_s

    def _put_road_times(self, road_s: Floats, estimated_s: Floats) -> None:
        is_known = road_s >= 0
        is_ridden = estimated_s >= ON_FOOT_KM * self._estimated_s_per_km
        np.copyto(estimated_s, road_s, where=is_known & (is_ridden | (road_s == math.inf)))
        self._estimated_legs += road_s.size - int(np.count_nonzero(is_known))
        self._road_legs += int(np.count_nonzero(road_s > 0))

    def _wait_for(self, question: Question) -> None:
        if self._budget is None:
            # A paid service takes as long as its rate makes it; a failure ends any wait.
            timeout_s = _PATIENT_TIMEOUTS * self._provider.settings.timeout_s
            self._fetcher.wait_for(question, None if self._provider.quota else timeout_s)
        elif (left_s := self._budget.left_s) > 0:
            started_s = time.monotonic()
            self._fetcher.wait_for(question, left_s)
            self._budget.spend(time.monotonic() - started_s)
