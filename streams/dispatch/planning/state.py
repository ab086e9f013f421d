"""What a round of dispatch reads, and what it has to look at."""

from dataclasses import dataclass, field

from streams.dispatch.planning.courier import LiveCourier, Step
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.plan import CourierPlan
from streams.messages import Change, StuckCause

Ids = dict[str, None]  # a set that keeps its order, so that a replay is the same every time


@dataclass(slots=True)
class ZoneState:
    """A zone as it stands in this round. Anyone may read it; each part has one writer."""

    # Written by `Zone`.
    now_s: float = 0.0
    effort: float = 1.0
    is_stale: bool = False  # events are known to be held up on their way
    # By `OrderTracker`.
    orders: dict[str, LiveOrder] = field(default_factory=dict)
    open_orders: dict[str, LiveOrder] = field(default_factory=dict)
    later_orders: dict[str, LiveOrder] = field(default_factory=dict)  # unclaimed, and not yet due
    held: dict[str, Ids] = field(default_factory=dict)  # by courier; never empty
    # By `CourierTracker`.
    couriers: dict[str, LiveCourier] = field(default_factory=dict)
    # By `CourierPlanner`; only for couriers who have a route.
    plans: dict[str, CourierPlan] = field(default_factory=dict)
    routes: dict[str, tuple[Step, ...]] = field(default_factory=dict)  # outlive a restart
    unreachable: set[str] = field(default_factory=set)  # open orders that no road leads to

    def is_idle(self, courier_id: str) -> bool:
        """With nothing to do for now. An order held for later leaves a courier idle."""
        if courier_id not in self.routes:
            return courier_id not in self.held
        plan = self.plans.get(courier_id)
        return plan is not None and not plan.is_due

    def why_stuck(self, order: LiveOrder) -> StuckCause | None:
        """Whether the order is held by a courier who, for all that is known, is not coming."""
        if not (order.holder and order.is_due):
            return None
        courier = self.couriers.get(order.holder)
        return (
            "unknown_courier" if courier is None else courier.absence if courier.is_gone else None
        )

    def is_busy(self, courier_id: str) -> bool:
        """Holding an order that is due; an offer does not count."""
        held = self.held.get(courier_id)
        return held is not None and any(self.orders[order_id].is_due for order_id in held)


@dataclass(slots=True)
class Affected:
    """Who and what the events since the last round touch. The round adds to it."""

    orders: Ids = field(default_factory=dict)  # with news: they go up for bids
    refreshed_orders: Ids = field(default_factory=dict)  # those, and any whose forecast has aged
    delayed_orders: Ids = field(default_factory=dict)
    couriers: Ids = field(default_factory=dict)  # must be re-planned
    moved: Ids = field(default_factory=dict)  # re-planned only if that puts them off schedule
    new_terms: Ids = field(default_factory=dict)  # those of them who cannot wait their turn
    looking: Ids = field(default_factory=dict)  # due to look over the open orders
    refreshed_couriers: Ids = field(default_factory=dict)
    replies: dict[str, list[Change]] = field(default_factory=dict)  # to acceptances that failed
