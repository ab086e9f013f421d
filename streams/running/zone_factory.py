"""Builds the dispatch core's zones."""

import time
from dataclasses import dataclass

import solver
from streams.dispatch import Tables, Zone
from streams.events import CourierStatus, OrderPosted, Place
from streams.settings import CoreSettings
from streams.travel import TravelSettings, build_travel
from streams.wiring import ZoneServices


@dataclass(frozen=True, slots=True)
class ZoneFactory:
    """What all zones of a worker are built from."""

    settings: CoreSettings
    services: ZoneServices

    @property
    def shortest_order_lifetime_s(self) -> float:
        every = [self.settings, *map(self.settings.for_zone, self.settings.zones)]
        return 60 * min(settings.zone.order_lifetime_min for settings in every)

    def open_zone(self, name: str, tables: Tables) -> Zone:
        return Zone(name, tables, self.settings, *self.services.of(name))

    def warm_up(self) -> None:
        """Plans a toy zone, so that the solver is compiled before any real event waits for it."""
        solver.warm_up()
        travel = build_travel(TravelSettings())  # never the road server
        zone = Zone("warm-up", Tables(), self.settings, self.services.predictors[0], travel)
        now_s, place = time.time(), Place(lat=45, lon=7)
        zone.apply(
            CourierStatus(zone="warm-up", at=now_s, courier_id="c", status="online", position=place)
        )
        for number in range(3):
            zone.apply(
                OrderPosted(
                    zone="warm-up",
                    at=now_s,
                    order_id=str(number),
                    store_id="s",
                    customer_id="u",
                    pickup=place,
                    dropoff=Place(lat=45.005, lon=7 + number / 1000),
                    fee=10,
                    deadline=now_s + 3600,
                )
            )
            zone.replan()
