"""The four events that a platform publishes. Times are Unix seconds once decoded."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic_core import PydanticCustomError

from streams.events import fields
from streams.events.fields import ANY_CASE, ANY_CASE_SCHEMA, MAY_BE_BLANK, Id, Time

OptionalTime = Annotated[Time | None, MAY_BE_BLANK]
OptionalText = Annotated[fields.Text | None, MAY_BE_BLANK]
OptionalTags = Annotated[fields.Tags | None, MAY_BE_BLANK]
OptionalKm = Annotated[fields.Range | None, MAY_BE_BLANK]

_NEEDED_WITH = {
    "claimed": "courier_id",
    "accepted": "courier_id",
    "declined": "courier_id",
    "rated": "stars",
}


def _needs(**field_by_status: str) -> ConfigDict:
    """Says in the JSON Schema what a model's `_is_complete` checks."""
    rules: list[Any] = [
        {
            "if": {"properties": {"status": {"pattern": fields.any_case_pattern(status)}}},
            "then": {"required": [field], "properties": {field: {"not": {"type": "null"}}}},
        }
        for status, field in field_by_status.items()
    ]
    return ConfigDict(json_schema_extra={"allOf": rules})


class Model(BaseModel):
    """Cannot be changed, and keeps what it refuses out of its errors."""

    model_config = ConfigDict(frozen=True, hide_input_in_errors=True)


class Place(Model):
    """Degrees, in the coordinate system that `travel.coordinates` names. Never (0, 0)."""

    lat: fields.Latitude
    lon: fields.Longitude

    @model_validator(mode="after")
    def _is_somewhere(self) -> Self:
        if self.lat == 0 and self.lon == 0:
            raise fields.out_of_range("is (0, 0), which stands for an unknown position")
        return self


class ZoneEvent(Model):
    """What every event has."""

    zone: Id = Field(description="A city or dispatch market.")
    at: Time = Field(description="When it happened.")


class OrderPosted(ZoneEvent):
    """An order that needs a courier."""

    topic: ClassVar[str] = "order-posted"
    order_id: Id = Field(description="Unique within the zone.")
    store_id: Id
    customer_id: Annotated[Id | None, MAY_BE_BLANK] = Field(
        default=None, description="Left out for a guest."
    )
    pickup: Place
    dropoff: Place
    fee: Annotated[fields.Fee | None, MAY_BE_BLANK] = Field(
        default=None,
        description="What the courier earns for an on-time delivery. Required, unless "
        "`dispatch.goal` is `service`.",
    )
    deadline: Time = Field(description="A delivery after this is late.")
    quoted_ready_at: OptionalTime = Field(default=None, description="The store's own estimate.")
    items: Annotated[fields.Items | None, MAY_BE_BLANK] = Field(
        default=None, description="How many things were ordered."
    )
    earliest_delivery_at: OptionalTime = Field(
        default=None, description="Not handed over before this."
    )
    max_bag_min: Annotated[fields.Minutes | None, MAY_BE_BLANK] = Field(
        default=None, description="The longest time from pickup to door."
    )
    size: Annotated[fields.Capacity | None, MAY_BE_BLANK] = Field(
        default=None, description="Room taken in a courier's `capacity`; 1 if left out."
    )
    requires: OptionalTags = Field(
        default=None, description="Tags, all of which the courier must have."
    )
    store_name: OptionalText = Field(default=None, description="Shown to the courier.")
    pickup_address: OptionalText = Field(default=None, description="Shown to the courier.")
    label: OptionalText = Field(default=None, description="The number on the bag.")
    dropoff_address: OptionalText = Field(
        default=None, repr=False, description="Shown only to the courier who holds the order."
    )


class OrderReady(ZoneEvent):
    """The food can be picked up."""

    topic: ClassVar[str] = "order-ready"
    order_id: Id


class OrderStatus(ZoneEvent):
    """The platform's word on what became of an order."""

    model_config = _needs(**_NEEDED_WITH)

    topic: ClassVar[str] = "order-status"
    order_id: Id
    status: Annotated[
        Literal[
            "claimed",
            "released",
            "delayed",
            "picked_up",
            "delivered",
            "cancelled",
            "rated",
            "failed",
            "returned",
            "reopened",
            "accepted",
            "declined",
        ],
        ANY_CASE,
        ANY_CASE_SCHEMA,
    ]
    courier_id: Annotated[Id | None, MAY_BE_BLANK] = Field(
        default=None, description="Required with `claimed`, `accepted` and `declined`."
    )
    stars: Annotated[fields.Stars | None, MAY_BE_BLANK] = Field(
        default=None, description="Required with `rated`."
    )
    quoted_ready_at: OptionalTime = Field(
        default=None, description="The store's new estimate, with `delayed`."
    )
    return_to_store: Annotated[bool | None, MAY_BE_BLANK] = Field(
        default=None, description="With `failed`: false if the food need not go back."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (field := _NEEDED_WITH.get(self.status)) and getattr(self, field) is None:
            raise _required(field, self.status)
        return self


class CourierStatus(ZoneEvent):
    """Where a courier is, and what they can take on."""

    model_config = _needs(online="position")

    topic: ClassVar[str] = "courier-status"
    courier_id: Id = Field(description="Unique over all zones.")
    status: Annotated[Literal["online", "offline"], ANY_CASE, ANY_CASE_SCHEMA]
    position: Place | None = Field(default=None, description="Required with `online`.")
    shift_ends_at: OptionalTime = Field(default=None, description="No new pickup after this.")
    capacity: Annotated[fields.Capacity | None, MAY_BE_BLANK] = Field(
        default=None, description="Room in the bag; an order takes its `size`."
    )
    speed_kmh: Annotated[fields.Speed | None, MAY_BE_BLANK] = Field(
        default=None, description="The usual riding speed, not the speed right now."
    )
    range_km: OptionalKm = Field(default=None, description="What is left in the battery.")
    tags: OptionalTags = Field(default=None, description="Such as `car`; `[]` removes them all.")
    break_starts_at: OptionalTime = Field(
        default=None, description="No new order is planned into the break. Now, if left out."
    )
    break_ends_at: OptionalTime = Field(
        default=None, description="Required with `break_starts_at`."
    )
    max_trip_km: OptionalKm = Field(
        default=None, description="No offer whose door is further than this from its store."
    )
    max_approach_km: OptionalKm = Field(
        default=None, description="No offer whose store is further than this from the stop before."
    )
    home: Place | None = Field(
        default=None, description="Towards the shift's end, the ride there counts as their time."
    )

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.status == "online" and self.position is None:
            raise _required("position", self.status)
        if self.break_starts_at is not None:
            if self.break_ends_at is None:
                raise PydanticCustomError("required", "break_ends_at: is required with its start")
            if self.break_ends_at < self.break_starts_at:
                raise fields.out_of_range("break_ends_at: must not be before break_starts_at")
        return self


def _required(field: str, status: str) -> PydanticCustomError:
    context = {"field": field, "status": status}
    return PydanticCustomError("required", "{field}: is required when status is {status}", context)


Event = OrderPosted | OrderReady | OrderStatus | CourierStatus
EVENT_TYPES: dict[str, type[Event]] = {
    model.topic: model for model in (OrderPosted, OrderReady, OrderStatus, CourierStatus)
}


def without_private_position(event: Event) -> Event:
    """Where a courier is once they have stopped work is of no use to dispatch."""
    if isinstance(event, CourierStatus) and event.status == "offline" and event.position:
        return event.model_copy(update={"position": None})
    return event
