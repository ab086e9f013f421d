"""A zone's correction of travel times by time of day, learned from completed legs.

The row holds, for each half hour of the UTC day, a count of legs and the sum of their
log(actual / planned). A half hour is shrunk towards the whole day, and the day towards 1.
"""

import math
from typing import Any

from tiffin_common.units import DAY_S
from tiffin_common.versions import check_version

Row = dict[str, Any]

VERSION = 1
SLOTS = 48
HALF_LIFE_DAYS = 7
SHORTEST_LEG_MIN = 2.0  # shorter legs measure parking and the clock's rounding, not traffic
LARGEST_RATIO = 4.0  # past this, either way, the courier did something else than ride the leg

_SLOT_PRIOR_LEGS = 3.0
_DAY_PRIOR_LEGS = 10.0
_LARGEST_PULL = 0.4  # no leg counts as further than this from the estimate, in log units


def correction_factor(row: Row | None, at_s: float) -> float:
    """What to multiply planned minutes by, for a leg ridden at `at_s`."""
    return 1.0 if row is None else math.exp(_log_factor(row, at_s))


def observe_leg(row: Row | None, at_s: float, planned_min: float, actual_min: float) -> Row:
    """The row after a leg ridden at `at_s`. `planned_min` is before any correction."""
    day = int(at_s // DAY_S)
    if row is None:
        row = _row(day, [0.0] * SLOTS, [0.0] * SLOTS)
    estimate = _log_factor(row, at_s)
    if not SHORTEST_LEG_MIN <= planned_min < math.inf:
        return row
    if not 1 / LARGEST_RATIO <= actual_min / planned_min <= LARGEST_RATIO:
        return row
    surprise = math.log(actual_min / planned_min) - estimate
    log_ratio = estimate + max(-_LARGEST_PULL, min(_LARGEST_PULL, surprise))

    kept = 0.5 ** (max(0, day - row["day"]) / HALF_LIFE_DAYS)
    legs = [count * kept for count in row["legs"]]
    log_sums = [total * kept for total in row["log_sums"]]
    for slot, share in _slots_around(at_s):
        legs[slot] += share
        log_sums[slot] += share * log_ratio
    return _row(max(day, row["day"]), legs, log_sums)


def split_correction(row: Row) -> tuple[float, Row]:
    """The whole day's factor, and a row that corrects only by what each half hour adds to it."""
    check_version(row["v"], VERSION, "the stored travel correction")
    pairs = zip(row["legs"], row["log_sums"], strict=True)
    log_sums = [total - count * row["whole_day"] for count, total in pairs]
    return math.exp(row["whole_day"]), _row(row["day"], row["legs"], log_sums)


def _row(day: int, legs: list[float], log_sums: list[float]) -> Row:
    return {
        "v": VERSION,
        "day": day,
        "legs": [round(count, 3) for count in legs],
        "log_sums": [round(total, 3) for total in log_sums],
        "whole_day": round(sum(log_sums) / (sum(legs) + _DAY_PRIOR_LEGS), 4),
    }


def _log_factor(row: Row, at_s: float) -> float:
    check_version(row["v"], VERSION, "the stored travel correction")
    legs = _SLOT_PRIOR_LEGS
    log_sum: float = _SLOT_PRIOR_LEGS * row["whole_day"]
    for slot, share in _slots_around(at_s):
        legs += share * row["legs"][slot]
        log_sum += share * row["log_sums"][slot]
    return log_sum / legs


def _slots_around(at_s: float) -> tuple[tuple[int, float], tuple[int, float]]:
    """A moment is shared between the two nearest half hours, so the factor never jumps."""
    before, past = divmod(at_s % DAY_S * SLOTS / DAY_S, 1)
    return (int(before) % SLOTS, 1 - past), ((int(before) + 1) % SLOTS, past)
