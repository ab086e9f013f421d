"""What couriers do against their advice."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tiffin.sim.day import Day, Order, Shift
from tiffin.sim.ground import Point
from tiffin.sim.world.messy.luck import Luck

_USUAL_ANSWER_MIN, _ANSWER_SPREAD = 0.25, 0.8  # The median, and the logarithm's deviation.
_RECENT_OFFERS = 50
_VISITS_WORTH_M = 1000  # As much work as a pickup and a drop-off.


class Answer(NamedTuple):
    """A courier's answer to an offer."""

    minute: float
    is_no: bool = False


class Will:
    """The choices of all of a day's couriers. With rates of zero, they obey."""

    def __init__(self, day: Day, luck: Luck) -> None:
        self._day, self._luck = day, luck
        self._offers, self._usual_dislike = 0, 0.0

    def answer(self, courier_id: str, order: Order, position: Point, now_min: float) -> Answer:
        """To an offer that the courier sees for the first time."""
        luck, subject = self._luck, f"{courier_id} {order.order_id}"
        if draws := luck.details("slow_answers", subject):
            now_min += _USUAL_ANSWER_MIN * draws.lognormvariate(0, _ANSWER_SPREAD)
        if not luck.rates.declines:
            return Answer(now_min)
        luck.count("offers")
        weight = self._relative_dislike(order, position)
        return Answer(now_min, luck.strikes("declines", luck.of("declines", subject), weight))

    def own_stop(self, subject: str, position: Point, others: Sequence[Point]) -> Point | None:
        """The nearest of the stops that are not advised next, if the courier prefers it."""
        if not (others and self._luck.details("own_stops", subject)):
            return None
        return min(others, key=lambda point: self._day.ground.distance_m(position, point))

    def walks_off_min(self, shift: Shift) -> float:
        """From then on, the courier logs off as soon as they hold an order."""
        draws = self._luck.of("walk_offs", shift.courier_id)
        walks_off = draws.random() < self._luck.rates.walk_offs
        return draws.uniform(shift.on_min, shift.off_min) if walks_off else math.inf

    def _relative_dislike(self, order: Order, position: Point) -> float:
        """The square of the work for the fee, over its mean among recent offers."""
        distance_m = self._day.ground.distance_m
        ride_m = distance_m(position, order.pickup) + distance_m(order.pickup, order.dropoff)
        dislike = ((ride_m + _VISITS_WORTH_M) / (order.fee or 1)) ** 2
        self._offers += 1
        self._usual_dislike += (dislike - self._usual_dislike) / min(self._offers, _RECENT_OFFERS)
        return dislike / self._usual_dislike
