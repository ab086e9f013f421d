"""A rough gain for every pair of courier and order, to choose the pairs worth a real solve.

A courier's tour is cut into legs. On each leg an order can be fetched on the way, or fetched
instead of whatever is only offered after it. Distances are straight lines.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from solver import DROPOFF, OPEN, RECHARGE, Prices
from streams.dispatch.facts.order import Point
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.rider import Rider
from streams.dispatch.planning.tour import Tour
from streams.settings import CoreSettings
from streams.travel import EARTH_RADIUS_KM

Floats = NDArray[np.float64]

PAIRS_AT_ONCE = 50_000  # keeps the work in cache, and memory flat in a large zone


class Leg(NamedTuple):
    """From one stop to the next. The last leg of a tour goes nowhere."""

    from_lat: float
    from_lon: float
    to_lat: float
    to_lon: float
    leave_s: float
    direct_min: float
    slack_min: float  # before a later order turns late
    later_orders: float
    forgone: float  # by giving up the rest of the tour; infinite if any of it is held
    min_per_km: float
    shift_ends_s: float
    minute_price: float
    riding_price: float


def legs_of(
    rider: Rider, tour: Tour | None, bids: dict[str, float], min_per_km: float, prices: Prices
) -> Floats:
    """A row for each `Leg`, the last first."""
    pace = (min_per_km, rider.shift_ends_s, prices.minute, prices.riding_minute)
    if tour is None:
        return np.array([Leg(*rider.position, *rider.position, rider.free_s, 0, inf, 0, 0, *pace)])
    case, route = tour.case, tour.plan.route.tolist()
    places = [rider.position, *(case.place_of(row, action) for row, action in route)]
    leaves_s = [rider.free_s, *(case.now_s + 60 * tour.plan.leave_min).tolist()]
    arrives_s = (case.now_s + 60 * tour.plan.arrive_min).tolist()
    stamps_s = (case.now_s + 60 * tour.plan.stamp_min).tolist()
    legs = [Leg(*places[-1], *places[-1], leaves_s[-1], 0, inf, 0, 0, *pace)]
    slack_min, later_orders, forgone = inf, 0, 0.0
    for step in reversed(range(len(route))):
        row, action = route[step]
        if action == DROPOFF:
            job = case.jobs[row]
            later_orders += 1
            forgone += bids.get(job.order_id, 0) if job.state == OPEN else inf
            if stamps_s[step] < job.deadline_s:
                slack_min = min(slack_min, (job.deadline_s - stamps_s[step]) / 60)
        elif action != RECHARGE:
            slack_min += float(tour.plan.wait_min[step])
        direct_min = (arrives_s[step] - leaves_s[step]) / 60
        start, end = places[step], places[step + 1]
        legs.append(
            Leg(*start, *end, leaves_s[step], direct_min, slack_min, later_orders, forgone, *pace)
        )
    return np.array(legs)


class Screen:
    """Holds the orders' side of the comparison."""

    def __init__(
        self, jobs: Sequence[Job], prizes: Sequence[float], settings: CoreSettings, now_s: float
    ) -> None:
        self._settings, self._now_s = settings, now_s
        self._pickups = _in_space([job.pickup for job in jobs])
        self._dropoffs = _in_space([job.dropoff for job in jobs])
        self._trip_km = np.array([job.trip_km for job in jobs])
        self._fee = np.array([job.fee for job in jobs])
        self._bonus = settings.pay.five_star_bonus * np.array([job.five_star[1] for job in jobs])
        self._prize = np.array(prizes)
        times_s = np.array([(job.ready_s, job.deadline_s, job.latest_s) for job in jobs])
        self._ready_min, self._deadline_min, self._latest_min = (times_s.T - now_s) / 60

    def gains(self, tours: Sequence[Floats], prices: Prices) -> Floats:
        """[couriers, orders], with minus infinity where the order cannot pay."""
        size = max(1, PAIRS_AT_ONCE // (3 * len(self._fee)))
        batches = (tours[start : start + size] for start in range(0, len(tours), size))
        return np.concatenate([self._gains(batch, prices) for batch in batches])

    def _gains(self, tours: Sequence[Floats], prices: Prices) -> Floats:
        usual = self._settings.courier
        counts = [len(legs) for legs in tours]
        firsts = np.cumsum([0, *counts[:-1]])
        table = np.concatenate(tours)
        column = dict(zip(Leg._fields, table.T[:, :, None], strict=True))
        starts = _in_space(np.hstack([column["from_lat"], column["from_lon"]]))
        ends = _in_space(np.hstack([column["to_lat"], column["to_lon"]]))
        min_per_km = column["min_per_km"]
        leave_min = np.maximum(0, column["leave_s"] - self._now_s) / 60

        to_store_min = cdist(starts, self._pickups) * min_per_km
        service_min = usual.pickup_service_min * (to_store_min > 0)
        stamp_min = np.maximum(
            leave_min + to_store_min + service_min * usual.stamp_share, self._ready_min
        )
        loaded_min = stamp_min + service_min * (1 - usual.stamp_share)
        trip_min = self._trip_km * min_per_km
        delivered_min = loaded_min + trip_min + usual.dropoff_service_min * usual.stamp_share
        value = self._pay(delivered_min) + self._prize - prices.waiting_minute * delivered_min
        value -= prices.bag_minute * trip_min
        too_late = stamp_min > (column["shift_ends_s"] - self._now_s) / 60
        value[too_late | (delivered_min > self._latest_min)] = -inf

        busy_min = loaded_min - leave_min + usual.dropoff_service_min
        instead = column["minute_price"] * (busy_min + trip_min) + column["forgone"]
        instead += column["riding_price"] * (to_store_min + trip_min)

        fetch_min = cdist(ends, self._pickups) * min_per_km - column["direct_min"]
        door_km = np.minimum.reduceat(cdist(starts, self._dropoffs), firsts)
        door_min = np.minimum(np.repeat(door_km, counts, axis=0) * min_per_km, trip_min)
        on_the_way = column["minute_price"] * (busy_min + fetch_min + door_min)
        on_the_way += column["riding_price"] * (to_store_min + fetch_min + door_min)
        delay_min = loaded_min - leave_min + fetch_min
        on_the_way += prices.waiting_minute * delay_min * column["later_orders"]
        late_loss = self._fee * (1 - self._settings.pay.late_tiers[0].fee_share) + self._bonus
        on_the_way += late_loss * (delay_min > column["slack_min"])
        on_the_way[firsts] = inf  # a tour's last leg is listed first
        best: Floats = np.maximum.reduceat(value - np.minimum(instead, on_the_way), firsts)
        return best

    def _pay(self, delivered_min: Floats) -> Floats:
        late_min = delivered_min - self._deadline_min
        *bounded, last = self._settings.pay.late_tiers
        share = np.full_like(late_min, last.fee_share)
        for tier in reversed(bounded):
            share[late_min <= (tier.up_to_min or 0)] = tier.fee_share
        pay: Floats = np.where(late_min < 0, self._fee + self._bonus, share * self._fee)
        return pay


def _in_space(points: Sequence[Point] | Floats) -> Floats:
    """Kilometres from the Earth's centre: across a city a chord is as long as its arc."""
    lat, lon = np.radians(points).T
    across = np.cos(lat)
    space: Floats = np.array([across * np.cos(lon), across * np.sin(lon), np.sin(lat)]).T
    return EARTH_RADIUS_KM * space
