"""Road answers in memory, in two generations: bounded in size, and nothing lapses at once.

When the fresh generation is full or old it becomes the stale one. A stale leg stands in while it
is asked for again, as does the leg from a point close to the courier.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from streams.travel.coordinates import LatLon
from streams.travel.distance import Floats
from streams.travel.roads.osrm import Table
from streams.travel.settings import OsrmSettings

Spot = tuple[int, int]  # latitude and longitude in steps of about a metre

_STEPS_PER_DEGREE = 100_000
_CELL_STEPS = 100  # a courier borrows the legs of a point in this cell or the eight around it
_LEGS_PER_ROW = 5  # what a source costs in memory before it has any leg, in legs
_NO_LEGS: dict[Spot, float] = {}


def spots_of(points: Floats) -> tuple[Spot, ...]:
    return tuple(map(tuple, np.rint(points * _STEPS_PER_DEGREE).astype(np.int64).tolist()))


def point_of(spot: Spot) -> LatLon:
    return spot[0] / _STEPS_PER_DEGREE, spot[1] / _STEPS_PER_DEGREE


@dataclass(slots=True)
class _Generation:
    seconds: dict[Spot, dict[Spot, float]] = field(default_factory=dict)
    off_map: dict[Spot, bool] = field(default_factory=dict)
    last_source_in_cell: dict[Spot, Spot] = field(default_factory=dict)
    size_legs: int = 0
    started_s: float = math.inf  # from its first answer, so that an outage never empties the cache

    def matrix(self, sources: Sequence[Spot], destinations: Sequence[Spot]) -> Floats:
        rows = (self.seconds.get(source, _NO_LEGS) for source in sources)
        return np.array([[row.get(spot, math.nan) for spot in destinations] for row in rows])

    def sources_near(self, spot: Spot) -> list[Spot]:
        row, column = _cell(spot)
        cells = ((row + i, column + j) for i in (-1, 0, 1) for j in (-1, 0, 1))
        return [source for cell in cells if (source := self.last_source_in_cell.get(cell))]


class LegCache:
    """Matrices run from every spot to every spot but the first, the courier's. Not thread-safe."""

    def __init__(self, settings: OsrmSettings) -> None:
        self._settings = settings
        self._fresh = _Generation()
        self._stale = _Generation()

    def __len__(self) -> int:
        return self._fresh.size_legs + self._stale.size_legs

    def missing(self, spots: Sequence[Spot]) -> NDArray[np.bool_]:
        return np.isnan(self._fresh_seconds(spots))

    def look_up(self, spots: Sequence[Spot]) -> tuple[Floats, bool]:
        """The best seconds at hand, NaN for none, and whether all are fresh answers."""
        seconds = self._fresh_seconds(spots)
        is_fresh = not np.isnan(seconds).any()
        if not is_fresh:
            _fill(seconds, self._stale.matrix(spots, spots[1:]))
            self._borrow_for_courier(seconds[:1], spots)
        for index, spot in enumerate(spots[1:]):
            if self._fresh.off_map.get(spot, self._stale.off_map.get(spot)):
                seconds[index + 1, :] = seconds[:, index] = math.inf
                seconds[_same(spots)[:, index], index] = 0
        return seconds, is_fresh

    def age(self) -> None:
        """Starts a new generation if this one is full or old."""
        fresh = self._fresh
        is_old = time.monotonic() - fresh.started_s >= 60 * self._settings.refresh_min
        if fresh.size_legs >= self._settings.cache_legs / 2 or is_old:
            self._stale, self._fresh = fresh, _Generation()

    def store(self, sources: Sequence[Spot], destinations: Sequence[Spot], table: Table) -> None:
        fresh = self._fresh
        fresh.started_s = min(fresh.started_s, time.monotonic())
        for source, seconds in zip(sources, table.seconds.tolist(), strict=True):
            fresh.size_legs += _LEGS_PER_ROW * (source not in fresh.seconds)
            row = fresh.seconds.setdefault(source, {})
            fresh.size_legs -= len(row)
            row.update(zip(destinations, seconds, strict=True))
            fresh.size_legs += len(row)
            fresh.last_source_in_cell[_cell(source)] = source
        is_off_map = (
            np.r_[table.source_snap_m, table.destination_snap_m] > self._settings.max_snap_m
        )
        fresh.off_map.update(zip([*sources, *destinations], is_off_map.tolist(), strict=True))

    def _fresh_seconds(self, spots: Sequence[Spot]) -> Floats:
        seconds = self._fresh.matrix(spots, spots[1:])
        seconds[_same(spots)] = 0
        return seconds

    def _borrow_for_courier(self, from_courier: Floats, spots: Sequence[Spot]) -> None:
        for generation in (self._fresh, self._stale):
            near = generation.sources_near(spots[0])
            for source in sorted(near, key=lambda source: math.dist(source, spots[0])):
                if not np.isnan(from_courier).any():
                    return
                borrowed = generation.matrix([source], spots[1:])
                # A neighbour behind a locked gate says nothing about this courier.
                _fill(from_courier, np.where(np.isinf(borrowed), math.nan, borrowed))


def _cell(spot: Spot) -> Spot:
    return spot[0] // _CELL_STEPS, spot[1] // _CELL_STEPS


def _same(spots: Sequence[Spot]) -> NDArray[np.bool_]:
    numbers: dict[Spot, int] = {}
    labels = np.array([numbers.setdefault(spot, len(numbers)) for spot in spots])
    same: NDArray[np.bool_] = labels[:, None] == labels[1:]
    return same


def _fill(seconds: Floats, stand_ins: Floats) -> None:
    np.copyto(seconds, stand_ins, where=np.isnan(seconds))
