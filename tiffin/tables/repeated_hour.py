"""Settles a row's local times in the hour that the clocks repeat, by the order of its events."""

from itertools import product
from typing import Any

from tiffin.tables.layout import Layout
from tiffin.tables.time_reader import Repeated


def settle(values: dict[str, Any], layout: Layout) -> list[str]:
    """Removes the times whose distance from the first stays in doubt, and names them."""
    doubtful = [field for field, value in values.items() if isinstance(value, Repeated)]
    if not doubtful:
        return []
    first, times = layout.times[0], [field for field in values if field in layout.times]
    known = {field: float(values[field]) for field in times}
    choices = product(*((known[field], values[field].later_s) for field in doubtful))
    readings = [known | dict(zip(doubtful, choice, strict=True)) for choice in choices]
    fewest = min(_impossibilities(reading, layout) for reading in readings)
    readings = [reading for reading in readings if _impossibilities(reading, layout) == fewest]
    unclear = [
        field
        for field in times
        if len({round(reading[field] - reading[first], 3) for reading in readings}) > 1
    ]
    values |= readings[0]
    if layout.is_span:  # A shift is still a shift, whichever hour it ended in.
        return []
    for field in unclear:
        del values[field]
    return unclear


def _impossibilities(at_s: dict[str, float], layout: Layout) -> int:
    pairs = (*((layout.times[0], field) for field in at_s), *layout.in_order)
    return sum(at_s[early] > at_s[late] for early, late in pairs if early in at_s and late in at_s)
