"""A live order as planning sees it."""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from models import Forecast
from solver import CLAIMED, DROPOFF, ON_BOARD, OPEN
from streams.dispatch.facts.order import OrderRecord, Point
from streams.settings import CoreSettings, PaySettings
from streams.travel import distance_km

BAND_DEVIATIONS = 2.563  # from a normal's 10th percentile to its 90th
UNQUOTED_DELAY_MIN = 5.0
LAST_CHANCE_MIN = 5.0
_STATES = {"open": OPEN, "claimed": CLAIMED, "on_board": ON_BOARD}


class Job(NamedTuple):
    order_id: str
    store_id: str
    state: int
    pickup: Point
    dropoff: Point
    trip_km: float
    fee: float
    posted_s: float
    deadline_s: float
    latest_s: float  # it is not offered for a delivery later than this
    ready_s: float
    ready_p90_s: float
    ready_spread_min: float
    five_star: tuple[float, ...]
    subsidy: float = 0.0  # steers the search past the loss on an order that is carried regardless

    def needs(self, action: int) -> bool:
        return action == DROPOFF or self.state != ON_BOARD


def paying_lateness_min(pay: PaySettings) -> float:
    """How late an order can be and still pay something."""
    lateness_min = 0.0
    for tier in pay.late_tiers:
        if tier.fee_share <= 0:
            break
        lateness_min = inf if tier.up_to_min is None else tier.up_to_min
    return lateness_min


def make_job(order: OrderRecord, forecast: Forecast, now_s: float, lateness_min: float) -> Job:
    assert order.trip is not None and order.posting is not None
    trip, posted_s = order.trip, order.posting.at_s
    state = _STATES[order.custody[0]]
    known_s = order.picked_up_at_s if order.ready_at_s is None else order.ready_at_s
    if known_s is not None:
        ready_s = ready_p90_s = known_s
        spread_min = 0.0
    else:
        outlook = _after_delay(order, forecast, posted_s).given_not_ready((now_s - posted_s) / 60)
        ready_s = posted_s + 60 * outlook.ready_mean_min
        ready_p90_s = posted_s + 60 * outlook.ready_p90_min
        spread_min = (outlook.ready_p90_min - outlook.ready_p10_min) / BAND_DEVIATIONS
    return Job(
        order.order_id,
        order.posting.store_id,
        state,
        trip.pickup,
        trip.dropoff,
        distance_km(*trip.pickup, *trip.dropoff),
        trip.fee,
        posted_s,
        trip.deadline_s,
        trip.deadline_s + 60 * lateness_min,
        ready_s,
        ready_p90_s,
        spread_min,
        forecast.five_star,
    )


def carried_regardless(job: Job, now_s: float, settings: CoreSettings) -> Job:
    """Keeps an order that can no longer pay in the running, for `dispatch.carry_losing_orders`."""
    usual = settings.courier
    trip_min = 60 * job.trip_km * settings.travel.detour_factor / usual.speed_kmh
    soonest_s = max(now_s, job.ready_s) + 60 * (trip_min + usual.pickup_service_min)
    if soonest_s + 60 * LAST_CHANCE_MIN < job.latest_s:
        return job
    loss = -job.fee * min(0.0, settings.pay.late_tiers[-1].fee_share)
    return job._replace(latest_s=inf, subsidy=loss + job.fee)


def _after_delay(order: OrderRecord, forecast: Forecast, posted_s: float) -> Forecast:
    """A store that reports a delay knows more than its history does."""
    if order.delay is None:
        return forecast
    if order.delay.quoted_ready_at_s is not None:
        mean_min = (order.delay.quoted_ready_at_s - posted_s) / 60
    else:
        then = forecast.given_not_ready((order.delay.at_s - posted_s) / 60)
        mean_min = then.ready_mean_min + UNQUOTED_DELAY_MIN
    shift_min = mean_min - forecast.ready_mean_min
    return replace(
        forecast,
        ready_mean_min=mean_min,
        ready_p10_min=forecast.ready_p10_min + shift_min,
        ready_p90_min=forecast.ready_p90_min + shift_min,
    )
