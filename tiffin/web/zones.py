"""Each zone's settings, as far as pages need them."""

from streams.settings import CoreSettings
from streams.travel import TravelSettings


class ZoneOptions:
    """How a zone's money, times and places are to be shown."""

    def __init__(self, settings: CoreSettings, usual_currency: str | None, simulated: bool) -> None:
        self._usual, self._usual_currency, self._simulated = settings, usual_currency, simulated
        self._own = {name: settings.for_zone(name) for name in settings.zones}

    def travel(self, zone: str) -> TravelSettings:
        return self._own.get(zone, self._usual).travel

    def for_pages(self, zone: str) -> dict[str, object]:
        settings = self._own.get(zone, self._usual)
        own = settings.zone
        return {
            "zone": zone,
            "currency": own.currency or self._usual_currency,
            # Left unset, it is more likely the viewer's own than UTC.
            "timezone": own.timezone if "timezone" in own.model_fields_set else None,
            "has_roads": self._simulated or self.travel(zone).osrm.url is not None,
            "goal": settings.dispatch.goal,
            "radius_km": own.radius_km,
        }
