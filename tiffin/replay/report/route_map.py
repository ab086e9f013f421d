"""A map of the rides and the failed orders of the busiest hour."""

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.collections import LineCollection

from tiffin.replay.report.drawing import COLOURS, INK, LATE, LOST, MUTED, as_svg, new_axes
from tiffin.replay.report.series import Floats
from tiffin.sim import Day, Simulation
from tiffin.sim.ground import Point
from tiffin.sim.world.pay import is_on_time


def busiest_hour_min(day: Day) -> float:
    """The start, on a quarter hour, of the hour in which most orders were placed."""
    posted_min = sorted(order.posted_min for order in day.orders)
    first_min = -(round(60 * day.start_hour) % 15)
    return max(
        range(first_min, math.ceil(posted_min[-1]) + 1, 15),
        key=lambda start: bisect_left(posted_min, start + 60) - bisect_left(posted_min, start),
    )


def route_map(run: Simulation, from_min: float, width_in: float) -> Markup:
    day, deliveries = run.day, run.platform.deliveries.values()

    def is_shown(minute: float) -> bool:
        return from_min <= minute < from_min + 60

    # The frame depends on the day alone, so that the policies' maps match.
    orders = [order for order in day.orders if abs(order.posted_min - from_min) <= 60]
    stores = _in_km(day, sorted({order.pickup for order in orders}))
    places = np.vstack([stores, _in_km(day, [order.dropoff for order in orders])])
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    half_km = 1.06 * max(0.5, *np.ptp(places, axis=0)) / 2
    axes = new_axes(width_in, width_in, (0, 0, 0, 0))
    axes.set_axis_off()
    axes.set_aspect("equal")
    axes.set_xlim(centre[0] - half_km, centre[0] + half_km)
    axes.set_ylim(centre[1] - half_km, centre[1] + half_km)

    trails = ([leg for leg in c.vehicle.trail if is_shown(leg.arrive_min)] for c in run.couriers)
    routes = [_in_km(day, [legs[0].start, *(leg.end for leg in legs)]) for legs in trails if legs]
    axes.add_collection(LineCollection(routes, colors="#8496a4", linewidths=0.6, alpha=0.55))
    if routes:
        typical = sorted(routes, key=len)[len(routes) // 2]
        axes.plot(*typical.T, ".-", color=COLOURS[run.options.policy], markersize=7, zorder=5)
    late = [
        t.order.dropoff
        for t in deliveries
        if t.delivered_min
        and is_shown(t.delivered_min)
        and not is_on_time(t.order, t.delivered_min)
    ]
    lost = [
        t.order.dropoff
        for t in deliveries
        if t.delivered_min is None and is_shown(t.order.posted_min)
    ]
    axes.plot(*stores.T, "s", color=INK, markersize=2)
    axes.plot(*_in_km(day, late).T, "o", color=LATE, markeredgecolor="white", markeredgewidth=0.4)
    axes.plot(*_in_km(day, lost).T, "x", color=LOST, markeredgewidth=1.1, markersize=3.5)

    scale_km = 10 ** math.floor(math.log10(half_km))
    left, bottom = centre - 0.96 * half_km
    axes.plot([left, left + scale_km], [bottom, bottom], color=MUTED, linewidth=1.5)
    axes.text(left, bottom + 0.04 * half_km, f"{scale_km:g} km", color=MUTED)
    return as_svg(axes)


def _in_km(day: Day, points: Sequence[Point]) -> Floats:
    """East and north of the day's first store."""
    origin = day.orders[0].pickup
    nudge = 1e-3
    km_per_unit = [
        day.ground.distance_m(origin, (origin[0] + east, origin[1] + north)) / nudge / 1000
        for east, north in ((nudge, 0), (0, nudge))
    ]
    offsets: Floats = (np.array(points, dtype=float).reshape(-1, 2) - origin) * km_per_unit
    return offsets
