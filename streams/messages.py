"""The messages that Tiffin publishes. Times are Unix seconds here and RFC 3339 as JSON."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, WithJsonSchema

from streams.events.inbound import Place


@lru_cache(maxsize=4096)  # a message is written twice: to its table and to its topic
def format_time(unix_s: float) -> str:
    moment = datetime.fromtimestamp(round(unix_s, 3), UTC)
    precision = "milliseconds" if moment.microsecond else "seconds"
    return moment.isoformat(timespec=precision).replace("+00:00", "Z")


def _read_time(value: object) -> object:
    return datetime.fromisoformat(value).timestamp() if isinstance(value, str) else value


Time = Annotated[
    float,
    BeforeValidator(_read_time),
    PlainSerializer(format_time, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]

ChangeKind = Literal[
    "new_offer",
    "claimed",
    "picked_up",
    "delivered",
    "released",
    "cancelled",
    "taken_by_other",
    "moved_to_other",
    "offer_expired",
    "order_expired",
    "order_changed",
    "store_delay",
    "food_ready",
    "no_longer_pays",
    "better_route",
    "times_changed",
    "recharge",
    "offline",
    "silent",
    "delivery_failed",
    "returned",
    "warnings_changed",
    "declined",
    "not_offered",
    "past_limit",
    "resting",
]
# The names after each code are the keys of its `values`.
NoticeCode = Literal[
    "low_battery",
    "off_the_map",
    "silent",  # silent_min
    "clock_skew",  # skew_min, negative for a slow phone
    "pickup_not_tapped",
    "delivery_not_tapped",
    "bag_time_exceeded",  # over_min, max_bag_min
    "over_capacity",  # size, capacity
    "missing_tags",  # tags
    "runs_into_break",
    "overtime",  # over_min
    "shift_over",
    "resting",  # rest_min
    "limits_too_tight",
    "stale_advice",  # also for the operator
    # For the operator.
    "no_couriers",  # orders, and similar_zone if there is one
    "pay_out_of_scale",  # setting, amount, usual_fee
    "store_clock_skew",  # store_id, skew_min
    "platform_clock_skew",  # topic, skew_min
    "order_stuck",  # courier_id, cause
]
UnofferedReason = Literal[
    "no_courier", "not_worth_it", "unreachable", "not_yet_due", "no_suitable_courier", "declined"
]
OutlookState = Literal[
    "waiting",
    "offered",
    "claimed",
    "on_board",
    "returning",
    "delivered",
    "cancelled",
    "failed",
    "returned",
    "expired",
]
RemedyKind = Literal["post_again", "more_couriers", "suitable_courier", "check_places", "reassign"]
# A courier who holds an order is off shift, has not been heard from, or has never given a position.
StuckCause = Literal["offline", "silent", "unknown_courier"]
BidPart = Literal[
    "pay",  # what the route is expected to earn more
    "on_time",  # in place of `pay`, on wages: how many more orders are expected to be on time
    "time",  # the courier's minutes
    "riding",
    "waiting",  # the customers' minutes
    "urgency",  # the order's own, and so the same in every bid
    "fairness",  # for a courier who has had little work
    "ignored_offers",
    "overtime",
]


class Message(BaseModel):
    """Anything that Tiffin publishes, or a part of it."""

    model_config = ConfigDict(frozen=True)


class Take(Message):
    """An order offered to one courier."""

    order_id: str
    claim_at: Time = Field(description="The latest safe time to claim the order.")
    expires_at: Time = Field(description="When the offer moves on if it is not claimed.")


class Stop(Message):
    """One thing to do at one place."""

    order_id: str | None = Field(description="Null for a recharge.")
    action: Literal["pickup", "dropoff", "recharge", "return"]
    position: Place
    eta: Time = Field(description="When the courier arrives.")
    wait_min: float = Field(default=0, description="Expected wait for the food.")
    duration_min: float = Field(default=0, description="From arriving to leaving, with the wait.")
    station: str | None = Field(default=None, description="The station's name, for a recharge.")
    store_name: str | None = None
    address: str | None = Field(
        default=None, repr=False, description="A door's is given only once the order is held."
    )
    label: str | None = Field(default=None, description="The number on the bag.")


class OrderOutlook(Message):
    """What one order of the route should pay, and how sure that is."""

    order_id: str
    state: Literal["offered", "claimed", "on_board"]
    store_id: str
    fee: float
    bonus: float = Field(description="Expected five-star bonus.")
    penalty: float = Field(description="What lateness takes off the fee.")
    pay: float = Field(description="Fee plus bonus less penalty.")
    ready_at: Time = Field(description="When the food should be ready, or was.")
    ready_p90_at: Time = Field(description="Nine times in ten the food is ready by then.")
    deadline: Time
    late_risk: float = Field(description="The chance of missing the deadline, 0 to 1.")


class Change(Message):
    """One reason why a recommendation differs from the last."""

    kind: ChangeKind
    order_id: str | None = None
    text: str = Field(description="The same in a sentence, for the courier.")


class Notice(Message):
    """A warning, as a code with values for translation, and in English."""

    code: NoticeCode
    order_id: str | None = None
    values: dict[str, float | str] = {}
    text: str

    def __hash__(self) -> int:
        return hash((self.code, self.order_id, self.text))


class Recommendation(Message):
    """A courier's current advice. Empty `take` and `route` withdraw the last one."""

    topic: ClassVar[str] = "courier-recommendations"
    courier_id: str
    zone: str
    at: Time
    version: int = Field(description="Rises with every new advice; keep the highest.")
    take: tuple[Take, ...] = Field(description="Orders offered to this courier alone.")
    route: tuple[Stop, ...] = Field(description="Covers held orders and those in `take`.")
    revenue: float = Field(description="Expected pay for the whole route.")
    revenue_per_hour: float = Field(description="Revenue over the time until the last stop.")
    position: Place | None = Field(default=None, description="Where the route starts.")
    leave_at: Time | None = Field(default=None, description="When to set off for the first stop.")
    orders: tuple[OrderOutlook, ...] = ()
    pace_bonus: float = Field(default=0, description="Pace reward, or penalty if negative.")
    changes: tuple[Change, ...] = Field(default=(), description="Why the advice changed.")
    warnings: tuple[str, ...] = Field(default=(), description="Such as a battery that is too low.")
    notices: tuple[Notice, ...] = Field(default=(), description="The `warnings`, with codes.")
    ridden_km: float | None = Field(default=None, description="About how long the route is.")
    net_revenue: float | None = Field(
        default=None, description="Revenue less riding costs, if `courier.cost_per_km` is set."
    )
    net_revenue_per_hour: float | None = None


