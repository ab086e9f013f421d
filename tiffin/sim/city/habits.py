"""The stores and customers of a simulated city. Their habits last from day to day."""

import math
from dataclasses import dataclass
from random import Random
from typing import Self

from tiffin.sim.day import Rater
from tiffin.sim.ground import Point

_USUAL_ITEMS = 2.5


@dataclass(frozen=True, slots=True)
class Store:
    """A kitchen, and how long it really takes."""

    store_id: str
    point: Point
    popularity: float
    usual_prep_min: float
    per_item_min: float
    rush_slowdown: float  # The share by which the kitchen slows at the height of a rush.
    spread: float  # Of the logarithm of its preparation time.
    quote_bias: float  # Its quote over its usual time.

    @classmethod
    def draw(cls, luck: Random, store_id: str, point: Point) -> Self:
        is_erratic = luck.random() < 0.2
        return cls(
            store_id=store_id,
            point=point,
            popularity=luck.lognormvariate(0, 0.7),
            usual_prep_min=luck.triangular(5, 20, 10),
            per_item_min=luck.uniform(0.3, 1.5),
            rush_slowdown=luck.uniform(0, 0.6),
            spread=luck.uniform(0.35, 0.55) if is_erratic else luck.uniform(0.08, 0.2),
            quote_bias=luck.lognormvariate(0, 0.35),
        )

    @property
    def quote_min(self) -> int:
        """The same whatever the order and the hour."""
        return max(3, round(self.usual_prep_min * self.quote_bias))

    def prep_min(self, luck: Random, items: int, rush: float) -> float:
        expected_min = self.usual_prep_min + self.per_item_min * (items - _USUAL_ITEMS)
        expected_min *= 1 + self.rush_slowdown * rush
        return max(1.0, expected_min * luck.lognormvariate(-(self.spread**2) / 2, self.spread))


@dataclass(frozen=True, slots=True)
class Customer:
    """A door, and how its owner orders and rates."""

    customer_id: str
    point: Point
    appetite: float  # How often they order, against the others.
    generosity: float
    impatience: float

    @classmethod
    def draw(cls, luck: Random, customer_id: str, point: Point) -> Self:
        (kind,) = luck.choices((2.5, 0.3, -2.0), weights=(35, 35, 30))  # Generous to stingy.
        return cls(
            customer_id=customer_id,
            point=point,
            appetite=luck.lognormvariate(0, 0.8),
            generosity=luck.gauss(kind, 0.5),
            impatience=luck.uniform(0.2, 0.9),
        )

    def rater(self, luck: Random) -> Rater:
        return Rater(self.generosity, self.impatience, luck.random(), luck.uniform(2, 30))


def scatter(luck: Random, centre: Point, spread_m: float) -> Point:
    """A point near the centre, and never further than two and a half spreads from it."""
    while True:
        point = (luck.gauss(centre[0], spread_m), luck.gauss(centre[1], spread_m))
        if math.dist(point, centre) < 2.5 * spread_m:
            return point
