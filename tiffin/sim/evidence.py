"""What a platform's log says about a day, beyond the orders and shifts to play."""

from collections.abc import Mapping
from dataclasses import dataclass

from features import OrderFacts


@dataclass(frozen=True, slots=True)
class RealDelivery:
    """What really became of one order. Minutes count from the day's start."""

    courier_id: str | None
    picked_up_min: float | None
    delivered_min: float


@dataclass(frozen=True, slots=True)
class RideCheck:
    """Minutes from pickup to door, really and for simulated couriers on the same routes."""

    orders: int
    real_min: float
    simulated_min: float
    mean_error_min: float  # Simulated less real: below zero, simulated couriers are faster.
    mean_absolute_error_min: float


@dataclass(frozen=True, slots=True)
class Fit:
    """How a day's speeds and service times were found, and how well they hold."""

    trips: int  # Orders that they were fitted to; 0 if they come from the settings.
    speed_kmh_by_vehicle: dict[str, float]
    held_out: RideCheck | None = None  # On orders that the fit did not see, before any slowing.
    slowed_by: float = 0.0  # The share added to all times, so that nobody outrides real couriers.
    real_routes: RideCheck | None = None  # With the speeds and service times that are played.
    has_failed: bool = False  # There were trips enough, but they gave no credible speed.


@dataclass(frozen=True, slots=True)
class Evidence:
    """Kept with a day that was made from a log."""

    deliveries: Mapping[str, RealDelivery]  # By order.
    fit: Fit
    stand_ins: dict[str, str]  # What the log lacks, and what is played in its place.
    flattering: tuple[str, ...]  # The assumptions that favour the simulated day.
    has_real_shifts: bool
    has_range: bool  # Ready times or shifts are guessed, and could be guessed otherwise.
    earlier_orders: tuple[OrderFacts, ...]  # As known when the day began.
