"""How a day is played."""

from dataclasses import dataclass
from typing import Literal

from streams.settings import Policy
from tiffin.sim.day import Physics
from tiffin.sim.world.messy.rates import Rates

Ready = Literal["learned", "quoted", "known", "perfect"]


@dataclass(frozen=True, slots=True)
class Options:
    """With the defaults, every courier follows advice under the day's own physics."""

    policy: Policy = "fleet"
    # `known` quotes the true ready time; `perfect` also reveals each customer's five-star curve.
    ready: Ready = "learned"
    seed: int = 0
    every_nth_courier: int = 1
    set_rules: bool = False  # Grubhub's own: a bundle is from one store, and nobody is diverted.
    ignore_share: float = 0.0  # Of offers, never claimed.
    speed_spread: float = 0.0  # Of the logarithm of riding times.
    rush_slowdown: float = 0.0  # At the height of lunch and dinner, rides take this share longer.
    battery_km: float | None = None  # The range of a full battery; None for no limit.
    stations: int = 0  # Swap stations, placed where the orders are.
    learn_physics: bool = False  # Couriers report no speed, and the planner starts from defaults.
    messy: bool = False  # `mistakes`, `new_orders` and `wilful`.
    mistakes: bool = False  # The events go wrong, and the truth stays that of the clean day.
    new_orders: bool = False  # Orders placed ahead, limits, tags, breaks and failed deliveries.
    rates: Rates | None = None  # Of all those; None for the usual ones.
    steady_rides: bool = False  # On a log's day, rides and visits take exactly their fitted time.
    wilful: bool = False  # Couriers decline, answer late, choose their own stops and log off.

    def varies(self, physics: Physics) -> bool:
        """Whether rides and visits scatter as a log's did."""
        return bool(physics.ride_spread or physics.visit_spread) and not self.steady_rides

    def hides(self, physics: Physics) -> bool:
        """Whether the planner must learn the speeds and service times."""
        return self.learn_physics or self.varies(physics)
