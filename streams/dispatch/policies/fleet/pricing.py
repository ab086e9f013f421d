"""What time and orders are worth to the fleet. The compiled gain estimate runs the same code."""

from math import inf
from typing import NamedTuple

from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.planning.offers import Offer
from streams.settings import CoreSettings
from tiffin_common.compiler import shared

# Shares of the zone's usual fee, so that they hold in any currency.
PLAN_MARGIN = 0.02
DIVERSION_MARGIN = 0.08
OUTBID_MARGIN = 0.03
UNSENT_OUTBID_MARGIN = 0.002
RIDING_PRICE_PER_MIN = 0.006
OVERTIME_PRICE_PER_MIN = 0.01
PRIORITY_PER_MIN = 0.01
MOST_PRIORITY = 0.5
IDLE_HEAD_START = 0.4
PER_ORDER_BEHIND = 0.15
MOST_FOR_BEHIND = 0.6
IGNORED_OFFER_HANDICAP = 0.05
IGNORED_OFFERS_COUNTED = 3

DEFAULTS_FEE = 7.0  # the usual fee that the default waiting and bag prices are for
IDLE_HALVES_PRICE_MIN = 10.0
# An order left waiting is taken to wait this much longer than one that is served at once.
NEGLECT_MIN = 60.0
# The expected overrun of a normal variable, in standard deviations.
OVERRUN_DEVIATIONS = 0.4


class Pricing(NamedTuple):
    """The zone's prices in one round; those of time are for a minute."""

    now_s: float
    fee: float  # the usual one
    minute: float
    riding_minute: float
    waiting_minute: float
    bag_minute: float
    overtime_minute: float
    scarcity: float
    busy_share: float
    usual_min_per_km: float
    due_orders: float  # see `FairShares`
    cost_per_kmh_min: float  # what a minute of riding costs the courier, for each km/h of speed


class Standing(NamedTuple):
    """What the asking price of an order depends on."""

    bid: float = -inf  # no offer
    bid_at_s: float = 0.0
    claim_at_s: float = inf  # not yet sent

    @classmethod
    def of(cls, offer: Offer | None) -> "Standing":
        if offer is None:
            return cls()
        return cls(offer.bid, offer.bid_at_s, offer.sent.claim_at if offer.sent else inf)


def current_pricing(
    earnings: ZoneEarnings,
    settings: CoreSettings,
    correction: float,
    now_s: float,
    due_orders: float,
) -> Pricing:
    fee = earnings.usual_fee or 1.0

    def price(name: str) -> float:
        amount: float = getattr(settings.dispatch, name)
        return amount * (fee / DEFAULTS_FEE if settings.dispatch.is_default(name) else 1.0)

    return Pricing(
        now_s=float(now_s),
        fee=float(fee),
        minute=earnings.rate_per_min,
        riding_minute=RIDING_PRICE_PER_MIN * fee,
        waiting_minute=price("waiting_price_per_min"),
        bag_minute=price("bag_price_per_min"),
        overtime_minute=OVERTIME_PRICE_PER_MIN * fee,
        scarcity=earnings.scarcity,
        busy_share=float(earnings.busy_share),
        usual_min_per_km=60 / settings.courier.speed_kmh,
        due_orders=due_orders,
        cost_per_kmh_min=settings.courier.cost_per_km / 60 / correction,
    )


@shared
def share_of_rate(pricing: Pricing, idle_since_s: float) -> float:
    """A courier whom the work has been passing by does not earn the going rate."""
    idle_min = max(0.0, pricing.now_s - idle_since_s) / 60
    return 1 / (1 + idle_min / IDLE_HALVES_PRICE_MIN)


@shared
def riding_price(pricing: Pricing, share: float, speed_kmh: float) -> float:
    """A long idle spell makes riding cheaper only while the zone is short of couriers."""
    discount = pricing.busy_share * pricing.busy_share * (1 - share)
    return (1 - discount) * pricing.riding_minute + pricing.cost_per_kmh_min * speed_kmh


@shared
def head_start(pricing: Pricing, share: float, passes: int, credit: float) -> float:
    """Added to a courier's bids: more for a wait or a poor shift, less for ignoring offers."""
    if passes:
        return -IGNORED_OFFER_HANDICAP * pricing.fee * min(IGNORED_OFFERS_COUNTED, passes)
    # With couriers to spare, fetching one from afar would only make the order late.
    need = pricing.busy_share * pricing.busy_share
    behind = min(MOST_FOR_BEHIND, PER_ORDER_BEHIND * max(0.0, pricing.due_orders - credit))
    return need * pricing.fee * (IDLE_HEAD_START * (1 - share) + behind)


@shared
def priority(pricing: Pricing, age_s: float) -> float:
    age_min = max(0.0, age_s) / 60
    by_fee = pricing.fee * min(MOST_PRIORITY, PRIORITY_PER_MIN * age_min)
    return max(by_fee, pricing.waiting_minute * min(age_min, NEGLECT_MIN))


@shared
def prize(
    pricing: Pricing, begun_s: float, ready_s: float, ready_spread_min: float, trip_km: float
) -> float:
    """Age counts for an order, and an erratic store against it."""
    # The solver charges waiting only for orders that it serves; the others wait too.
    trip_min = trip_km * pricing.usual_min_per_km
    soonest_min = max(0.0, ready_s - pricing.now_s) / 60 + trip_min
    # In a rush some orders must wait, whichever are served.
    neglect_min = NEGLECT_MIN * (1 - pricing.scarcity)
    spared = pricing.waiting_minute * (soonest_min + neglect_min) + pricing.bag_minute * trip_min
    erratic = OVERRUN_DEVIATIONS * ready_spread_min * (pricing.minute + pricing.riding_minute)
    return priority(pricing, pricing.now_s - begun_s) + spared - erratic


@shared
def asking_price(
    pricing: Pricing, begun_s: float, bid: float, bid_at_s: float, claim_at_s: float
) -> float:
    """What a courier must gain by an order to take it from the one who has the offer."""
    if bid == -inf:
        return 0.0
    # From `claim_at` on, the courier may be claiming it at this very moment.
    if claim_at_s <= pricing.now_s:
        return inf
    # The order has aged since the bid, which makes it worth more to everyone alike.
    aged = priority(pricing, pricing.now_s - begun_s) - priority(pricing, bid_at_s - begun_s)
    margin = UNSENT_OUTBID_MARGIN if claim_at_s == inf else OUTBID_MARGIN
    return max(0.0, bid + aged) + margin * pricing.fee
