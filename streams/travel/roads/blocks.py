"""Covers the missing cells of a matrix with few rectangles, since OSRM answers rectangles."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from streams.travel.roads.cache import Spot

Block = tuple[list[Spot], list[Spot]]  # sources, destinations

# A request costs OSRM one search for each source and each destination, so past a few
# rectangles one that covers them all is less work, known legs included.
_MOST_BLOCKS = 4


def missing_blocks(spots: Sequence[Spot], missing: NDArray[np.bool_], side: int) -> Iterator[Block]:
    """`missing` runs from `spots` to `spots[1:]`. No block is longer than `side` either way."""
    places = spots[1:]
    all_places = frozenset(places)
    needs: defaultdict[Spot, set[Spot]] = defaultdict(set)
    for row, column in np.argwhere(missing).tolist():
        needs[spots[row]].add(places[column])

    groups: defaultdict[frozenset[Spot], list[Spot]] = defaultdict(list)
    for source, wanted in needs.items():
        # New points differ only in not needing the leg to themselves: ask for them together.
        groups[all_places if wanted | {source} >= all_places else frozenset(wanted)].append(source)
    if len(groups) > _MOST_BLOCKS:
        groups = defaultdict(list, {frozenset().union(*groups): list(needs)})

    for group, sources in groups.items():
        destinations = sorted(group)
        for top in range(0, len(sources), side):
            for left in range(0, len(destinations), side):
                yield sources[top : top + side], destinations[left : left + side]
