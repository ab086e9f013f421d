"""Plays past orders through the feature tables, revealing each fact only when it became known."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import count

from features import Histories, OrderFacts
from features.running import RunningSums
from models.shrinkage import RatingEstimate, ReadyEstimate, estimate_rating, estimate_ready
from tiffin_common.units import DAY_S

# A rating with neither its own time nor a delivery's is taken to be known this long after posting.
UNDATED_RATING_DELAY_S = DAY_S

_Revelation = tuple[float, OrderFacts, OrderFacts]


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
    return OrderFacts(*_posting(order))


def _posting(
    order: OrderFacts,
) -> tuple[str, str, str | None, float, float | None, float | None, int | None]:
    return (
        order.order_id,
        order.store_id,
        order.customer_id,
        order.posted_at_s,
        order.quoted_ready_at_s,
        order.deadline_s,
        order.items,
    )


def _revelations(order: OrderFacts, posted: OrderFacts) -> Iterator[_Revelation]:
    """Each time that more became known, with the facts before and after."""
    rated_at_s = None if order.stars is None else rating_known_at_s(order)
    outcomes = (order.ready_at_s, order.picked_up_at_s, order.delivered_at_s, order.cancelled_at_s)
    moments_s = sorted({at_s for at_s in (*outcomes, rated_at_s) if at_s is not None})
    before = posted
    for at_s in moments_s:
        if at_s == moments_s[-1] and rated_at_s == order.rated_at_s:
            after = order
        else:
            ready, picked_up, delivered, cancelled, rated = [
                None if each is None or each > at_s else each for each in (*outcomes, rated_at_s)
            ]
            stars = None if rated is None else order.stars
            after = OrderFacts(
                *_posting(order), ready, picked_up, delivered, cancelled, stars, rated
            )
        yield at_s, before, after
        before = after


def play(orders: Iterable[OrderFacts]) -> Iterator[tuple[OrderFacts, Histories]]:
    """Each order of one zone, oldest first, with the tables as they stood just before its posting.

    What happened in the very second of a posting is not yet known to it. The orders come whole,
    outcomes included; predictors read only what `as_posted` keeps.
    """
    histories = Histories({}, {}, {})
    return ((order, histories) for order in _in_turn(orders, histories.update))


def history_estimates(
    orders: Iterable[OrderFacts],
) -> Iterator[tuple[OrderFacts, ReadyEstimate, RatingEstimate]]:
    """What the history-only estimate says of each order of `play`, several times as fast."""
    sums = RunningSums()
    rating_of = lru_cache(maxsize=64)(estimate_rating)  # Most customers have rated nothing.
    for order in _in_turn(orders, sums.update):
        ready = estimate_ready(order.quote_min, *sums.month_prep(order))
        yield order, ready, rating_of(*sums.quarter_ratings(order))


def _in_turn(
    orders: Iterable[OrderFacts], update: Callable[[OrderFacts | None, OrderFacts], None]
) -> Iterator[OrderFacts]:
    coming: list[tuple[float, int, OrderFacts, OrderFacts]] = []
    tie_break = count()
    for order in sorted(orders, key=posting_order):
        while coming and coming[0][0] < order.posted_at_s:
            update(*heapq.heappop(coming)[2:])
        yield order
        posted = as_posted(order)
        update(None, posted)
        for at_s, before, after in _revelations(order, posted):
            heapq.heappush(coming, (at_s, next(tie_break), before, after))


def known_before(cut_s: float, orders: Iterable[OrderFacts]) -> list[OrderFacts]:
    """The history as it would have been exported just before `cut_s`."""
    known = []
    for order in orders:
        if order.posted_at_s < cut_s:
            posted = as_posted(order)
            states = [after for at_s, _, after in _revelations(order, posted) if at_s < cut_s]
            known.append(states[-1] if states else posted)
    return known
