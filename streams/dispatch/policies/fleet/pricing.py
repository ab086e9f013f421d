"""What time and orders are worth to the fleet. The compiled gain estimate runs the same code."""

from math import inf
from typing import NamedTuple

from streams.dispatch.learning.earnings import ZoneEarnings
from streams.dispatch.parameters import FleetParameters
from streams.dispatch.planning.offers import Offer
from streams.settings import CoreSettings
from tiffin_common.compiler import shared


class Pricing(NamedTuple):
    """`FleetParameters` as amounts, for one zone in one round. Those of time are for a minute."""

    now_s: float
    order_worth: float
    minute: float
    riding_minute: float
    cost_per_kmh_min: float  # what a minute of riding costs the courier, for each km/h of speed
    waiting_minute: float
    bag_minute: float
    overtime_minute: float
    age_minute: float
    most_for_age: float
    left_out_min: float
    spread_minute: float  # of a ready time's standard deviation
    usual_min_per_km: float
    idle_per_min: float
    idle_favour: float
    due_orders: float  # see `FairShares`
    per_order_behind: float
    most_for_behind: float
    per_ignored_offer: float
    most_for_ignored: float
    outbid_margin: float
    unsent_outbid_margin: float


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
    shares: FleetParameters,
    earnings: ZoneEarnings,
    settings: CoreSettings,
    correction: float,
    now_s: float,
    due_orders: float,
) -> Pricing:
    """Settings that are money count only for pay, since on wages nothing else is money."""
    dispatch = settings.dispatch
    is_for_pay, worth = dispatch.goal == "pay", earnings.order_worth(dispatch.goal)

    def price(setting: str, share: float) -> float:
        is_set = is_for_pay and not dispatch.is_default(setting)
        return float(getattr(dispatch, setting) if is_set else share * worth)

    minute = earnings.rate_per_min if is_for_pay else earnings.orders_per_min
    per_ignored_offer = shares.per_ignored_offer * worth * dispatch.penalise_ignored_offers
    # With couriers to spare, favouring one from afar would only make the order late.
    need = worth * earnings.busy_share**2
    return Pricing(
        now_s=float(now_s),
        order_worth=worth,
        minute=minute,
        riding_minute=shares.riding_per_min * worth,
        cost_per_kmh_min=is_for_pay * settings.courier.cost_per_km / 60 / correction,
        waiting_minute=price("waiting_price_per_min", shares.waiting_per_min),
        bag_minute=price("bag_price_per_min", shares.bag_per_min),
        overtime_minute=shares.overtime_per_min * worth,
        age_minute=shares.age_per_min * worth,
        most_for_age=shares.most_for_age * worth,
        # In a rush some orders must wait, whichever are served.
        left_out_min=shares.left_out_min * (1 - earnings.scarcity),
        spread_minute=shares.overrun_deviations * (minute + shares.riding_per_min * worth),
        usual_min_per_km=60 / settings.courier.speed_kmh,
        idle_per_min=float(shares.idle_per_min),
        idle_favour=shares.idle_favour * need,
        due_orders=due_orders,
        per_order_behind=shares.per_order_behind * need,
        most_for_behind=shares.most_for_behind * need,
        per_ignored_offer=per_ignored_offer,
        most_for_ignored=per_ignored_offer * shares.ignored_offers_counted,
        outbid_margin=shares.outbid_margin * worth,
        unsent_outbid_margin=shares.unsent_outbid_margin * worth,
    )


@shared
def share_of_rate(pricing: Pricing, idle_since_s: float) -> float:
    """A courier whom the work has been passing by does not earn the going rate."""
    idle_min = max(0.0, pricing.now_s - idle_since_s) / 60
    return 1 / (1 + pricing.idle_per_min * idle_min)


@shared
def riding_price(pricing: Pricing, speed_kmh: float) -> float:
    return pricing.riding_minute + pricing.cost_per_kmh_min * speed_kmh


@shared
def favour(pricing: Pricing, share: float, ignored_offers: int, credit: float) -> float:
    """Added to a courier's bids: more for an idle spell or a poor shift, less for ignoring."""
    handicap = min(pricing.most_for_ignored, pricing.per_ignored_offer * ignored_offers)
    if handicap > 0:
        return -handicap
    behind = pricing.per_order_behind * max(0.0, pricing.due_orders - credit)
    return pricing.idle_favour * (1 - share) + min(pricing.most_for_behind, behind)


@shared
def _for_age(pricing: Pricing, age_s: float) -> float:
    return min(pricing.most_for_age, pricing.age_minute * max(0.0, age_s) / 60)


@shared
def urgency(
    pricing: Pricing, begun_s: float, ready_s: float, ready_spread_min: float, trip_km: float
) -> float:
    """Added to each bid for an order. Age counts for it, and an erratic store against it."""
    # The solver charges waiting only for the orders that it serves, but the others wait too.
    trip_min = trip_km * pricing.usual_min_per_km
    left_out_min = max(0.0, ready_s - pricing.now_s) / 60 + trip_min + pricing.left_out_min
    if_left_out = pricing.waiting_minute * left_out_min + pricing.bag_minute * trip_min
    for_age = _for_age(pricing, pricing.now_s - begun_s)
    return for_age + if_left_out - pricing.spread_minute * ready_spread_min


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
    aged = _for_age(pricing, pricing.now_s - begun_s) - _for_age(pricing, bid_at_s - begun_s)
    margin = pricing.unsent_outbid_margin if claim_at_s == inf else pricing.outbid_margin
    return max(0.0, bid + aged) + margin
