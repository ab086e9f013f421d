"""Every zone over plain dicts, for files, replays and the demo."""

from models import Predictor
from streams.dispatch.refusal import Refusal
from streams.dispatch.tables import Tables
from streams.dispatch.zone import Zone
from streams.events import Event, PastOrder, Tick
from streams.messages import Recommendation
from streams.settings import CoreSettings
from streams.travel import TravelTimes, build_travel
from streams.wiring import build_predictor


class Dispatcher:
    def __init__(
        self,
        settings: CoreSettings | None = None,
        predictor: Predictor | None = None,
        travel: TravelTimes | None = None,
    ) -> None:
        self._settings = settings or CoreSettings()
        self._predictor = predictor or build_predictor(self._settings)
        self._travel = travel or build_travel(self._settings.travel, live=False)
        self._touched: dict[str, Zone] = {}
        self.zones: dict[str, Zone] = {}

    def apply(self, event: Event | Tick | PastOrder) -> list[Refusal]:
        name = event.zone
        if name not in self.zones:
            self.zones[name] = Zone(name, Tables(), self._settings, self._predictor, self._travel)
        self._touched[name] = self.zones[name]
        return self.zones[name].apply(event)

    def end_of_input(self) -> list[Refusal]:
        """Settles the events held back for their date; follow it with `replan`."""
        self._touched = dict(self.zones)
        return [refusal for zone in self.zones.values() for refusal in zone.end_of_input()]

    def replan(self) -> list[Recommendation]:
        """Re-plans the zones that have had events since the last call."""
        zones, self._touched = self._touched.values(), {}
        return [message for zone in zones for message in zone.replan()]
