"""Narrows a large zone to the couriers near an order, or the orders near a courier.

A sweep counts them by ring of distance, and its reach shrinks as the inner rings fill. Idle
couriers are the many, so they come sorted from south to north and the sweep stops at its reach.
Those with a route come unsorted: some are then near from the start, and the reach shrinks early.
"""

from math import inf, sqrt
from typing import Any, NamedTuple

from tiffin_common.compiler import inlined, kernel

NEAREST_IDLE = 48
NEAREST_OTHERS = 96  # couriers with a route, by its nearest stop; or orders
RING_KM = 0.2
RINGS = 128  # the last takes all that is further


class Search(NamedTuple):
    """Which pairs are wanted."""

    by_order: bool  # the best couriers for each order, or else the best orders for each courier
    most: int  # for each
    allowance: float  # how far a gain may fall short of the asking price, and be tried
    most_legs: int  # a courier with a longer route is left out
    rivals_only: bool  # whatever the asking price
    now_s: float


@inlined
def squared_km(one: Any, other: Any) -> float:
    return float((one.x - other.x) ** 2 + (one.y - other.y) ** 2 + (one.z - other.z) ** 2)


@kernel
def add_nearest(
    columns: Any, line: int, rows: Any, are_idle: bool, search: Search, near: Any, first: int
) -> int:
    """Writes to `near`, from `first` on, the nearest `rows` that may pair with `line`.

    Gives where they end. The last `RINGS` cells of `near` are used for counting.
    """
    couriers, _, extents, orders, _ = columns
    counts, wanted = near[len(near) - RINGS :], NEAREST_IDLE if are_idle else NEAREST_OTHERS
    for ring in range(RINGS):
        counts[ring] = 0
    line_z = orders[line].pickup.z if search.by_order else 0.0
    start = _first_north_of(line_z, couriers, rows) if are_idle else 0
    reach, end = inf, first
    for index, step in (start, 1), (start - 1, -1):
        while 0 <= index < len(rows):
            row = rows[index]
            index += step
            if are_idle and (couriers[row].at.z - line_z) ** 2 >= reach:
                break
            if search.by_order and not are_idle and _km_outside(extents[row], line_z) ** 2 >= reach:
                continue
            if search.by_order and are_idle == bool(couriers[row].legs):
                continue
            squared = _squared_km_apart(columns, line, row, search)
            if squared < reach and _may_pair(columns, line, row, search):
                counts[min(RINGS - 1, int(sqrt(squared) / RING_KM))] += 1
                near[end] = row
                end += 1
                if (end - first) % NEAREST_IDLE == 0:
                    reach = _reach(counts, wanted)
    reach, kept = _reach(counts, wanted), first
    for row in near[first:end]:
        if reach == inf or _squared_km_apart(columns, line, row, search) < reach:
            near[kept] = row
            kept += 1
    if search.by_order and not are_idle:
        _sort_northwards(near[first:kept], extents)  # so that no tie depends on the rows' order
    return kept


@inlined
def _sort_northwards(rows: Any, extents: Any) -> None:
    for last in range(1, len(rows)):
        row, at = rows[last], last
        while at and extents[rows[at - 1]].z > extents[row].z:
            rows[at] = rows[at - 1]
            at -= 1
        rows[at] = row


@inlined
def _km_outside(extent: Any, z: float) -> float:
    south, north = min(extent.z, extent.stops_south), max(extent.z, extent.stops_north)
    return float(max(0.0, south - z, z - north))


@inlined
def _first_north_of(z: float, couriers: Any, rows: Any) -> int:
    low, high = 0, len(rows)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if couriers[rows[middle]].at.z < z else (low, middle)
    return low


@inlined
def _squared_km_apart(columns: Any, line: int, row: int, search: Search) -> float:
    couriers, legs, _, orders, _ = columns
    courier_row, order_row = (row, line) if search.by_order else (line, row)
    store = orders[order_row].pickup
    least = squared_km(couriers[courier_row].at, store)
    for leg in range(couriers[courier_row].legs):
        least = min(least, squared_km(legs[courier_row, leg].to, store))
    return least


@inlined
def _may_pair(columns: Any, line: int, row: int, search: Search) -> bool:
    couriers, _, _, orders, offers = columns
    courier_row, order_row = (row, line) if search.by_order else (line, row)
    courier, order, offer = couriers[courier_row], orders[order_row], offers[order_row]
    return bool(
        (search.rivals_only or offer.claim_at_s > search.now_s)
        and offer.courier != courier_row
        and courier.legs <= search.most_legs
        and order.latest_s > search.now_s
        and order.trip_km <= courier.max_trip_km
        and order.size <= courier.capacity
        and not order.requires & ~courier.tags
        and order.ready_s <= courier.shift_ends_s + 1e-4
    )


@inlined
def _reach(counts: Any, wanted: int) -> float:
    """The squared radius of the rings that hold `wanted`."""
    passed = 0
    for ring in range(RINGS - 1):
        passed += counts[ring]
        if passed >= wanted:
            return ((ring + 1) * RING_KM) ** 2
    return inf
