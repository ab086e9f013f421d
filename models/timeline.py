"""Plays past orders through the feature tables, revealing each fact only when it became known."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

from features import Histories, OrderFacts
from features.windows import DAY_S

# A rating with neither its own time nor a delivery's is taken to be known this long after posting.
UNDATED_RATING_DELAY_S = DAY_S

_OUTCOMES = ("ready_at_s", "picked_up_at_s", "delivered_at_s", "cancelled_at_s")


def posting_order(order: OrderFacts) -> tuple[float, int, str]:
    """Orders of one moment go by id, so that the order of a file's rows never matters."""
    return order.posted_at_s, len(order.order_id), order.order_id


def rating_known_at_s(order: OrderFacts) -> float:
    if order.rated_at_s is not None:
        return order.rated_at_s
    if order.delivered_at_s is not None:
        return order.delivered_at_s
    return order.posted_at_s + UNDATED_RATING_DELAY_S


def as_posted(order: OrderFacts) -> OrderFacts:
    return OrderFacts(
        order.order_id,
        order.store_id,
        order.customer_id,
        order.posted_at_s,
        order.quoted_ready_at_s,
        order.deadline_s,
        order.items,
    )


def _revelations(order: OrderFacts) -> Iterator[tuple[float, OrderFacts, OrderFacts]]:
    """Each time that more became known, with the facts before and after."""
    news: dict[float, dict[str, Any]] = {}
    for name in _OUTCOMES:
        if (at_s := getattr(order, name)) is not None:
            news.setdefault(at_s, {})[name] = at_s
    if order.stars is not None:
        at_s = rating_known_at_s(order)
        news.setdefault(at_s, {}).update(stars=order.stars, rated_at_s=at_s)
    before = as_posted(order)
    for at_s in sorted(news):
        after = replace(before, **news[at_s])
        yield at_s, before, after
        before = after


def play(orders: Iterable[OrderFacts]) -> Iterator[tuple[OrderFacts, Histories]]:
    """Each order of one zone, oldest first, with the tables as they stood just before its posting.

    What happened in the very second of a posting is not yet known to it. The orders come whole,
    outcomes included; predictors read only what `as_posted` keeps.
    """
    histories = Histories({}, {}, {})
    coming: list[tuple[float, int, OrderFacts, OrderFacts]] = []
    tie_break = count()
    for order in sorted(orders, key=posting_order):
        while coming and coming[0][0] < order.posted_at_s:
            histories.update(*heapq.heappop(coming)[2:])
        yield order, histories
        histories.update(None, as_posted(order))
        for at_s, before, after in _revelations(order):
            heapq.heappush(coming, (at_s, next(tie_break), before, after))


def known_before(cut_s: float, orders: Iterable[OrderFacts]) -> list[OrderFacts]:
    """The history as it would have been exported just before `cut_s`."""
    known = []
    for order in orders:
        if order.posted_at_s < cut_s:
            states = [after for at_s, _, after in _revelations(order) if at_s < cut_s]
            known.append(states[-1] if states else as_posted(order))
    return known
