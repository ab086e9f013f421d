"""The four events that a platform publishes. Times are Unix seconds once decoded."""

from typing import ClassVar, Literal

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Place(Model):
    lat: float
    lon: float


class OrderPosted(Model):
    topic: ClassVar[str] = "order-posted"
    zone: str
    at: float
    order_id: str
    store_id: str
    customer_id: str
    pickup: Place
    dropoff: Place
    fee: float
    deadline: float
    quoted_ready_at: float | None = None
    items: int | None = None


class OrderReady(Model):
    topic: ClassVar[str] = "order-ready"
    zone: str
    at: float
    order_id: str


class OrderStatus(Model):
    topic: ClassVar[str] = "order-status"
    zone: str
    at: float
    order_id: str
    status: Literal[
        "claimed", "released", "delayed", "picked_up", "delivered", "cancelled", "rated"
    ]
    courier_id: str | None = None
    stars: int | None = None
    quoted_ready_at: float | None = None


class CourierStatus(Model):
    topic: ClassVar[str] = "courier-status"
    zone: str
    at: float
    courier_id: str
    status: Literal["online", "offline"]
    position: Place | None = None
    shift_ends_at: float | None = None
    capacity: int | None = None
    speed_kmh: float | None = None
    range_km: float | None = None


Event = OrderPosted | OrderReady | OrderStatus | CourierStatus
