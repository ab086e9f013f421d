"""An order as planning sees it."""

from math import inf
from typing import NamedTuple

from models import Forecast
from solver import CLAIMED, DROPOFF, ON_BOARD, OPEN
from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.facts.order_parts import Point, Trip
from streams.dispatch.learning.physics import Physics
from streams.dispatch.pay import paying_lateness_min
from streams.dispatch.planning.readiness import readiness, scenarios_s
from streams.settings import CoreSettings
from streams.travel import distance_km

DUE_WITHIN_S = 3600  # an order that cannot be collected sooner is not yet offered
LAST_CHANCE_MIN = 5.0
_STATES = {"open": OPEN, "claimed": CLAIMED, "on_board": ON_BOARD}


class Limits(NamedTuple):
    """What an order demands beyond its deadline."""

    earliest_s: float = -inf
    max_bag_min: float = inf
    size: int = 1
    requires: tuple[str, ...] = ()


NO_LIMITS = Limits()


class LiveOrder(NamedTuple):
    """An order that is still to be delivered, with its ready time as now expected."""

    order_id: str
    store_id: str
    state: int
    holder: str | None
    pickup: Point
    dropoff: Point  # the store, if the food is going back
    trip_km: float
    fee: float
    begun_s: float  # the posting; for an order placed ahead, when cooking should start
    deadline_s: float
    latest_s: float  # it is not offered for a delivery later than this
    ready_s: float
    ready_p90_s: float
    ready_spread_min: float
    ready_scenarios_s: tuple[float, ...]
    store_min: float  # the visit
    five_star: tuple[float, ...]
    limits: Limits
    picked_up_s: float
    is_due: bool
    is_for_later: bool  # the customer chose the time, so there is no point in being early
    posted_s: float
    trip: Trip
    declined_by: tuple[str, ...] = ()
    is_going_back: bool = False
    subsidy: float = 0.0  # steers the search to an order that is carried whatever it pays

    def needs(self, action: int) -> bool:
        return action == DROPOFF or self.state != ON_BOARD

    def place(self, action: int) -> Point:
        """For planning, in which pins that are a few metres apart are one place."""
        return self.dropoff if action == DROPOFF else self.pickup

    def pin(self, action: int) -> Point:
        """As it was posted."""
        is_door = action == DROPOFF and not self.is_going_back
        return self.trip.dropoff if is_door else self.trip.pickup


def live_order(
    record: OrderRecord, forecast: Forecast, now_s: float, settings: CoreSettings, physics: Physics
) -> LiveOrder:
    trip, posting = record.trip, record.posting
    assert trip is not None and posting is not None
    custody, holder = record.custody
    trip_km = distance_km(*trip.pickup, *trip.dropoff)
    trip_min = (
        60
        * physics.correction
        * trip_km
        * settings.travel.detour_factor
        / settings.courier.speed_kmh
    )
    ready = readiness(record, forecast, trip_min, now_s)
    limits = _limits_of(trip)
    collect_s = max(ready.mean_s, limits.earliest_s - 60 * trip_min)
    order = LiveOrder(
        record.order_id,
        posting.store_id,
        _STATES[custody],
        holder,
        trip.pickup,
        trip.dropoff,
        trip_km,
        trip.fee,
        ready.begun_s,
        trip.deadline_s,
        trip.deadline_s + 60 * paying_lateness_min(settings.pay),
        ready.mean_s,
        ready.p90_s,
        ready.spread_min,
        scenarios_s(ready, record.order_id, now_s),
        physics.store_min(posting.store_id),
        forecast.five_star,
        limits,
        picked_up_s=min(now_s, record.pickup.at_s) if record.pickup else now_s,
        is_due=custody == "on_board" or collect_s <= now_s + DUE_WITHIN_S,
        is_for_later=ready.begun_s > posting.at_s or collect_s > ready.mean_s,
        posted_s=posting.at_s,
        trip=trip,
        declined_by=record.declined_by,
    )
    if record.is_going_back:
        return _going_back(order)
    if settings.dispatch.goal == "service":
        # To the solver, being on time earns a sure bonus. No fee makes one order matter more.
        sure = (1.0,) * len(order.five_star)
        return order._replace(fee=0.0, five_star=sure, latest_s=inf, subsidy=1.0)
    if settings.dispatch.carry_losing_orders:
        soonest_s = max(now_s, collect_s) + 60 * (trip_min + order.store_min)
        if soonest_s + 60 * LAST_CHANCE_MIN >= order.latest_s:
            loss = -order.fee * min(0.0, settings.pay.late_tiers[-1].fee_share)
            return order._replace(latest_s=inf, subsidy=loss + order.fee)
    return order


def _limits_of(trip: Trip) -> Limits:
    if not (trip.earliest_s or trip.max_bag_min or trip.size or trip.requires):
        return NO_LIMITS
    return Limits(
        trip.earliest_s or -inf, trip.max_bag_min or inf, trip.size or 1, trip.requires or ()
    )


def _going_back(order: LiveOrder) -> LiveOrder:
    """To the solver a return is a delivery to the store that pays nothing."""
    return order._replace(
        state=ON_BOARD,
        dropoff=order.pickup,
        fee=0.0,
        five_star=(0.0,) * len(order.five_star),
        limits=Limits(size=order.limits.size),
        is_due=True,
        is_going_back=True,
    )
