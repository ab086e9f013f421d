"""Finds, in one compiled call, the pairs of courier and order with the best estimated gains."""

from math import inf
from typing import Any

from solver.engine.layout import record
from streams.dispatch.policies.fleet.gain_estimate import gain_without_urgency
from streams.dispatch.policies.fleet.nearby import Search, add_nearest
from streams.dispatch.policies.fleet.order_estimate import Timing
from streams.dispatch.policies.fleet.pricing import Pricing, asking_price, urgency
from tiffin_common.compiler import entry

PAIR = record(courier="i8", order="i8", gain="f8", surplus="f8")


@entry
def best_pairs(
    columns: Any,
    lines: Any,
    idle_rows: Any,
    other_rows: Any,
    boxed_rules: Any,
    pricing: Pricing,
    timing: Timing,
    search: Search,
    near: Any,
    pairs: Any,
) -> int:
    """Fills `pairs` with the best for each of `lines`, best first. Gives their number.

    The lines are orders or couriers, and the rows the other kind. `idle_rows` are couriers from
    south to north, of whom those with a route are skipped; of `other_rows`, idle ones are.
    """
    couriers, legs, _, orders, offers = columns
    found = 0
    for line in lines:
        if search.by_order and not search.rivals_only and offers[line].claim_at_s <= pricing.now_s:
            continue
        first = found
        idle = add_nearest(columns, line, idle_rows, search.by_order, search, near, 0)
        for other in near[: add_nearest(columns, line, other_rows, False, search, near, idle)]:
            courier_row, order_row = (other, line) if search.by_order else (line, other)
            courier, order, offer = couriers[courier_row], orders[order_row], offers[order_row]
            bid = -inf if search.rivals_only else offer.bid
            asking = asking_price(pricing, order.begun_s, bid, offer.bid_at_s, offer.claim_at_s)
            order_urgency = order.subsidy + urgency(
                pricing, order.begun_s, order.ready_s, order.ready_spread_min, order.trip_km
            )
            is_full = found - first == search.most
            to_beat = (pairs[found - 1].surplus if is_full else 0.0) + asking
            to_beat -= search.allowance + order_urgency
            gain = gain_without_urgency(
                courier, legs[courier_row], order, boxed_rules[0], pricing, timing, to_beat
            )
            if gain > to_beat:
                found += not is_full
                gain += order_urgency
                surplus = gain + search.allowance - asking
                at = found - 1
                while at > first and pairs[at - 1].surplus < surplus:
                    pairs[at] = pairs[at - 1]
                    at -= 1
                pair = pairs[at]
                pair.courier, pair.order = courier_row, order_row
                pair.gain, pair.surplus = gain, surplus
    return found
