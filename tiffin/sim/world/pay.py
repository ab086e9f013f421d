"""What a delivery pays, worked out apart from the planner's own sums."""

from streams.settings import PaySettings
from tiffin.sim.day import INSTANT_MIN, Order

# Where the data has no ratings, every on-time order earns this share of the five-star bonus.
UNRATED_FIVE_STAR_SHARE = 0.4


def is_on_time(order: Order, delivered_min: float) -> bool:
    """At the deadline is late."""
    return delivered_min < order.deadline_min - INSTANT_MIN


def delivery_pay(order: Order, delivered_min: float, rules: PaySettings) -> float:
    if is_on_time(order, delivered_min):
        if order.rater is None:
            return order.fee + UNRATED_FIVE_STAR_SHARE * rules.five_star_bonus
        five_stars = order.rater.stars(delivered_min - order.posted_min) == 5
        return order.fee + five_stars * rules.five_star_bonus
    late_min = delivered_min - order.deadline_min
    return order.fee * next(
        tier.fee_share
        for tier in rules.late_tiers
        if tier.up_to_min is None or late_min <= tier.up_to_min + INSTANT_MIN
    )
