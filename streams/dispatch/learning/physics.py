"""How long rides and visits take in a zone, learned from the times between couriers' taps.

The time between two taps is the rest of one visit, a ride, and the start of the next. A regression
over all such legs tells the fixed parts from the part by distance. What it leaves unexplained goes
to the time of day, the courier and the store, each shrunk towards no effect.
"""

from datetime import datetime
from math import isfinite, sqrt
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from streams.dispatch.learning.effects import Effects
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Row, Table
from streams.settings import CoreSettings
from streams.travel import correction_factor, observe_leg

# Standard deviations of what is believed before any leg.
VISIT_PRIOR_MIN = 2.0
PACE_PRIOR = 0.5
COURIER_PRIOR = 0.2
STORE_PRIOR_MIN = 1.5
NOISE_PRIOR_MIN = 1.0

NOISE_DOUBLES_AT_MIN = 10.0  # the variance of a ride this long is twice that of none
LEGS_REMEMBERED = 3000
LEGS_BEFORE_EFFECTS = 20  # until then, a surprise says more about the zone than about anyone
LARGEST_SURPRISE = 3.0  # in standard deviations; past it, the courier did something else as well
LONGEST_LEG_MIN = 90.0

PHYSICS_KEY, WEEKDAY_KEY, WEEKEND_KEY = "physics", "traffic-weekday", "traffic-weekend"


class Leg(NamedTuple):
    """From one tap of a courier to their next. A door has no store."""

    courier_id: str
    from_store: str | None
    to_store: str | None
    at_s: float  # halfway
    planned_min: float  # the ride, at the courier's stated speed and with no correction
    actual_min: float


