"""Road times from a paid service, which is asked only for legs that couriers are told to ride.

Planning weighs hundreds of legs for each one that is ridden, and takes estimates for those. If
the answers for the advised route prove it wrong, the courier is planned again.
"""

import math
from collections import OrderedDict, deque
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from streams.travel.distance import Floats, LatLon, distance_km
from streams.travel.roads.blocks import Spot
from streams.travel.roads.cache import point_of, spots_of
from streams.travel.roads.fetcher import Question
from streams.travel.roads.provider import Provider
from streams.travel.roads.road_times import ON_FOOT_KM, RoadTimes
from streams.travel.settings import TravelSettings

_KEPT_DESTINATIONS = 20_000
_STARTS_PER_DESTINATION = 8
# A courier is still on a leg if going by their position makes it no longer than this.
_ON_THE_WAY_FACTOR, _ON_THE_WAY_KM = 1.4, 0.2


class AdvisedRoadTimes(RoadTimes):
    """Travel times that ask for a leg once it is advised, and not again while it is ridden."""

    def __init__(self, settings: TravelSettings, provider: Provider, *, live: bool) -> None:
        super().__init__(settings, provider, live=live)
        # By destination, where couriers last set off for it, and the straight kilometres.
        self._starts: OrderedDict[Spot, deque[tuple[Spot, float]]] = OrderedDict()

    def ask_for_route(self, points: Sequence[LatLon]) -> None:
        asked = []
        with self._fetcher.changed:
            # The newest question is answered first, and the first leg is the most urgent.
            for index, (start, end) in reversed(list(enumerate(pairwise(spots_of(points))))):
                if (km := _km(start, end)) < ON_FOOT_KM:
                    continue
                if index == 0:
                    if self._leg_under_way(start, end):
                        continue
                    # A phone at a store is never quite where the store is.
                    start = self._cache.known_start_near(start, end) or start
                    self._note_start(start, end, _km(start, end))
                if self._cache.needs((start, end)):
                    known_s = self._cache.leg_s(start, end)
                    assumed_s = known_s if known_s >= 0 else km * self._estimated_s_per_km
                    self._fetcher.ask((start, end), np.array([[assumed_s], [0]]))
                    asked.append((start, end))
            for question in asked if self._budget is None else ():
                self._wait_for(question)

    def _road_seconds(self, question: Question, estimated_s: Floats) -> Floats:
        road_s, _ = self._cache.look_up(question)
        courier = question[0]
        for index, end in enumerate(question[1:]):
            if leg := self._leg_under_way(courier, end):
                start, km = leg
                if (leg_s := self._cache.leg_s(start, end)) > 0:
                    back_to_start_s = _km(courier, start) * self._estimated_s_per_km
                    road_s[0, index] = min(leg_s * _km(courier, end) / km, leg_s + back_to_start_s)
        return road_s

    def _leg_under_way(self, courier: Spot, end: Spot) -> tuple[Spot, float] | None:
        """The leg being ridden to `end` from which the courier has strayed least, if any.

        A leg that starts just where the courier is needs no stand-in.
        """
        starts = self._starts.get(end)
        if not starts or any(start == courier for start, _ in starts):
            return None
        left_km, least_km, nearest = _km(courier, end), math.inf, None
        for start, km in starts:
            by_courier_km = _km(start, courier) + left_km
            if by_courier_km <= min(_ON_THE_WAY_FACTOR * km + _ON_THE_WAY_KM, km + least_km):
                least_km, nearest = by_courier_km - km, (start, km)
        return nearest

    def _note_start(self, start: Spot, end: Spot, km: float) -> None:
        starts = self._starts.setdefault(end, deque(maxlen=_STARTS_PER_DESTINATION))
        if (start, km) not in starts:
            starts.append((start, km))
        self._starts.move_to_end(end)
        if len(self._starts) > _KEPT_DESTINATIONS:
            self._starts.popitem(last=False)


def _km(start: Spot, end: Spot) -> float:
    return distance_km(*point_of(start), *point_of(end))
