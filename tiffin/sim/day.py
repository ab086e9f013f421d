"""A day to play: its orders, shifts and physics. Minutes count from the day's start."""

import math
from dataclasses import dataclass, field

from tiffin.sim.evidence import Evidence
from tiffin.sim.ground import Ground, Point, Streets

INSTANT_MIN = 1e-4  # Times closer than this are the same time; messages carry milliseconds.
MAX_DAY_MIN = 7 * 24 * 60


def usual_fee(store_to_door_m: float) -> float:
    """Neither public data set has fees."""
    return 5 + store_to_door_m / 1000


@dataclass(frozen=True, slots=True)
class Rater:
    """How one customer will rate one order."""

    generosity: float  # Log-odds of five stars for a quick delivery.
    impatience: float  # Log-odds lost for every ten minutes past a quick delivery.
    mood: float  # Drawn from 0 to 1 beforehand, so that every policy meets the same luck.
    rates_after_min: float

    def five_star_chance(self, delivery_min: float) -> float:
        log_odds = self.generosity - self.impatience * max(0.0, delivery_min - 20) / 10
        return (1 + math.tanh(log_odds / 2)) / 2

    def stars(self, delivery_min: float) -> int:
        chance = self.five_star_chance(delivery_min)
        if self.mood < chance:
            return 5
        displeasure = (self.mood - chance) / (1 - chance)
        return 4 - int(4 * displeasure**3)


@dataclass(frozen=True, slots=True)
class Order:
    """An order, with the truth that the planner is not told."""

    order_id: str
    store_id: str
    customer_id: str
    pickup: Point
    dropoff: Point
    fee: float
    posted_min: float
    ready_min: float
    deadline_min: float
    quoted_ready_min: float | None = None
    items: int | None = None
    rater: Rater | None = None
    store_name: str | None = None
    pickup_address: str | None = None
    dropoff_address: str | None = None
    label: str | None = None  # The number on the bag.


@dataclass(frozen=True, slots=True)
class Shift:
    """One unbroken spell of a courier's work."""

    courier_id: str
    start: Point
    on_min: float
    off_min: float
    metres_per_min: float
    capacity: int | None = None
    # No two shifts share a `courier_id`, so a courier's later shifts keep the true one here.
    logged_id: str | None = None

    @property
    def true_courier_id(self) -> str:
        return self.logged_id or self.courier_id


@dataclass(frozen=True, slots=True)
class Physics:
    """How long visits take, and how rides follow from distances."""

    pickup_service_min: float
    dropoff_service_min: float
    detour_factor: float = 1.0
    whole_minutes: bool = False  # Legs are rounded up, and couriers act on the minute.
    # The rest is fitted to a log, and `Options.steady_rides` leaves it out.
    # Standard deviations of the logarithm of a ride's and of a visit's time.
    ride_spread: float = 0.0
    visit_spread: float = 0.0
    before_pickup_min: float = 0.0  # At a store, beyond the first half of the service time.


@dataclass(frozen=True, slots=True)
class Day:
    """All that a replay plays."""

    name: str
    source: str  # Whom to credit, and what is simulated.
    orders: tuple[Order, ...]
    shifts: tuple[Shift, ...]
    ground: Ground
    physics: Physics
    start_s: float  # The Unix time of minute 0.
    start_hour: float  # The local time of day at minute 0.
    step_min: float = 1.0  # How often the platform and the planner exchange messages.
    own_clock_min: float = 0.0  # What the data's own clock reads at minute 0.
    cancel_after_min: float | None = None  # How long past the deadline an unclaimed order lasts.
    streets: Streets | None = None  # Without them a ride is straight, times the detour factor.
    idle_report_min: float = 1.0  # How often a courier who stands still reports.
    centre: Point | None = None  # Longitude and latitude; every place is in the zone around it.
    timezone: str | None = None  # An IANA name, where one is known.
    notes: tuple[str, ...] = field(default=(), compare=False)  # What its readers had to say.
    evidence: Evidence | None = None  # For a day made from a platform's log.
    cost_per_km: float = 0.0  # What riding costs its couriers.

    @property
    def end_min(self) -> float:
        """When the last shift ends."""
        return max(shift.off_min for shift in self.shifts)

    def shifts_of_every(self, nth_courier: int) -> list[Shift]:
        """All the shifts of the first courier and of every nth after."""
        couriers = list(dict.fromkeys(shift.true_courier_id for shift in self.shifts))
        working = set(couriers[::nth_courier])
        return [shift for shift in self.shifts if shift.true_courier_id in working]

    def unix_s(self, minute: float) -> float:
        return self.start_s + 60 * minute

    def minute(self, unix_s: float) -> float:
        return (unix_s - self.start_s) / 60

    def hour_of_day(self, minute: float) -> float:
        return (self.start_hour + minute / 60) % 24
