"""From the body of a request to its events, or to what is wrong with each."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from pydantic import TypeAdapter, ValidationError

from streams.dispatch.facts.refusal import check_fee
from streams.events import BadEvent, Event, Place
from streams.events.codec import read_fields, validate
from streams.events.fields import Id
from streams.events.inbound import without_private_position
from streams.events.internal import Person
from streams.settings import CoreSettings
from streams.travel.coordinates import convert

MAX_BODY_BYTES = 2**20
MAX_EVENTS = 1000
_TIE_BREAK_S = 1e-6  # events of one list that have no `at` happened in the list's order


@dataclass(frozen=True, slots=True)
class Fault:
    """Why one event of a request is refused."""

    index: int
    kind: str
    reason: str


class EventReader:
    """Checks events as a worker would, by the settings of each one's zone."""

    def __init__(self, settings: CoreSettings) -> None:
        self._usual = settings
        self._own = {name: settings.for_zone(name) for name in settings.zones}

    def read(
        self, topic: str, values: Sequence[object], implied: Mapping[str, object]
    ) -> tuple[list[Event], list[Fault]]:
        """`implied` fills fields that are left out, as the time of receipt fills `at`."""
        first_s = time.time() - _TIE_BREAK_S * len(values)
        events, faults = [], []
        for index, value in enumerate(values):
            defaults = {"at": first_s + _TIE_BREAK_S * index, **implied}
            try:
                fields = read_fields(value)
                missing = {
                    name: each for name, each in defaults.items() if fields.get(name) is None
                }
                event = validate(topic, fields | missing)
            except BadEvent as bad:
                faults.append(Fault(index, bad.kind, bad.reason))
                continue
            if refusal := check_fee(event, self._of(event).dispatch.goal):
                faults.append(Fault(index, refusal.kind, refusal.reason))
            events.append(without_private_position(event))
        return events, faults

    def from_wgs84(self, event: Event) -> Event:
        """With its places, which a phone's GPS gave, in the coordinates of its zone."""
        system, moved = self._of(event).travel.coordinates, {}
        for name, place in event:
            if isinstance(place, Place):
                lat, lon = convert((place.lat, place.lon), "wgs84", system)
                moved[name] = place.model_copy(update={"lat": lat, "lon": lon})
        return event.model_copy(update=moved)

    def _of(self, event: Event) -> CoreSettings:
        return self._own.get(event.zone, self._usual)


def read_person(kind: Literal["courier", "customer"], text: str | None) -> Person:
    """Raises ValueError if no event could have named them."""
    try:
        return Person(kind, TypeAdapter(Id).validate_python(text))
    except ValidationError as error:
        raise ValueError(
            f"{kind}: {error.errors()[0]['msg'].removeprefix('Value error, ')}"
        ) from None
