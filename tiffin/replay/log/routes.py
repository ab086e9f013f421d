"""The routes that real couriers rode with food on board."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median
from typing import NamedTuple

from tiffin.replay.log.entries import LoggedOrder
from tiffin.sim.ground import Point
from tiffin.tables.account import Account, counted

_MAX_TRIP_S = 2 * 3600
_MAX_OVER_USUAL = 6
_MAX_M_PER_S = 100 / 3.6


class Stop(NamedTuple):
    """A real pickup or drop-off."""

    at_s: float
    is_dropoff: bool
    point: Point
    order: LoggedOrder


Route = list[Stop]  # From a pickup into an empty bag until the bag is empty again.


def real_routes(orders: Sequence[LoggedOrder], account: Account) -> list[Route]:
    """In the order of their first pickups. An order with no courier is a route of its own."""
    trips = [
        (order, order.facts.picked_up_at_s, order.facts.delivered_at_s)
        for order in orders
        if order.facts.picked_up_at_s is not None and order.facts.delivered_at_s is not None
    ]
    if not trips:
        return []
    longest_s = min(_MAX_TRIP_S, _MAX_OVER_USUAL * median(end - start for _, start, end in trips))
    by_courier: dict[object, list[Stop]] = defaultdict(list)
    doubted = 0
    for order, start_s, end_s in trips:
        if order.distance_m / _MAX_M_PER_S < end_s - start_s <= longest_s:
            by_courier[order.courier_id or id(order)] += (
                Stop(start_s, False, order.pickup, order),
                Stop(end_s, True, order.dropoff, order),
            )
        else:
            doubted += 1
    if doubted:
        account.notes.append(
            f"speeds do not rest on {counted(doubted, 'trip')} that took over "
            f"{longest_s / 60:.0f} minutes or beat 100 km/h, as from a tap at the wrong time"
        )
    routes = [route for stops in by_courier.values() for route in _split(stops)]
    return sorted(routes, key=lambda route: route[0].at_s)


def loads(route: Route) -> Iterator[int]:
    """The orders on board after each stop."""
    load = 0
    for stop in route:
        load += -1 if stop.is_dropoff else 1
        yield load


def _split(stops: list[Stop]) -> Iterator[Route]:
    stops.sort(key=lambda stop: (stop.at_s, not stop.is_dropoff))
    first = 0
    for after, load in enumerate(loads(stops), 1):
        if not load:
            yield stops[first:after]
            first = after
