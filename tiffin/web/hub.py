"""The latest advice of every courier, status of every zone and outlook of every order.

Nothing is queued for a listener. It is told which couriers changed and reads their advice when it
is able to send, so a slow one skips to the newest and costs no memory.
"""

import asyncio
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from streams.messages import Recommendation, ZoneStatus
from streams.travel.distance import LatLon
from tiffin.web.advice import Advice, standing
from tiffin.web.orders import LIVE_STATES, OrderKey, Orders


@dataclass(slots=True)
class ZoneView:
    """What is known of one zone."""

    status_json: bytes | None = None
    status_seen_s: float = -math.inf  # on the monotonic clock
    clock_s: float | None = None
    routes: dict[str, Advice] = field(default_factory=dict)  # by courier; none is withdrawn
    positions: dict[str, LatLon] = field(default_factory=dict)


class Sighting(NamedTuple):
    """Where a courier last was, and which zone says so."""

    zone: str
    point: LatLon


@dataclass(eq=False, slots=True)
class Listener:
    """How an open stream is told of news."""

    woken: asyncio.Event = field(default_factory=asyncio.Event)
    changed_couriers: set[str] = field(default_factory=set)


class Hub:
    """What the feed has read, for the streams to send. Belongs to one event loop."""

    def __init__(self) -> None:
        self.ready = False  # whether what was published before the start has been read
        self.feed_up = False
        self.clock_rate = 1.0  # zone seconds per second; only a simulation changes it
        self.demo_json: bytes | None = None
        self.zones: dict[str, ZoneView] = {}
        self.orders = Orders()
        self._advice_by_courier: dict[str, dict[str, Advice]] = {}
        self._sightings: dict[str, Sighting] = {}
        self._courier_listeners: defaultdict[str, set[Listener]] = defaultdict(set)
        self._zone_listeners: defaultdict[str, set[Listener]] = defaultdict(set)

    def standing_advice(self, courier_id: str) -> list[Advice]:
        """More than one only for a courier who holds orders of a zone that they have left."""
        return standing(self._advice_by_courier.get(courier_id, {}).values())

    def position(self, courier_id: str) -> Sighting | None:
        return self._sightings.get(courier_id)

    def put_recommendation(self, message: Recommendation, json: bytes) -> bool:
        """Says whether the message was news. After a restart a version may come again."""
        before = self.standing_advice(message.courier_id)
        by_zone = self._advice_by_courier.setdefault(message.courier_id, {})
        last = by_zone.get(message.zone)
        if last and (message.version < last.version or json == last.json):
            return False
        by_zone[message.zone] = Advice.of(message, json, last)
        self.zones.setdefault(message.zone, ZoneView())
        self._announce(message.courier_id, before)
        return True

    def forget_courier(self, courier_id: str, zone: str | None = None) -> None:
        """What one zone has said of them, or every zone."""
        before = self.standing_advice(courier_id)
        by_zone = self._advice_by_courier.pop(courier_id, {})
        if kept := {name: advice for name, advice in by_zone.items() if zone not in (None, name)}:
            self._advice_by_courier[courier_id] = kept
        self.orders.forget_courier(courier_id, zone)
        self._announce(courier_id, before)

    def put_status(self, message: ZoneStatus, json: bytes, age_s: float = 0.0) -> None:
        view = self.zones.setdefault(message.zone, ZoneView())
        view.status_json, view.status_seen_s = json, time.monotonic() - age_s
        view.clock_s = message.at
        positions = {c.courier_id: (c.position.lat, c.position.lon) for c in message.couriers}
        self._put_positions(message.zone, positions)
        for listener in self._zone_listeners.get(message.zone, ()):
            listener.woken.set()

    def forget_zone(self, zone: str) -> None:
        view = self.zones.get(zone)
        if view is not None and not view.routes:
            self._put_positions(zone, {})
            del self.zones[zone]

    def zone_time_s(self, zone: str | None) -> float | None:
        """The zone's clock, run on from its last status."""
        view = self.zones.get(zone or "")
        if view is None or view.clock_s is None:
            return None
        return view.clock_s + self.status_age_s(zone) * self.clock_rate

    def status_age_s(self, zone: str | None) -> float:
        view = self.zones.get(zone or "")
        return time.monotonic() - view.status_seen_s if view else math.inf

    def is_behind(self, key: OrderKey, stale_after_s: float) -> bool:
        """Whether more may have become of an order than is known here."""
        order = self.orders.get(key)
        # Only a zone with nothing to do has no status to give.
        is_live = order is not None and order.state in LIVE_STATES
        is_silent = is_live and stale_after_s < self.status_age_s(key[0]) < math.inf
        return is_silent or self.orders.is_loading or not self.feed_up

    def wake_everyone(self) -> None:
        for listeners in (*self._courier_listeners.values(), *self._zone_listeners.values()):
            for listener in listeners:
                listener.woken.set()

    @contextmanager
    def listening(self, listener: Listener, name: str, *, to_zone: bool) -> Iterator[None]:
        listeners = self._zone_listeners if to_zone else self._courier_listeners
        listeners[name].add(listener)
        try:
            yield
        finally:
            listeners[name].remove(listener)
            if not listeners[name]:
                del listeners[name]

    def _put_positions(self, zone: str, positions: dict[str, LatLon]) -> None:
        """A zone that a courier has left may list them still, so the latest move stands."""
        view, changed = self.zones[zone], []
        for courier_id, point in positions.items():
            if view.positions.get(courier_id) != point or courier_id not in self._sightings:
                self._sightings[courier_id] = Sighting(zone, point)
                changed.append(courier_id)
        for courier_id in view.positions.keys() - positions.keys():
            if (sighting := self._sightings.get(courier_id)) and sighting.zone == zone:
                del self._sightings[courier_id]
                changed.append(courier_id)
        view.positions = positions
        for courier_id in changed:
            self._wake_courier(courier_id)

    def _announce(self, courier_id: str, before: list[Advice]) -> None:
        after = self.standing_advice(courier_id)
        if after == before:
            return
        for advice in before:
            if advice.zone in self.zones:
                self.zones[advice.zone].routes.pop(courier_id, None)
        for advice in after:
            if not advice.withdrawn:
                self.zones.setdefault(advice.zone, ZoneView()).routes[courier_id] = advice
        self._wake_courier(courier_id)
        for zone in {advice.zone for advice in (*before, *after)}:
            for listener in self._zone_listeners.get(zone, ()):
                listener.changed_couriers.add(courier_id)
                listener.woken.set()

    def _wake_courier(self, courier_id: str) -> None:
        for listener in self._courier_listeners.get(courier_id, ()):
            listener.woken.set()
