"""Warnings, each with a code and values for translation, and its English text."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

from solver import DROPOFF, ON_BOARD, OPEN, PICKUP
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.order import NO_LIMITS
from streams.dispatch.planning.plan import CourierPlan, overtime_min
from streams.dispatch.planning.state import ZoneState
from streams.messages import Notice, NoticeCode
from streams.settings import CourierSettings

BAG_TOLERANCE_MIN = 0.05

_TEXTS: dict[NoticeCode, str] = {
    "low_battery": "The charge will not last for the orders that you hold.",
    "off_the_map": "No road to a stop is known, so its time is a straight-line guess.",
    "silent": "Nothing has come from your phone for {silent_min:g} minutes, so offers are paused.",
    "clock_skew": "Your phone's clock is off by {skew_min:+g} minutes. Times here are true ones.",
    "pickup_not_tapped": "You left the store. If you have order {order_id}, mark it picked up.",
    "delivery_not_tapped": "You left the stop. If order {order_id} is done, mark it so.",
    "bag_time_exceeded": (
        "Order {order_id} will be in the bag {over_min:g} minutes past its {max_bag_min:g}."
    ),
    "over_capacity": "Order {order_id} takes room for {size:g}, and you have {capacity:g}.",
    "missing_tags": "Order {order_id} requires what you have not listed: {tags}.",
    "runs_into_break": "Order {order_id} runs into your break.",
    "overtime": "Order {order_id} keeps you {over_min:g} minutes past the end of your shift.",
    "shift_over": "Your shift has ended, so you get no offers.",
    "resting": "It is time for a rest: you get no offers for {rest_min:g} minutes.",
    "limits_too_tight": "Orders are waiting, but your distance limits or battery rule them out.",
    "stale_advice": "Events are held up, so advice may be out of date and there are no new offers.",
    "order_stuck": "Order {order_id} is stuck with courier {courier_id} ({cause}).",
    "no_couriers": "No courier is working, and orders are waiting: {orders:g}.",
    "pay_out_of_scale": "{setting} is {amount:g}, beside a usual fee of {usual_fee:g}: set it.",
    "store_clock_skew": "The clock of store {store_id} is off by {skew_min:+g} minutes.",
    "platform_clock_skew": (
        "Events on {topic} are stamped {skew_min:g} minutes ahead. Check the sender's UTC offset."
    ),
}


def notice(code: NoticeCode, order_id: str | None = None, **values: float | str) -> Notice:
    text = _TEXTS[code].format(order_id=order_id, **values)
    if "similar_zone" in values:
        text += f" Zone {values['similar_zone']!r} has couriers: is it the same one?"
    return Notice(code=code, order_id=order_id, values=values, text=text)


def with_similar_zone(plain: Notice, zone: str, staffed_zones: Iterable[str]) -> Notice:
    """Orders with no couriers are often a zone's name, spelt in two ways."""
    by_spelling = {name.strip().casefold(): name for name in staffed_zones}
    similar = get_close_matches(zone.strip().casefold(), by_spelling, n=1, cutoff=0.8)
    if plain.code != "no_couriers" or not similar:
        return plain
    return notice(plain.code, None, **plain.values, similar_zone=by_spelling[similar[0]])


def courier_notices(
    courier: LiveCourier, plan: CourierPlan | None, state: ZoneState, usual: CourierSettings
) -> Iterator[Notice]:
    if state.is_stale and not courier.absence:
        yield notice("stale_advice")
    if plan:
        if plan.solved.over_range:
            yield notice("low_battery")
        if plan.problem.off_the_map:
            yield notice("off_the_map")
        yield from _broken_limits(courier, plan)
        yield from _overtime(plan)
    for order_id, action in courier.start.untapped:
        if action == PICKUP:
            yield notice("pickup_not_tapped", order_id)
        elif state.orders[order_id].is_going_back:
            yield notice("delivery_not_tapped", order_id, action="return")
        else:
            yield notice("delivery_not_tapped", order_id)
    if courier.hindrance == "resting":
        yield notice("resting", rest_min=usual.rest_min)
    elif courier.hindrance and not plan:
        yield notice(courier.hindrance)
    if courier.absence == "silent" and state.now_s <= courier.terms.shift_ends_s:
        yield notice("silent", silent_min=usual.silent_after_min)
    if abs(courier.skew_s) >= 60 and not courier.absence:
        yield notice("clock_skew", skew_min=round(courier.skew_s / 60))


def _overtime(plan: CourierPlan) -> Iterator[Notice]:
    """Of the route's last order, while an offer can still be declined."""
    if plan.offered and (over_min := overtime_min(plan.problem, plan.solved)) >= 1:
        last_id = plan.problem.orders[plan.served[-1]].order_id
        yield notice("overtime", last_id, over_min=round(over_min))


def _broken_limits(courier: LiveCourier, plan: CourierPlan) -> Iterator[Notice]:
    """A held order is delivered whatever its limits, by the plan that comes nearest to them."""
    terms, now_s = courier.terms, plan.problem.now_s
    for row in plan.served:
        order = plan.problem.orders[row]
        order_id, limits = order.order_id, order.limits
        if order.state == OPEN or (limits is NO_LIMITS and terms.break_ends_s <= now_s):
            continue
        loaded_s, is_loaded = order.picked_up_s, order.state == ON_BOARD
        loaded_s = loaded_s if is_loaded else plan.stamp_s(plan.route.index((row, PICKUP)))
        delivered_s = plan.stamp_s(plan.route.index((row, DROPOFF)))
        over_min = (delivered_s - loaded_s) / 60 - limits.max_bag_min
        if over_min > BAG_TOLERANCE_MIN:
            values = {"over_min": max(1, round(over_min)), "max_bag_min": limits.max_bag_min}
            yield notice("bag_time_exceeded", order_id, **values)
        if limits.size > terms.capacity:
            yield notice("over_capacity", order_id, size=limits.size, capacity=terms.capacity)
        if missing := [tag for tag in limits.requires if tag not in terms.tags]:
            yield notice("missing_tags", order_id, tags=", ".join(missing))
        if max(loaded_s, now_s) < terms.break_ends_s and terms.break_starts_s < delivered_s:
            yield notice("runs_into_break", order_id)
