"""What couriers' phones and stores' tablets get wrong."""

import math
from random import Random

from streams.events import CourierStatus, OrderReady, OrderStatus, Place
from tiffin.sim.day import Day, Shift
from tiffin.sim.ground import EARTH_RADIUS_M
from tiffin.sim.world.messy.luck import Luck

_HOURS_WRONG_SHARE = 0.2  # Of wrong clocks; the others are minutes out.
_SPARSE_EVERY_S = 120
_NOISE_M = 15


def _clock_error_s(draws: Random | None) -> float:
    if draws is None:
        return 0.0
    is_hours = draws.random() < _HOURS_WRONG_SHARE
    error_s = 3600 * draws.randint(1, 8) if is_hours else draws.randint(120, 600)
    return draws.choice((-1, 1)) * error_s


def moved(place: Place, east_m: float, north_m: float) -> Place:
    lat = place.lat + math.degrees(north_m / EARTH_RADIUS_M)
    lon = place.lon + math.degrees(east_m / EARTH_RADIUS_M) / math.cos(math.radians(place.lat))
    return Place(lat=max(-90.0, min(90.0, lat)), lon=(lon + 180) % 360 - 180)


class Phone:
    """Stamps and sends one courier's positions and taps. Each comes with its time of arrival."""

    def __init__(self, shift: Shift, day: Day, luck: Luck) -> None:
        self._luck = luck
        self._draws = luck.of("positions", shift.courier_id)
        self._error_s = _clock_error_s(luck.details("wrong_phone_clocks", shift.courier_id))
        self._every_s = _SPARSE_EVERY_S if luck.details("sparse_phones", shift.courier_id) else 0
        self._sent_s: float | None = None
        self._silent_from_s = self._silent_until_s = math.inf
        if draws := luck.details("silent_couriers", shift.courier_id):
            self._silent_from_s = day.unix_s(draws.uniform(shift.on_min, shift.off_min))
            self._silent_until_s = self._silent_from_s + 60 * draws.uniform(5, 20)

    def report(self, status: CourierStatus) -> list[tuple[float, CourierStatus]]:
        """Signing on and off always gets through, and at once."""
        at_s = arrives_s = status.at
        place, draws = status.position, self._draws
        assert place
        if self._sent_s is not None and status.status == "online":
            is_silent = self._silent_from_s <= at_s < self._silent_until_s
            if is_silent or at_s < self._sent_s + self._every_s:
                return []
            if self._luck.strikes("late_positions", draws):
                arrives_s += draws.uniform(5, 90)
            if self._luck.strikes("wild_positions", draws):
                off_m, bearing = draws.uniform(2_000, 20_000), draws.uniform(0, math.tau)
                place = moved(place, off_m * math.sin(bearing), off_m * math.cos(bearing))
        if self._luck.strikes("noisy_positions", draws):
            place = moved(place, draws.gauss(0, _NOISE_M), draws.gauss(0, _NOISE_M))
        self._sent_s = at_s
        return [
            (arrives_s, status.model_copy(update={"at": at_s + self._error_s, "position": place}))
        ]

    def tap(self, status: OrderStatus) -> list[tuple[float, OrderStatus]]:
        at_s, luck = status.at, self._luck
        if status.status == "picked_up" and luck.details("forgotten_pickups", status.order_id):
            return []
        if status.status == "delivered" and (
            draws := luck.details("forgotten_deliveries", status.order_id)
        ):
            at_s += 60 * draws.uniform(5, 20)
        return [(at_s, status.model_copy(update={"at": at_s + self._error_s}))]


class Tablet:
    """Stamps what one store says about its food."""

    def __init__(self, store_id: str, luck: Luck) -> None:
        self._error_s = _clock_error_s(luck.details("wrong_tablet_clocks", store_id))

    def stamp(self, event: OrderReady | OrderStatus) -> OrderReady | OrderStatus:
        times = {"at": event.at + self._error_s}
        if isinstance(event, OrderStatus) and event.quoted_ready_at is not None:
            times["quoted_ready_at"] = event.quoted_ready_at + self._error_s
        return event.model_copy(update=times)
