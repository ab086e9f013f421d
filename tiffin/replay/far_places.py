"""Finds the orders and couriers that lie outside a day's zone, which the planner would refuse."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from statistics import median_low
from typing import Self

from tiffin.errors import UserError
from tiffin.sim.day import Day
from tiffin.sim.ground import Globe, Point
from tiffin.tables.account import counted
from tiffin.tables.cells import listed

_MARGIN = 0.99  # The planner measures in a way of its own.


@dataclass(frozen=True, slots=True)
class Area:
    """A circle on the globe."""

    centre: Point
    radius_km: float

    @classmethod
    def around(cls, stores: Iterable[Point], radius_km: float) -> Self:
        """About the busiest square degree, since the median of two cities is in neither."""
        squares = defaultdict(list)
        for lon, lat in stores:
            squares[math.floor(lon), math.floor(lat)].append((lon, lat))
        lons, lats = zip(*max(squares.values(), key=len), strict=True)
        return cls((median_low(lons), median_low(lats)), radius_km)

    def holds(self, *points: Point) -> bool:
        reach_m = 1000 * _MARGIN * self.radius_km
        return all(Globe().distance_m(self.centre, point) <= reach_m for point in points)

    @property
    def beyond(self) -> str:
        return f"more than {self.radius_km:g} km from the zone's centre"


def without_far_places(day: Day, radius_km: float) -> Day:
    def on_globe(point: Point) -> Point | None:
        try:
            place = day.ground.place(point)
        except ValueError:  # Off the globe, or the (0, 0) of an unknown position.
            return None
        return place.lon, place.lat

    def is_near(*points: Point) -> bool:
        return all(place and area.holds(place) for place in map(on_globe, points))

    stores = list(filter(None, (on_globe(order.pickup) for order in day.orders)))
    if not stores:
        raise UserError(f"{day.name}: no store is at a place on the globe")
    area = Area.around(stores, radius_km)
    far_orders = {o.order_id: None for o in day.orders if not is_near(o.pickup, o.dropoff)}
    far_couriers = {shift.courier_id: None for shift in day.shifts if not is_near(shift.start)}
    notes = [
        f"left out {counted(len(ids), noun)} {area.beyond}: {listed([*ids], 3)}"
        for noun, ids in (("order", far_orders), ("courier", far_couriers))
        if ids
    ]
    orders = tuple(order for order in day.orders if order.order_id not in far_orders)
    shifts = tuple(shift for shift in day.shifts if shift.courier_id not in far_couriers)
    if not (orders and shifts):
        raise UserError(f"{day.name}: nothing to play; {'; '.join(notes)}")
    return replace(day, orders=orders, shifts=shifts, centre=area.centre, notes=tuple(notes))
