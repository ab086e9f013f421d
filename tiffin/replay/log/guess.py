"""Three ways to fill the gaps of a log, which together give each figure a range."""

from enum import IntEnum


class Guess(IntEnum):
    """How kind to the simulated couriers the stand-ins for ready times and shifts are."""

    HARSH = 0
    MIDDLE = 1
    KIND = 2