class Physics:
    """The zone's visit times and pace; the settings' if `travel.learn_correction` is off."""

    def __init__(self, table: Table, settings: CoreSettings) -> None:
        usual = settings.courier
        self._table, self._timezone = table, ZoneInfo(settings.zone.timezone)
        self._learns, self._share = settings.travel.learn_correction, float(usual.stamp_share)
        self._couriers, self._stores = Effects(table, "couriers"), Effects(table, "stores")
        self._is_told = [not usual.is_default(f"{s}_service_min") for s in ("pickup", "dropoff")]
        self._prior = np.array([usual.pickup_service_min, usual.dropoff_service_min, 1.0])
        stored = from_row(table[PHYSICS_KEY]) if self._learns and PHYSICS_KEY in table else {}
        self._prior[2] = stored.get("first_pace", 1.0)
        self._legs: float = stored.get("legs", 0.0)
        self._variance: float = stored.get("variance", NOISE_PRIOR_MIN**2)
        self._products = np.array(stored.get("products", np.zeros((3, 4))))
        self._fit()
        self.correction = self._pace  # of riding times, at the time given to `advance`

    def advance(self, now_s: float) -> None:
        self.correction = self._pace * self._time_of_day(now_s)

    def store_min(self, store_id: str) -> float:
        if not self._legs or self._is_told[0]:
            return self._store_min
        extra_min = self._stores.estimate(store_id, self._variance / STORE_PRIOR_MIN**2)
        return max(0.0, self._store_min + extra_min)

    def visit_min(self, store_id: str | None) -> float:
        """At that store, or with none at a door."""
        return self.door_min if store_id is None else self.store_min(store_id)

    def before_tap_min(self, store_id: str | None) -> float:
        return self._share * self.visit_min(store_id)

    def after_tap_min(self, store_id: str | None) -> float:
        return (1 - self._share) * self.visit_min(store_id)

    def courier_pace(self, courier_id: str) -> float:
        """Their riding time, over that of the zone's couriers who state the same speed."""
        if not self._legs:
            return 1.0
        extra = self._couriers.estimate(courier_id, self._variance / COURIER_PRIOR**2)
        return min(2.5, max(0.4, 1 + extra))

    def forget_courier(self, courier_id: str) -> None:
        self._couriers.forget(courier_id)

    def leg_variance(self, ride_min: float) -> float:
        return self._variance * (1 + (ride_min / NOISE_DOUBLES_AT_MIN) ** 2)

    def observe(self, leg: Leg) -> None:
        if not (
            self._learns and isfinite(leg.planned_min) and 0 < leg.actual_min < LONGEST_LEG_MIN
        ):
            return
        own_pace, share = self.courier_pace(leg.courier_id), self._share
        shaped_min = leg.planned_min * self._time_of_day(leg.at_s)
        ride_min = shaped_min * own_pace * self._pace
        fixed_min = self.after_tap_min(leg.from_store) + self.before_tap_min(leg.to_store)
        variance = self.leg_variance(ride_min)
        surprise_min = leg.actual_min - fixed_min - ride_min
        if self._legs >= LEGS_BEFORE_EFFECTS:
            limit_min = LARGEST_SURPRISE * sqrt(variance)
            surprise_min = max(-limit_min, min(limit_min, surprise_min))
        weight = self._variance / variance

        at_store = (1 - share) * (leg.from_store is not None) + share * (leg.to_store is not None)
        terms = np.array([at_store, 1 - at_store, shaped_min * own_pace])
        zone_min = float(terms @ (self._store_min, self.door_min, self._pace))
        kept = 1 - 1 / LEGS_REMEMBERED
        self._products *= kept
        self._products += weight * np.outer(terms, [*terms, zone_min + surprise_min])
        self._legs = kept * self._legs + 1
        # The first surprises are the prior's error, so the noise forgets them quickly.
        fading = max(1 / 300, 3 / (self._legs + 6))
        self._variance = max(
            0.1, self._variance + fading * (weight * surprise_min**2 - self._variance)
        )
        if self._legs >= LEGS_BEFORE_EFFECTS:
            self._observe_effects(leg, shaped_min * self._pace, surprise_min, weight)
            usual_min = leg.planned_min * own_pace * self._pace
            self._observe_traffic(leg, usual_min, leg.actual_min - fixed_min)
        self._fit()
        products, first_pace = self._products.round(4).tolist(), float(self._prior[2])
        self._table[PHYSICS_KEY] = to_row(
            {"legs": self._legs, "variance": self._variance, "products": products}
            | {"first_pace": first_pace}
        )

    def _fit(self) -> None:
        spreads = [1e-4 if is_told else VISIT_PRIOR_MIN for is_told in self._is_told]
        firmness = self._variance / np.square([*spreads, PACE_PRIOR])
        fitted = self._prior
        if self._legs:
            left, right = self._products[:, :3], self._products[:, 3]
            fitted = np.linalg.solve(left + np.diag(firmness), right + firmness * self._prior)
        store_min, door_min, pace = fitted.tolist()
        self._store_min: float = max(0.0, store_min)
        self.door_min: float = max(0.0, door_min)
        self._pace: float = min(5.0, max(0.2, pace))

    def _observe_effects(
        self, leg: Leg, ride_min: float, surprise_min: float, weight: float
    ) -> None:
        own_min = (self.courier_pace(leg.courier_id) - 1) * ride_min
        self._couriers.observe(leg.courier_id, ride_min, surprise_min + own_min, weight)
        for store_id, share in (leg.from_store, 1 - self._share), (leg.to_store, self._share):
            if store_id is not None and not self._is_told[0]:
                own_min = (self.store_min(store_id) - self._store_min) * share
                self._stores.observe(store_id, share, surprise_min + own_min, weight)

    def _observe_traffic(self, leg: Leg, planned_min: float, actual_min: float) -> None:
        key, row, at_s = self._traffic(leg.at_s)
        learned = observe_leg(row, at_s, planned_min, actual_min)
        if learned is not row:
            self._table[key] = learned

    def _time_of_day(self, at_s: float) -> float:
        """Riding times then, over the usual ones."""
        if not self._learns:
            return 1.0
        _, row, at_s = self._traffic(at_s)
        return correction_factor(row, at_s)

    def _traffic(self, at_s: float) -> tuple[str, Row | None, float]:
        """Summer time is taken out, so that a rush keeps its half hours all the year round."""
        local = datetime.fromtimestamp(at_s, self._timezone)
        key, saving = WEEKEND_KEY if local.weekday() >= 5 else WEEKDAY_KEY, local.dst()
        return key, self._table.get(key), at_s + (saving.total_seconds() if saving else 0)
