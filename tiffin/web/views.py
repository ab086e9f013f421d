"""What one stream has been sent, and so what it is owed next."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import ClassVar

import orjson

from streams.messages import format_time
from streams.travel.distance import LatLon
from tiffin.web.advice import Advice
from tiffin.web.hub import Hub, Listener
from tiffin.web.links import claim_link, navigation_links
from tiffin.web.settings import GatewaySettings
from tiffin.web.tokens import Holder
from tiffin.web.zones import ZoneOptions


def frame(event: str, json: bytes) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (event.encode(), json)


def in_sight(hub: Hub, holder: Holder, courier_id: str) -> tuple[list[Advice], LatLon | None]:
    """As much of a courier's standing advice and position as the holder may see."""
    advice = [
        a for a in hub.standing_advice(courier_id) if holder.may_see_courier(courier_id, a.zone)
    ]
    seen = hub.position(courier_id)
    return advice, seen.point if seen and holder.may_see_courier(courier_id, seen.zone) else None


def json_for(holder: Holder, advice: Advice) -> bytes:
    """A platform gave the addresses. With no secret, anyone may be the courier."""
    return advice.json if holder.role == "courier" or holder.is_platform else advice.operator_json


def zone_advice_json(hub: Hub, zone: str, courier_ids: Iterable[str]) -> dict[str, object]:
    """Null stands for a courier who has no route in this zone any more."""
    routes = hub.zones[zone].routes if zone in hub.zones else {}
    found = {name: routes.get(name) for name in sorted(courier_ids)}
    return {
        name: advice and orjson.Fragment(advice.operator_json) for name, advice in found.items()
    }


@dataclass(frozen=True, slots=True)
class Sources:
    """What every stream draws on."""

    hub: Hub
    settings: GatewaySettings
    zones: ZoneOptions
    zone_names: tuple[str, ...] = ()  # those that the settings name


class View(ABC):
    """One stream's picture of what its client knows."""

    of_zone: ClassVar[bool]
    rest_s: ClassVar[float]  # the pause after each send, in which changes are merged

    def __init__(self, sources: Sources, holder: Holder, name: str) -> None:
        self.hub, self.settings, self._zones = sources.hub, sources.settings, sources.zones
        self.holder, self.name = holder, name
        self.listener = Listener()
        self.heartbeat_due_s = 0.0
        self._sent_health: object = None
        self._sent_demo: bytes | None = None

    @property
    @abstractmethod
    def zone(self) -> str | None: ...

    @abstractmethod
    def _changes(self) -> Iterator[bytes]: ...

    def take_frames(self) -> bytes:
        self.listener.woken.clear()
        frames = list(self._changes())
        if self.hub.demo_json is not None and self.hub.demo_json is not self._sent_demo:
            self._sent_demo = self.hub.demo_json
            self.heartbeat_due_s = 0.0  # a simulated clock cannot be run on for long
            frames.append(frame("demo", self._sent_demo))
        return b"".join([*frames, *self._heartbeat()])

    def _heartbeat(self) -> Iterator[bytes]:
        hub, zone = self.hub, self.zone
        stale = None
        if not hub.feed_up:
            stale = "feed_down"
        elif zone is not None and hub.status_age_s(zone) > self.settings.stale_after_s:
            stale = "zone_silent"
        health = (zone, stale, hub.clock_rate)
        if health == self._sent_health and time.monotonic() < self.heartbeat_due_s:
            return
        self._sent_health = health
        self.heartbeat_due_s = time.monotonic() + self.settings.heartbeat_s
        zone_time_s = hub.zone_time_s(zone)
        heartbeat = {
            "zone_time": None if zone_time_s is None else format_time(zone_time_s),
            "clock_rate": hub.clock_rate,
            "stale": stale,
            "interval_s": self.settings.heartbeat_s,
        }
        yield frame("heartbeat", orjson.dumps(heartbeat))


class CourierStream(View):
    """One courier's plans and position and, if asked for, the links that go with the plans."""

    of_zone = False
    rest_s = 0.0

    def __init__(self, sources: Sources, holder: Holder, name: str, *, with_links: bool) -> None:
        super().__init__(sources, holder, name)
        self._with_links = with_links
        self._sent: list[Advice] = []
        self._sent_point: LatLon | None = None

    @property
    def zone(self) -> str | None:
        return self._sent[0].zone if self._sent else None

    def _changes(self) -> Iterator[bytes]:
        # Checked at each send: a courier may ride out of the zones that an operator may see.
        advice, point = in_sight(self.hub, self.holder, self.name)
        if advice != self._sent:
            yield from self._plans(advice)
            self._sent = advice
        if point != self._sent_point:
            self._sent_point = point
            yield frame("position", orjson.dumps(point and {"lat": point[0], "lon": point[1]}))

    def _plans(self, advice: list[Advice]) -> Iterator[bytes]:
        if advice and advice[0].zone != self.zone:
            yield frame("zone", orjson.dumps(self._zones.for_pages(advice[0].zone)))
        if advice and self._with_links:
            yield frame("links", orjson.dumps(self._links(advice)))
        if not advice:
            yield frame("cleared", b"{}")
        elif advice[:1] != self._sent[:1]:
            yield frame("recommendation", json_for(self.holder, advice[0]))
        if advice[1:] != self._sent[1:]:
            others = [
                self._zones.for_pages(each.zone)
                | {"recommendation": orjson.Fragment(json_for(self.holder, each))}
                for each in advice[1:]
            ]
            yield frame("other_zones", orjson.dumps(others))

    def _links(self, advice: list[Advice]) -> dict[str, object]:
        navigation = [
            navigation_links(point, self._zones.travel(each.zone).coordinates)
            for each in advice
            for point in dict.fromkeys(each.stops)
        ]
        template = self.settings.claim_url
        claims = [
            {
                "zone": each.zone,
                "order_id": order_id,
                "url": claim_link(
                    template, order_id=order_id, courier_id=self.name, zone=each.zone
                ),
            }
            for each in advice
            for order_id in each.offered_ids
            if template
        ]
        return {"navigation": navigation, "claims": claims}


class ZoneStream(View):
    """One zone's status and every plan in it."""

    of_zone = True
    rest_s = 0.2
    _started = False
    _sent_status: bytes | None = None

    @property
    def zone(self) -> str:
        return self.name

    def _changes(self) -> Iterator[bytes]:
        view = self.hub.zones.get(self.name)
        changed, self.listener.changed_couriers = self.listener.changed_couriers, set()
        if not self._started:
            yield frame("zone", orjson.dumps(self._zones.for_pages(self.name)))
            changed = set(view.routes if view else ())
        self._started = True
        if changed:
            advice = zone_advice_json(self.hub, self.name, changed)
            yield frame("recommendations", orjson.dumps(advice))
        if view and view.status_json and view.status_json is not self._sent_status:
            self._sent_status = view.status_json
            yield frame("status", view.status_json)
