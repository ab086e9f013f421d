"""What one stream has been sent, and so what it is owed next."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

import orjson

from streams.messages import format_time
from tiffin.web.hub import Advice, Hub, Listener
from tiffin.web.settings import GatewaySettings
from tiffin.web.tokens import Holder


def frame(event: str, json: bytes) -> bytes:
    return b"event: %s\ndata: %s\n\n" % (event.encode(), json)


def zone_advice_json(hub: Hub, zone: str, courier_ids: set[str]) -> dict[str, object]:
    """Null stands for a courier who has no route in this zone any more."""
    routed = hub.zones[zone].routed_couriers if zone in hub.zones else set()
    found = {name: hub.advice(name) if name in routed else None for name in sorted(courier_ids)}
    return {name: advice and orjson.Fragment(advice.json) for name, advice in found.items()}


class View(ABC):
    of_zone: ClassVar[bool]
    rest_s: ClassVar[float]  # the pause after each send, in which changes are merged

    def __init__(self, hub: Hub, settings: GatewaySettings, holder: Holder, name: str) -> None:
        self.hub, self.settings, self.holder, self.name = hub, settings, holder, name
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
    of_zone = False
    rest_s = 0.0
    _sent: Advice | None = None

    @property
    def zone(self) -> str | None:
        return self._sent.zone if self._sent else None

    def _changes(self) -> Iterator[bytes]:
        advice = self.hub.advice(self.name)
        # Checked at each send: a courier may ride out of the zones that an operator may see.
        if advice and not self.holder.may_see_courier(self.name, advice.zone):
            advice = None
        if advice is not self._sent:
            self._sent = advice
            yield frame("recommendation", advice.json) if advice else frame("cleared", b"{}")


class ZoneStream(View):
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
        if not self._started and view:
            changed = view.routed_couriers
        self._started = True
        if changed:
            advice = zone_advice_json(self.hub, self.name, changed)
            yield frame("recommendations", orjson.dumps(advice))
        if view and view.status_json and view.status_json is not self._sent_status:
            self._sent_status = view.status_json
            yield frame("status", view.status_json)
