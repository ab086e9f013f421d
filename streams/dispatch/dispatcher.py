"""Every zone over plain dicts, for files, replays and the demo."""

from models import Predictor
from streams.dispatch.facts.refusal import Refusal
from streams.dispatch.recommendations.notices import with_similar_zone
from streams.dispatch.storage.tables import Tables
from streams.dispatch.zone import Zone
from streams.events import Event, PastOrder, Tick
from streams.messages import DeliveryOutlook, Notice, Recommendation
from streams.settings import CoreSettings
from streams.travel import RoadStats, TravelTimes
from streams.wiring import ZoneServices

TELEMETRY_SAMPLES_KEPT = 500


class Dispatcher:
    """Dispatch for any number of zones, in memory. A given predictor or travel serves them all."""

    def __init__(
        self,
        settings: CoreSettings | None = None,
        predictor: Predictor | None = None,
        travel: TravelTimes | None = None,
    ) -> None:
        self._settings = settings or CoreSettings()
        self._services = ZoneServices(self._settings, predictor, travel, live=False)
        self._touched: dict[str, Zone] = {}
        self._replanned: list[Zone] = []
        self.zones: dict[str, Zone] = {}

    def apply(
        self, event: Event | Tick | PastOrder, received_at_s: float | None = None
    ) -> list[Refusal]:
        """Records an event in its zone, as `Zone.apply` does, and gives those that were refused."""
        name = event.zone
        zone = self.zones.get(name)
        if zone is None:
            zone = self.zones[name] = Zone(name, Tables(), self._settings, *self._services.of(name))
        self._touched[name] = zone
        return zone.apply(event, received_at_s)

    def end_of_input(self) -> list[Refusal]:
        """Refuses the events held back for their date; follow it with `replan`."""
        self._touched = dict(self.zones)
        return [refusal for zone in self.zones.values() for refusal in zone.end_of_input()]

    def replan(self) -> list[Recommendation]:
        """Re-plans the zones that have had events since the last call."""
        self._replanned, self._touched = list(self._touched.values()), {}
        messages = []
        for zone in self._replanned:
            messages += zone.replan()
            zone.trim_telemetry(TELEMETRY_SAMPLES_KEPT)
        return messages

    def take_outlooks(self) -> list[DeliveryOutlook]:
        """After `replan`: the outlooks of orders that have changed materially."""
        return [outlook for zone in self._replanned for outlook in zone.take_outlooks()]

    def notices(self) -> list[tuple[str, Notice]]:
        """What an operator should know, by zone."""
        statuses = [zone.status() for zone in self.zones.values()]
        staffed = [status.zone for status in statuses if status.couriers]
        return [
            (status.zone, with_similar_zone(notice, status.zone, staffed))
            for status in statuses
            for notice in status.notices
        ]

    def road_stats(self) -> list[RoadStats]:
        """Of each road server in use."""
        return [stats for travel in self._services.travels if (stats := travel.road_stats())]
