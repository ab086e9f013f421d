"""Rolling sums in event time, kept in a small JSON value.

A value looks like `{"v": 1, "newest": 1700000000, "month": {"3935": [12, 2040]}}`: for each
window, a row of integer sums a time step. Integers make additions exact, so they commute and can
be taken back. Steps that no window ending at `newest` can reach are dropped, which bounds the size.
"""

from collections.abc import Iterable, Sequence
from itertools import zip_longest
from operator import add, sub
from typing import Any, NamedTuple

from tiffin_common.units import MINUTE_S
from tiffin_common.versions import FEATURE_ROWS_VERSION, check_version

FINEST_STEP_S = 10 * MINUTE_S  # Every span and step is a multiple of it.

Value = dict[str, Any]


class Window(NamedTuple):
    """The last `span_s` seconds, widened to whole steps of `step_s` since the Unix epoch."""

    name: str
    span_s: int
    step_s: int

    def step(self, at_s: float) -> int:
        return int(at_s // self.step_s)

    def first_step(self, now_s: float) -> int:
        return int((now_s - self.span_s) // self.step_s)

    def forgets_at_s(self, at_s: float) -> float:
        """When something that happened at `at_s` leaves the window."""
        return float((self.step(at_s) + 1) * self.step_s + self.span_s)


# What one order adds to one window: the window, the time it counts at, and the sums.
Entry = tuple[Window, float, tuple[int, ...]]


def checked(value: Value | None) -> Value | None:
    if value is not None:
        check_version(value["v"], FEATURE_ROWS_VERSION, "a feature table")
    return value


def total(value: Value | None, window: Window, now_s: float, width: int) -> list[int]:
    """The window's `width` sums as of `now_s`."""
    return total_between(value, window, now_s - window.span_s, now_s, width)


def total_between(
    value: Value | None, window: Window, from_s: float, to_s: float, width: int
) -> list[int]:
    steps = value.get(window.name) if value else None
    if not steps:
        return [0] * width
    first, last = int(from_s // window.step_s), int(to_s // window.step_s)
    rows = [row for step, row in steps.items() if first <= int(step) <= last]
    sums = rows[0] if len(rows) == 1 else list(map(sum, zip_longest(*rows, fillvalue=0)))
    return sums + [0] * (width - len(sums))


def step_sums(value: Value | None, window: Window, at_s: float, width: int) -> list[int]:
    """The sums of the one step that holds `at_s`."""
    row: list[int] = value.get(window.name, {}).get(str(window.step(at_s)), []) if value else []
    return row + [0] * (width - len(row))


def revised(
    value: Value | None,
    windows: Sequence[Window],
    posted_at_s: float,
    taken_back: Iterable[Entry],
    added: Iterable[Entry],
) -> Value:
    """A new value with some entries replaced. The old one is left as it was."""
    newest_s = int(posted_at_s // FINEST_STEP_S) * FINEST_STEP_S
    result: Value = dict(value) if value else {"v": FEATURE_ROWS_VERSION, "newest": newest_s}
    if newest_s > result["newest"]:
        _advance(result, windows, newest_s)
    for entry in taken_back:
        _add(result, entry, -1)
    for entry in added:
        _add(result, entry, 1)
    return result


def _advance(value: Value, windows: Sequence[Window], newest_s: int) -> None:
    for window in windows:
        first = window.first_step(newest_s)
        if window.name in value and first > window.first_step(value["newest"]):
            kept = {step: row for step, row in value[window.name].items() if int(step) >= first}
            _put(value, window.name, kept)
    value["newest"] = newest_s


def _add(value: Value, entry: Entry, sign: int) -> None:
    (name, span_s, step_s), at_s, sums = entry
    step = int(at_s // step_s)
    if step < (value["newest"] - span_s) // step_s:
        return
    steps, key = dict(value.get(name, ())), str(step)
    held = steps.get(key, [])
    if sign > 0:
        row = [*map(add, held, sums), *held[len(sums) :], *sums[len(held) :]]
    else:
        row = [*map(sub, held, sums), *held[len(sums) :]]
        if row and min(row) < 0:  # The value has expired since the order was counted.
            row = [max(number, 0) for number in row]
    while row and not row[-1]:
        row.pop()
    _put(steps, key, row)
    _put(value, name, steps)


def _put(mapping: dict[str, Any], key: str, content: Any) -> None:
    if content:
        mapping[key] = content
    else:
        mapping.pop(key, None)