class Bid(Message):
    """What an order is worth on one courier's route. The highest bid gets the offer."""

    courier_id: str
    total: float = Field(description="The sum of the parts. It is a score, and nobody is paid it.")
    parts: dict[BidPart, float] = Field(description="Gains are positive, and costs negative.")


class Why(Bid):
    """The winning bid for an offered order, and the next best."""

    runner_up: Bid | None = None


class DeliveryOutlook(Message):
    """When an order should reach its door, or why nobody will take it."""

    topic: ClassVar[str] = "order-outlook"
    zone: str
    order_id: str
    at: Time
    state: OutlookState
    courier_id: str | None = Field(default=None, description="Who holds it, or has its offer.")
    eta: Time | None = Field(default=None, description="When it should be handed over.")
    eta_p10: Time | None = Field(default=None, description="One time in ten it is sooner.")
    eta_p90: Time | None = Field(default=None, description="One time in ten it is later.")
    late_risk: float | None = Field(default=None, description="The chance of missing the deadline.")
    unoffered_reason: UnofferedReason | None = None
    remedy: RemedyKind | None = Field(default=None, description="What would get it taken.")
    deadline_needed: Time | None = Field(default=None, description="With `post_again`.")
    fee_needed: float | None = Field(default=None, description="With `post_again`.")
    why: Why | None = Field(default=None, description="With an offer: why this courier has it.")
    declined_by: tuple[str, ...] = Field(default=(), description="Couriers who have said no to it.")
    stuck: StuckCause | None = Field(default=None, description="Why its courier is not coming.")


class ZoneProgress(Message):
    """Published after each round of planning, so that a simulator can keep in step."""

    topic: ClassVar[str] = "zone-progress"
    zone: str
    at: Time | None = Field(description="The zone's clock.")
    policy: str
    events: int = Field(description="Platform events that the zone has taken in, ever.")
    recommendations: int = Field(description="Recommendations that it has made, ever.")


class CourierView(Message):
    """A working courier, as the operator sees them."""

    courier_id: str
    position: Place
    held_orders: int
    offered_orders: int
    clock_skew_s: float = Field(default=0, description="How fast their phone's clock is.")
    absence: Literal["offline", "silent"] | None = Field(
        default=None, description="A courier who is not working is listed while they hold an order."
    )


class WaitingOrder(Message):
    """An order that no courier has claimed."""

    order_id: str
    pickup: Place
    dropoff: Place
    posted_at: Time
    deadline: Time
    offered_to: str | None
    reason: UnofferedReason | None = Field(description="Why it is offered to nobody.")
    store_name: str | None = None
    label: str | None = None
    why: Why | None = Field(default=None, description="With an offer: why this courier has it.")


class HeldOrder(Message):
    """An order that a courier has claimed or picked up."""

    order_id: str
    courier_id: str | None
    state: Literal["claimed", "on_board", "returning"]
    pickup: Place
    dropoff: Place
    deadline: Time
    eta: Time | None
    stuck: StuckCause | None = Field(description="Why its courier is not coming.")
    store_name: str | None = None
    label: str | None = None


class ZoneStatus(Message):
    """The operator's view of a zone. Rates lean on about the last hour."""

    topic: ClassVar[str] = "zone-status"
    zone: str
    at: Time | None
    couriers: tuple[CourierView, ...]
    waiting: tuple[WaitingOrder, ...]
    delivered: int = Field(description="Orders delivered in the zone, ever.")
    going_rate_per_hour: float = Field(description="The price that planning puts on time.")
    pay_per_hour: float | None = Field(description="Estimated pay per hour online.")
    on_time_share: float | None
    latency_ms: float | None = Field(
        default=None, description="Recent median from event to recommendation, set by the worker."
    )
    total_couriers: int | None = Field(
        default=None, description="More than `couriers` has, if that list is partial."
    )
    total_waiting: int | None = Field(
        default=None, description="More than `waiting` has, if that list is partial."
    )
    notices: tuple[Notice, ...] = Field(default=(), description="Warnings for the operator.")
    held: tuple[HeldOrder, ...] = Field(default=(), description="Stuck and late orders come first.")
    total_held: int | None = Field(
        default=None, description="More than `held` has, if that list is partial."
    )
    deliveries_per_hour: float | None = Field(default=None, description="For each hour online.")
