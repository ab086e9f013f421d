"""Settings of the dispatch core."""

from itertools import combinations, pairwise
from pathlib import Path
from typing import Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, TypeAdapter, ValidationInfo, field_validator, model_validator

from streams.section import Section, merge_values
from streams.travel.settings import TravelSettings

Policy = Literal["fleet", "solo", "nearest"]
Goal = Literal["pay", "service"]

MAX_TIERS = 16  # the solver's limit; importing it would load the compiler


class LateTier(Section):
    """The share of the fee that an order earns when it is up to so late."""

    up_to_min: float | None = Field(default=None, ge=0)
    fee_share: float = Field(le=1)


class PaceTier(Section):
    """A bonus for every order of a route with at least this pace."""

    orders_per_hour: float = Field(gt=0)
    bonus_per_order: float = Field(ge=0)


class PaceFloor(Section):
    """A penalty for a route slower than this pace."""

    orders_per_hour: float = Field(
        default=5, ge=0, description="A route with fewer orders per hour than this is penalised."
    )
    penalty: float = Field(
        default=0.5, ge=0, description="The penalty for each order per hour that is missing."
    )


class PaySettings(Section):
    """How the platform pays its couriers."""

    five_star_bonus: float = Field(
        default=1, ge=0, description="Paid for an order that is on time and gets five stars."
    )
    late_tiers: tuple[LateTier, ...] = Field(
        default=(
            LateTier(up_to_min=15, fee_share=0.7),
            LateTier(up_to_min=30, fee_share=0.5),
            LateTier(fee_share=-0.7),
        ),
        min_length=1,
        max_length=MAX_TIERS,
        description="The share of the fee paid for an order that is up to so many minutes late. A "
        "negative share is a fine. The last tier has no `up_to_min`.",
    )
    pace_floor: PaceFloor = PaceFloor()
    pace_tiers: tuple[PaceTier, ...] = Field(
        default=(
            PaceTier(orders_per_hour=12, bonus_per_order=0.5),
            PaceTier(orders_per_hour=16, bonus_per_order=1),
        ),
        max_length=MAX_TIERS,
        description="A bonus for each order of a route with at least so many orders per hour. The "
        "`fleet` policy does not plan for it.",
    )

    @model_validator(mode="after")
    def _tiers_rise(self) -> Self:
        *bounded, last = self.late_tiers
        bounds_min = [tier.up_to_min for tier in bounded if tier.up_to_min is not None]
        if last.up_to_min is not None or len(bounds_min) < len(bounded):
            raise ValueError("late_tiers: the last tier, and only the last, has no up_to_min")
        if any(a >= b for a, b in pairwise(bounds_min)):
            raise ValueError("late_tiers: up_to_min must rise")
        if any(a.orders_per_hour >= b.orders_per_hour for a, b in pairwise(self.pace_tiers)):
            raise ValueError("pace_tiers: orders_per_hour must rise")
        return self


class CourierSettings(Section):
    """What is assumed of couriers."""

    speed_kmh: float = Field(
        default=20, gt=0, description="The speed of a courier who reports none."
    )
    capacity: int = Field(
        default=8,
        ge=1,
        description="How many orders of size 1 a courier can carry, if they report no capacity.",
    )
    pickup_service_min: float = Field(
        default=2,
        ge=0,
        description="How long a visit to a store takes. At the default it is learned from taps; "
        "any other value is fixed.",
    )
    dropoff_service_min: float = Field(
        default=2,
        ge=0,
        description="How long a visit to a door takes. At the default it is learned from taps; "
        "any other value is fixed.",
    )
    stamp_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        description="When in a visit couriers tap `picked_up` or `delivered`: 0 is on arriving, "
        "and 1 on leaving.",
    )
    silent_after_min: float = Field(
        default=30,
        gt=0,
        description="A courier who is not heard from for this long gets no more offers.",
    )
    cost_per_km: float = Field(
        default=0,
        ge=0,
        description="What a kilometre costs a courier. Offers must cover it, and pay is also "
        "shown net of it.",
    )
    max_speed_kmh: float | None = Field(
        default=None,
        gt=0,
        description="No plan assumes a higher speed, whatever is reported or learned.",
    )
    rest_after_min: float | None = Field(
        default=None,
        gt=0,
        description="After working this long with no pause, a courier gets no offers for "
        "`rest_min`.",
    )
    rest_min: float = Field(
        default=20,
        gt=0,
        description="How long a rest lasts. A courier's own pause of this length counts as a rest.",
    )

    def service_min(self, *, is_pickup: bool) -> float:
        return self.pickup_service_min if is_pickup else self.dropoff_service_min


