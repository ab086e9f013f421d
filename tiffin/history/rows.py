"""One row's cells as an order."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import fields

from features import OrderFacts
from tiffin.history.cells import CellError, is_nothing, read_id, read_number, trimmed
from tiffin.history.columns import REQUIRED, TIMES
from tiffin.history.times import Times

MAX_ITEMS = 10_000
_EARLIEST_S, _LATEST_S = 631_152_000, 7_258_118_400  # The years 1990 to 2199.
_AFTER_POSTING = ("ready_at", "picked_up_at", "delivered_at", "cancelled_at", "rated_at")


class UnreadableError(Exception):
    def __init__(self, field: str, reason: str) -> None:
        super().__init__(f"{field}: {reason}")
        self.field = field


class ImpossibleError(Exception):
    """The row can be read, but cannot be true."""


def read_row(
    cells: Sequence[object], positions: Mapping[str, int], times: Times
) -> tuple[str, OrderFacts]:
    """The row's zone and order."""
    given = {}
    for field, position in positions.items():
        cell = trimmed(cells[position]) if position < len(cells) else None
        # "NA" may well be the name of a store or a zone.
        is_name = field in ("order_id", "store_id", "zone")
        if not (cell in (None, "") if is_name else is_nothing(cell)):
            given[field] = cell
    for field in REQUIRED:
        if field not in given:
            raise ImpossibleError(f"no {field}")

    ids: dict[str, str] = {}
    at_s: dict[str, float] = {}
    counts: dict[str, float] = {}
    try:
        field = "posted_at"
        posted_at_s = at_s[field] = times.read(given.pop(field))
        for field, cell in given.items():
            if field in TIMES:
                if cell not in (0, "0"):  # Zero is how many databases say "never".
                    at_s[field] = times.read(cell, posted_at_s)
            elif field in ("stars", "items"):
                counts[field] = read_number(cell)
            else:
                ids[field] = sys.intern(read_id(cell))
    except CellError as error:
        raise UnreadableError(field, str(error)) from None

    _check_times(at_s)
    stars, items = counts.get("stars"), counts.get("items")
    if stars is not None and stars not in range(6):
        raise ImpossibleError("stars is not 1 to 5, or 0 for unrated")
    if items is not None and not (0 <= items <= MAX_ITEMS and items.is_integer()):
        raise ImpossibleError(f"items is not a whole number from 0 to {MAX_ITEMS:,}")
    return ids.get("zone", ""), OrderFacts(
        order_id=ids["order_id"],
        store_id=ids["store_id"],
        customer_id=ids.get("customer_id"),
        posted_at_s=posted_at_s,
        quoted_ready_at_s=at_s.get("quoted_ready_at"),
        deadline_s=at_s.get("deadline"),
        items=None if items is None else int(items),
        ready_at_s=at_s.get("ready_at"),
        picked_up_at_s=at_s.get("picked_up_at"),
        delivered_at_s=at_s.get("delivered_at"),
        cancelled_at_s=at_s.get("cancelled_at"),
        stars=int(stars) if stars else None,
        rated_at_s=at_s.get("rated_at"),
    )


def _check_times(at_s: Mapping[str, float]) -> None:
    for field, moment_s in at_s.items():
        if not _EARLIEST_S <= moment_s < _LATEST_S:
            raise ImpossibleError(f"{field} is not in the years 1990 to 2199")
        if moment_s < at_s["posted_at"] and field in _AFTER_POSTING:
            raise ImpossibleError(f"{field} is before posted_at")
    if at_s.get("delivered_at", _LATEST_S) < at_s.get("picked_up_at", _EARLIEST_S):
        raise ImpossibleError("delivered_at is before picked_up_at")


def merged(one: OrderFacts, other: OrderFacts) -> OrderFacts | None:
    """Two rows of one order, as when exports overlap. None if they disagree."""
    values = []
    for field in fields(OrderFacts):
        mine, theirs = getattr(one, field.name), getattr(other, field.name)
        if mine is not None and theirs is not None and mine != theirs:
            return None
        values.append(theirs if mine is None else mine)
    return OrderFacts(*values)
