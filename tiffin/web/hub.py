"""The latest advice of every courier and the latest status of every zone.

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

from streams.messages import Recommendation, ZoneStatus


@dataclass(frozen=True, slots=True)
class Advice:
    """One zone's last word to one courier."""

    zone: str
    version: int
    at_s: float
    withdrawn: bool
    last_routed_at_s: float  # when this zone last gave the courier something to do
    json: bytes


@dataclass(slots=True)
class ZoneView:
    status_json: bytes | None = None
    status_seen_s: float = -math.inf  # on the monotonic clock
    clock_s: float | None = None
    routed_couriers: set[str] = field(default_factory=set)


@dataclass(eq=False, slots=True)
class Listener:
    woken: asyncio.Event = field(default_factory=asyncio.Event)
    changed_couriers: set[str] = field(default_factory=set)


class Hub:
    """Belongs to one event loop."""

    def __init__(self) -> None:
        self.ready = False  # whether what was published before the start has been read
        self.feed_up = False
        self.clock_rate = 1.0  # zone seconds per second; only a simulation changes it
        self.demo_json: bytes | None = None
        self.zones: dict[str, ZoneView] = {}
        self._advice_by_courier: dict[str, dict[str, Advice]] = {}
        self._courier_listeners: defaultdict[str, set[Listener]] = defaultdict(set)
        self._zone_listeners: defaultdict[str, set[Listener]] = defaultdict(set)

    def advice(self, courier_id: str) -> Advice | None:
        """The word of the zone that routed the courier last.

        Versions of different zones cannot be compared, and the zone that a courier has left may
        withdraw its advice long after the new zone has given its own.
        """
        by_zone = self._advice_by_courier.get(courier_id, {})
        return max(by_zone.values(), key=lambda a: (a.last_routed_at_s, a.at_s), default=None)

    def put_recommendation(self, message: Recommendation, json: bytes) -> bool:
        """Says whether the message was news. After a restart a version may come again."""
        before = self.advice(message.courier_id)
        by_zone = self._advice_by_courier.setdefault(message.courier_id, {})
        last = by_zone.get(message.zone)
        if last and (message.version < last.version or json == last.json):
            return False
        withdrawn = not (message.route or message.take)
        routed_before_s = last.last_routed_at_s if last else -math.inf
        routed_at_s = routed_before_s if withdrawn else message.at
        by_zone[message.zone] = Advice(
            message.zone, message.version, message.at, withdrawn, routed_at_s, json
        )
        self.zones.setdefault(message.zone, ZoneView())
        self._announce(message.courier_id, before)
        return True

    def forget_courier(self, courier_id: str) -> None:
        before = self.advice(courier_id)
        self._advice_by_courier.pop(courier_id, None)
        self._announce(courier_id, before)

    def put_status(self, message: ZoneStatus, json: bytes, age_s: float = 0.0) -> None:
        view = self.zones.setdefault(message.zone, ZoneView())
        view.status_json, view.status_seen_s = json, time.monotonic() - age_s
        view.clock_s = message.at
        for listener in self._zone_listeners.get(message.zone, ()):
            listener.woken.set()

    def forget_zone(self, zone: str) -> None:
        view = self.zones.get(zone)
        if view is not None and not view.routed_couriers:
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

    def _announce(self, courier_id: str, before: Advice | None) -> None:
        after = self.advice(courier_id)
        if after is before:
            return
        if before and before.zone in self.zones:
            self.zones[before.zone].routed_couriers.discard(courier_id)
        if after and not after.withdrawn:
            self.zones.setdefault(after.zone, ZoneView()).routed_couriers.add(courier_id)
        for listener in self._courier_listeners.get(courier_id, ()):
            listener.woken.set()
        for zone in {advice.zone for advice in (before, after) if advice}:
            for listener in self._zone_listeners.get(zone, ()):
                listener.changed_couriers.add(courier_id)
                listener.woken.set()
