"""Settings of the dispatch core."""

from itertools import pairwise
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from streams.section import Section
from streams.travel.settings import TravelSettings

Policy = Literal["fleet", "solo", "nearest"]


class LateTier(Section):
    up_to_min: float | None = Field(default=None, ge=0)
    fee_share: float = Field(le=1)


class PaceTier(Section):
    orders_per_hour: float = Field(gt=0)
    bonus_per_order: float = Field(ge=0)


class PaceFloor(Section):
    orders_per_hour: float = Field(default=5, ge=0, description="Slower tours are penalised.")
    penalty: float = Field(default=0.5, ge=0, description="Per order an hour below the floor.")


class PaySettings(Section):
    five_star_bonus: float = Field(default=1, ge=0, description="Paid for five stars, if on time.")
    late_tiers: tuple[LateTier, ...] = Field(
        default=(
            LateTier(up_to_min=15, fee_share=0.7),
            LateTier(up_to_min=30, fee_share=0.5),
            LateTier(fee_share=-0.7),
        ),
        min_length=1,
        description="The share of the fee paid when late. The last tier has no `up_to_min`.",
    )
    pace_floor: PaceFloor = PaceFloor()
    pace_tiers: tuple[PaceTier, ...] = Field(
        default=(
            PaceTier(orders_per_hour=12, bonus_per_order=0.5),
            PaceTier(orders_per_hour=16, bonus_per_order=1),
        ),
        description="Rewards for fast tours.",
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
    speed_kmh: float = Field(default=20, gt=0, description="For couriers who report none.")
    capacity: int = Field(default=8, ge=1, description="For couriers who report none.")
    pickup_service_min: float = Field(default=2, ge=0, description="Time taken by a store visit.")
    dropoff_service_min: float = Field(default=2, ge=0, description="Time taken at a door.")
    stamp_share: float = Field(
        default=0.5, ge=0, le=1, description="How far through a visit its event is stamped."
    )
    silent_after_min: float = Field(
        default=30, gt=0, description="A courier not heard from for this long is dropped."
    )

    def service_min(self, *, is_pickup: bool) -> float:
        return self.pickup_service_min if is_pickup else self.dropoff_service_min


class DispatchSettings(Section):
    policy: Policy = Field(default="fleet", description="`fleet`, `solo` or `nearest`.")
    waiting_price_per_min: float = Field(
        default=0.02, ge=0, description="What a minute of a customer's waiting costs."
    )
    bag_price_per_min: float = Field(
        default=0.01, ge=0, description="What a minute of an order in the bag costs."
    )
    single_store_bundles: bool = Field(
        default=False, description="No pickup while food from an earlier visit is on board."
    )
    allow_diversion: bool = Field(
        default=True, description="Whether the stop that a courier is riding to may change."
    )
    carry_losing_orders: bool = Field(
        default=False,
        description="Also offer orders too late to pay, for a platform that makes good the loss.",
    )
    offer_timeout_s: float = Field(
        default=90, gt=0, description="How long an offer stands after its `claim_at`."
    )
    claim_margin_s: float = Field(
        default=30, ge=0, description="How long before setting off an order should be claimed."
    )


class PredictionSettings(Section):
    source: Literal["learned", "quoted"] = Field(
        default="learned", description="`learned` from histories, or the store's quote as it is."
    )
    models: Path | None = Field(
        default=None, description="A folder written by `tiffin train`; reloaded when it changes."
    )


class Station(Section):
    name: str
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    zone: str | None = None


class BatterySettings(Section):
    reserve_km: float = Field(default=1, ge=0, description="Range that no plan may use.")
    full_range_km: float = Field(default=60, gt=0, description="Range after a swap or charge.")
    recharge_min: float = Field(default=3, ge=0, description="Time taken by a swap or charge.")
    stations: tuple[Station, ...] = Field(
        default=(), description="Each has `name`, `lat`, `lon` and optionally `zone`."
    )

    @model_validator(mode="after")
    def _reserve_fits(self) -> Self:
        if self.reserve_km >= self.full_range_km:
            raise ValueError("reserve_km must be less than full_range_km")
        return self


class ZoneSettings(Section):
    centres: dict[str, tuple[float, float]] = Field(
        default={}, description="`[lat, lon]` by zone. Other zones learn theirs from events."
    )
    radius_km: float = Field(
        default=100, gt=0, description="Places further than this from the zone are refused."
    )
    order_lifetime_min: float = Field(
        default=360, gt=0, description="An order with no news for this long expires."
    )
    trusted_jump_min: float = Field(
        default=30, gt=0, description="How far one event alone may move the zone's clock."
    )


class CoreSettings(Section):
    pay: PaySettings = PaySettings()
    courier: CourierSettings = CourierSettings()
    dispatch: DispatchSettings = DispatchSettings()
    prediction: PredictionSettings = PredictionSettings()
    travel: TravelSettings = TravelSettings()
    battery: BatterySettings = BatterySettings()
    zone: ZoneSettings = ZoneSettings()
