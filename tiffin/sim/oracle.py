"""Perfect knowledge: the ceiling on what any learned model could be worth."""

from features import Histories, OrderFacts
from models import DELIVERY_KNOTS_MIN, Forecast
from tiffin.sim.day import Day
from tiffin.sim.world.pay import UNRATED_FIVE_STAR_SHARE


class Oracle:
    """Knows each order's ready time and its customer's five-star curve, but not their mood."""

    version = "perfect"

    def __init__(self, day: Day) -> None:
        self._orders = {order.order_id: order for order in day.orders}

    def forecast(self, order: OrderFacts, histories: Histories) -> Forecast:
        truth = self._orders[order.order_id]
        prep_min = truth.ready_min - truth.posted_min
        five_star = tuple(
            truth.rater.five_star_chance(knot_min) if truth.rater else UNRATED_FIVE_STAR_SHARE
            for knot_min in DELIVERY_KNOTS_MIN
        )
        return Forecast(prep_min, prep_min, prep_min, five_star)
