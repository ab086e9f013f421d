"""Every number that steers `fleet`. `benchmarks.fleet.parameters` measures what each is worth."""

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from streams.section import Section
from streams.settings import Goal


class FleetParameters(Section):
    """Amounts are shares of an order's worth: the usual fee, or on wages one order on time.

    The defaults are for the goal `pay`. A zero takes a term away. These are not settings, and
    may change in any release.
    """

    # The price of a courier's minute.
    time_weight: NonNegativeFloat = 1.3
    """What a minute costs when every courier is busy, as a multiple of what one has earned."""
    couriers_in_reach: PositiveFloat = 10
    """A saved minute earns only if so many couriers are all busy, or another would have gone."""
    least_scarcity: float = Field(default=0.1, gt=0, le=1)
    """The least chance of that. Time is never free, or a plan could dawdle."""

    # Other minutes.
    riding_per_min: NonNegativeFloat = 0.006
    """On top of its time: waiting leaves options open, and riding does not."""
    waiting_per_min: NonNegativeFloat = 0.0057
    """For each customer, unless `dispatch.waiting_price_per_min` is set."""
    bag_per_min: NonNegativeFloat = 0.0014
    """For each order on board, unless `dispatch.bag_price_per_min` is set."""
    overtime_per_min: NonNegativeFloat = 0.003
    """Past the end of the shift, with the ride home."""

    # An order's urgency.
    age_per_min: NonNegativeFloat = 0.005
    """So that far and cheap orders are not starved."""
    most_for_age: NonNegativeFloat = 0.3
    left_out_min: NonNegativeFloat = 60
    """How much longer an order that is left out is taken to wait, with couriers to spare."""
    overrun_deviations: NonNegativeFloat = 0.4
    """The courier's expected wait at an erratic store, in standard deviations of its ready time."""

    # Favour to a courier.
    idle_per_min: NonNegativeFloat = 0.15
    """How fast an idle spell cheapens their time: at 0.15, seven minutes halve its price."""
    idle_favour: NonNegativeFloat = 0.6
    """The most that the spell adds to their bids, when all the others are busy."""
    fair_share: float = Field(default=0.7, ge=0, le=1)
    """Of the mean number of orders this shift: a courier who has had less is behind."""
    per_order_behind: NonNegativeFloat = 0.15
    """Added to their bids, when all the others are busy, so that a slow courier gets work too."""
    most_for_behind: NonNegativeFloat = 0.6
    per_ignored_offer: NonNegativeFloat = 0.05
    """Off their bids, so that orders go to those who answer."""
    ignored_offers_counted: PositiveInt = 3

    # Steady advice.
    plan_margin: NonNegativeFloat = 0.005
    """By which a new route must beat the one that stands."""
    diversion_margin: NonNegativeFloat = 0.08
    """The same, to change the stop that the courier is riding to."""
    outbid_margin: NonNegativeFloat = 0.03
    """By which a bid must beat an offer that has been sent."""
    unsent_outbid_margin: PositiveFloat = 0.002
    """The same within a round, so that its bidding ends."""

    # Who is asked to bid.
    invited: PositiveInt = 4
    """Couriers for an order, or orders for a courier, in one pass."""
    road_allowance: NonNegativeFloat = 0.03
    """With real roads, how far an estimate may fall short of the asking price and be tried."""
    rush_allowance: NonNegativeFloat = 0.6
    """The same in a rush, when exchanges and bundles that only a solve finds are worth most."""
    full_rush_backlog: PositiveFloat = 0.25
    """Orders without an offer, for each courier, at which all of that is allowed."""
    reopening_loss: PositiveFloat = 0.1
    """An offer whose bid falls by this goes up for bids again."""
    retry_after_s: PositiveFloat = 300
    """A bid that failed is not tried again for so long,"""
    retry_margin: NonNegativeFloat = 0.03
    """unless its estimate has risen by this."""
    idle_rival_trust: float = Field(default=0.7, ge=0, le=1)
    """The share of the best idle courier's estimate that keeping an offer is taken to cost."""
    near_min: NonNegativeFloat = 10
    """Ready food is not held for a bundle if an idle courier is within this ride."""


DEFAULTS: dict[Goal, FleetParameters] = {
    "pay": FleetParameters(),
    "service": FleetParameters(
        time_weight=2,
        couriers_in_reach=5,
        riding_per_min=0.003,
        waiting_per_min=0.08,
        bag_per_min=0,
        overtime_per_min=0.005,
        age_per_min=0,
        left_out_min=240,
        idle_favour=0.3,
        per_order_behind=0,
        rush_allowance=0,
    ),
}
