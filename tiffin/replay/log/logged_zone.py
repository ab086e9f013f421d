"""One zone's orders as its log has them: every day, with nothing fitted or guessed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.replay.far_places import Area
from tiffin.replay.log.entries import LoggedOrder, read_logged_orders
from tiffin.replay.log.options import LogOptions
from tiffin.replay.log.selection import LocalTime, choose_zone, local_time, named_place
from tiffin.tables.account import Account


@dataclass(frozen=True, slots=True)
class LoggedZone:
    """The orders of one zone, and where and by what clock they were made."""

    name: str
    zone: str  # Empty if the log has no zone column.
    orders: list[LoggedOrder]  # Oldest first.
    elsewhere: list[LoggedOrder]  # The log's other orders.
    areas: dict[str, Area]  # Of every zone.
    local: LocalTime
    clock_stand_in: str | None
    account: Account


def read_logged_zone(
    paths: Sequence[Path], options: LogOptions, settings: CoreSettings
) -> LoggedZone:
    """Raises `UserError`."""
    every, tables = read_logged_orders(paths, options.reading, options.shifts is not None)
    account = tables.account
    centre = named_place(options.zone, every)
    zone = "" if centre else choose_zone(every, options.zone, account)
    settings = settings.for_zone(zone)
    areas = _areas(every, settings.zone.radius_km)
    if centre:
        areas = {zone: Area(centre, settings.zone.radius_km)}
    orders = _inside([each for each in every if centre or each.zone == zone], areas[zone], account)
    given_zone = options.reading.zone or _zone_of(settings)
    local, stand_in = local_time(given_zone, tables.times.written_zones, areas[zone].centre[0])
    own = set(map(id, orders))
    elsewhere = [order for order in every if id(order) not in own]
    return LoggedZone(
        paths[0].resolve().name, zone, orders, elsewhere, areas, local, stand_in, account
    )


def _zone_of(settings: CoreSettings) -> ZoneInfo | None:
    is_set = "timezone" in settings.zone.model_fields_set
    return ZoneInfo(settings.zone.timezone) if is_set else None


def _areas(orders: Sequence[LoggedOrder], radius_km: float) -> dict[str, Area]:
    stores = defaultdict(list)
    for order in orders:
        stores[order.zone].append(order.pickup)
    return {zone: Area.around(points, radius_km) for zone, points in stores.items()}


def _inside(orders: Sequence[LoggedOrder], area: Area, account: Account) -> list[LoggedOrder]:
    kept, far_stores = [], []
    for order in orders:
        if area.holds(order.pickup, order.dropoff):
            kept.append(order)
        else:
            account.leave_out(area.beyond, order.line, order.line.file)
            far_stores += [] if area.holds(order.pickup) else [order.pickup]
    if far_stores:
        lon, lat = Area.around(far_stores, area.radius_km).centre
        account.notes.append(
            f"other stores are near {lat:.2f},{lon:.2f}; play them with --zone={lat:.2f},{lon:.2f}"
        )
    if not kept:
        raise UserError(f"{account.name}: no order can be played{account.causes()}")
    return kept