class DispatchSettings(Section):
    """How orders are shared out and offered."""

    policy: Policy = Field(
        default="fleet",
        description="How orders are shared out: `fleet`, or for comparison `solo` or `nearest`.",
    )
    waiting_price_per_min: float = Field(
        default=0.02,
        ge=0,
        description="The price of a minute of a customer's waiting, if `goal` is `pay`. The "
        "default value means 0.57% of the usual fee; any other is an amount in your "
        "currency.",
    )
    bag_price_per_min: float = Field(
        default=0.01,
        ge=0,
        description="The price of a minute that an order spends in the bag, if `goal` is `pay`. "
        "The default value means 0.14% of the usual fee; any other is an amount in "
        "your currency.",
    )
    single_store_bundles: bool = Field(
        default=False,
        description="Orders are carried together only if they are picked up in one visit to one "
        "store.",
    )
    allow_diversion: bool = Field(
        default=True, description="Whether the stop that a courier is riding to may change."
    )
    carry_losing_orders: bool = Field(
        default=False,
        description="Also offer orders that are so late that they lose money. Set it if you "
        "refund the courier's loss.",
    )
    keep_promises: bool = Field(
        default=True,
        description="A held order that is on time is never made late for an offered one.",
    )
    offer_timeout_s: float = Field(
        default=90, gt=0, description="How long an offer stands after its `claim_at`."
    )
    claim_margin_s: float = Field(
        default=30,
        ge=0,
        description="An offer's `claim_at` is this long before the courier must set off.",
    )
    goal: Goal = Field(
        default="pay",
        description="`pay` maximises couriers' pay per hour. `service` is for couriers on wages: "
        "it delivers every order, and aims first to be on time, then to be quick, "
        "then to ride little.",
    )
    auto_assign: bool = Field(
        default=False,
        description="Tiffin assigns each offered order at its `claim_at`, with no answer from the "
        "courier.",
    )
    penalise_ignored_offers: bool = Field(
        default=True,
        description="A courier who lets offers expire is less likely to get the next, until they "
        "answer one.",
    )


class PredictionSettings(Section):
    """Where ready times and ratings come from."""

    source: Literal["learned", "quoted"] = Field(
        default="learned",
        description="`learned` forecasts from past orders. `quoted` takes the store's quote as it "
        "is.",
    )
    models: Path | None = Field(
        default=None, description="A folder written by `tiffin train`; reloaded when it changes."
    )


class Station(Section):
    """A place to swap or charge a battery."""

    name: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    zone: str | None = None


class BatterySettings(Section):
    """Planning for couriers who report their range."""

    reserve_km: float = Field(
        default=1, ge=0, description="Range that every plan leaves in the battery."
    )
    full_range_km: float = Field(default=60, gt=0, description="Range after a swap or charge.")
    recharge_min: float = Field(default=3, ge=0, description="Time taken by a swap or charge.")
    stations: tuple[Station, ...] = Field(
        default=(),
        description="Places to swap or charge. Each has `name`, `lat`, `lon` and optionally "
        "`zone`.",
    )

    @model_validator(mode="after")
    def _reserve_fits(self) -> Self:
        if self.reserve_km >= self.full_range_km:
            raise ValueError("reserve_km must be less than full_range_km")
        for one, other in combinations(self.stations, 2):
            if one.name == other.name and (one.zone == other.zone or not (one.zone and other.zone)):
                raise ValueError(f"stations: two in one zone are named {one.name!r}")
        return self


class ZoneSettings(Section):
    """Where and when a zone is, and how long it waits for news."""

    centres: dict[str, tuple[float, float]] = Field(
        default={},
        description="Each zone's centre, as `{ turin = [45.07, 7.69] }`. A zone that is not "
        "listed learns its centre from events.",
    )
    radius_km: float = Field(
        default=100,
        gt=0,
        description="An event with a place further than this from the zone's centre is refused.",
    )
    order_lifetime_min: float = Field(
        default=360, gt=0, description="An order with no news for this long expires."
    )
    trusted_jump_min: float = Field(
        default=30,
        gt=0,
        description="A posting dated more than this after its receipt is refused. With no time of "
        "receipt, it is how far one posting may move the zone's clock.",
    )
    timezone: str = Field(
        default="UTC",
        description="The local time zone, such as `Asia/Shanghai`, for showing times and learning "
        "rush hours.",
    )
    currency: str | None = Field(
        default=None,
        pattern="^[A-Z]{3}$",
        description="The currency shown for this zone, such as `EUR`. It overrides "
        "`gateway.currency`.",
    )

    @field_validator("timezone")
    @classmethod
    def _is_known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError("must be an IANA name, such as Asia/Shanghai") from None
        return name


class CoreSettings(Section):
    """Everything that planning can be told."""

    pay: PaySettings = PaySettings()
    courier: CourierSettings = CourierSettings()
    dispatch: DispatchSettings = DispatchSettings()
    prediction: PredictionSettings = PredictionSettings()
    travel: TravelSettings = TravelSettings()
    battery: BatterySettings = BatterySettings()
    zone: ZoneSettings = ZoneSettings()
    zones: dict[str, dict[str, Any]] = Field(
        default={}, repr=False, description="By zone, what differs from the sections above."
    )

    def for_zone(self, name: str) -> "CoreSettings":
        """These settings with the zone's overrides applied."""
        if name not in self.zones:
            return self
        return CoreSettings.model_validate(_overridden(dict(self), self.zones[name]))

    @field_validator("zones")
    @classmethod
    def _each_is_valid(cls, zones: dict[str, Any], info: ValidationInfo) -> dict[str, Any]:
        if any("zones" in overrides for overrides in zones.values()):
            raise ValueError("a zone cannot have zones")
        merged = {name: _overridden(info.data, overrides) for name, overrides in zones.items()}
        TypeAdapter(dict[str, CoreSettings]).validate_python(merged)
        return zones


def _overridden(sections: dict[str, Any], overrides: dict[str, Any]) -> dict[str, Any]:
    shared = {
        name: sections[name].model_dump(exclude_unset=True)
        for name in CoreSettings.model_fields.keys() & sections.keys() - {"zones"}
    }
    own = dict(overrides)
    currency = {"zone": {"currency": own.pop("currency", None)}}
    return merge_values(merge_values(shared, own), currency)
