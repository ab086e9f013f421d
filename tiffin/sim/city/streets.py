"""A simulated city's streets: an uneven grid, turned a little from north."""

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import islice, product
from random import Random

from tiffin.sim.city.names import street_names
from tiffin.sim.ground import Point, Way

_REACH_M = 4600  # Past every store, door and start of a shift.
_BLOCK_M = (90, 230)
_MAIN_STREET_EVERY = 5
_METRES_PER_HOUSE = 12


class StreetGrid:
    """Inside, a point is in the grid's own axes, and a street runs where one axis is constant."""

    def __init__(self, seed: int) -> None:
        luck = Random(f"{seed} streets")
        self._turn = math.radians(luck.uniform(8, 30))
        self._offsets_m = [_draw_offsets(luck), _draw_offsets(luck)]
        self._names = [
            list(islice(street_names(seed, kind), len(offsets_m)))
            for kind, offsets_m in zip(("Road", "Street"), self._offsets_m, strict=True)
        ]

    def lines(self) -> Iterator[tuple[tuple[Point, Point], bool]]:
        """The two ends of each street, and whether it is a main one."""
        for axis in (0, 1):
            across_m = self._offsets_m[1 - axis]
            for number, offset_m in enumerate(self._offsets_m[axis]):
                first, last = (_on(axis, offset_m, across_m[end]) for end in (0, -1))
                ends = _turned(first, self._turn), _turned(last, self._turn)
                yield ends, number % _MAIN_STREET_EVERY == 0

    def address(self, point: Point) -> str:
        axis, number, kerb = self._nearest_street(point)
        house = 1 + int((kerb[1 - axis] + _REACH_M) / _METRES_PER_HOUSE)
        return f"{house} {self._names[axis][number]}"

    def way(self, start: Point, end: Point) -> Way:
        """To the nearest street, the shortest way along the grid, and from there to the door."""
        if start == end:
            return Way((start, end), 0, 0)
        (first, exits), (last, entries) = self._block_of(start), self._block_of(end)
        ways = [[first, a, (b[0], a[1]), b, last] for a, b in product(exits, entries)]
        on_streets = [first, last] if exits == entries else min(ways, key=_length_m)
        corners = (start, *(_turned(point, self._turn) for point in on_streets), end)
        length_m = _length_m(list(corners))
        return Way(corners, length_m, length_m)

    def _block_of(self, point: Point) -> tuple[Point, list[Point]]:
        """The nearest place on a street, and the crossings on either side of it."""
        axis, _, kerb = self._nearest_street(point)
        across_m = self._offsets_m[1 - axis]
        return kerb, [_on(axis, kerb[axis], across_m[n]) for n in _around(across_m, kerb[1 - axis])]

    def _nearest_street(self, point: Point) -> tuple[int, int, Point]:
        own = _turned(point, -self._turn)
        _, axis, number = min(
            (abs(offsets_m[number] - own[axis]), axis, number)
            for axis, offsets_m in enumerate(self._offsets_m)
            for number in _around(offsets_m, own[axis])
        )
        return axis, number, _on(axis, self._offsets_m[axis][number], own[1 - axis])


def _draw_offsets(luck: Random) -> list[float]:
    offsets_m: list[float] = [-_REACH_M]
    while offsets_m[-1] < _REACH_M:
        offsets_m.append(offsets_m[-1] + luck.uniform(*_BLOCK_M))
    return offsets_m


def _around(offsets_m: list[float], at_m: float) -> tuple[int, int]:
    after = min(max(bisect(offsets_m, at_m), 1), len(offsets_m) - 1)
    return after - 1, after


def _on(axis: int, offset_m: float, along_m: float) -> Point:
    return (along_m, offset_m) if axis else (offset_m, along_m)


def _turned(point: Point, angle: float) -> Point:
    cosine, sine = math.cos(angle), math.sin(angle)
    return point[0] * cosine - point[1] * sine, point[0] * sine + point[1] * cosine


def _length_m(corners: list[Point]) -> float:
    return sum(map(math.dist, corners, corners[1:]))
