"""The control: simulated couriers who take their real orders, and stop in the real order."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from streams import messages
from streams.events import CourierStatus, Event
from streams.settings import CoreSettings
from tiffin.replay.log.as_day import as_day
from tiffin.replay.log.entries import LoggedOrder
from tiffin.replay.log.guess import Guess
from tiffin.replay.log.log import Log
from tiffin.replay.log.routes import Stop
from tiffin.sim import Day, Options, Simulation
from tiffin.sim.planner_settings import ZONE

_OVERTIME_MIN = 6 * 60  # A courier who falls behind the real one still fetches every order.
_UNLOGGED_WITHIN_S = 3600  # Of the courier's last logged tap, as where an export is cut off.


def play_control(log: Log, options: Options, guess: Guess = Guess.MIDDLE) -> Simulation | None:
    """None if the log has no delivery by a named courier who is on shift."""
    day = as_day(log, guess)
    if log.options.couriers:  # The made-up fleet gives way to the real one, on the same clock.
        real = as_day(replace(log, options=replace(log.options, couriers=None)), guess)
        early_min = real.minute(day.start_s)
        moved = (
            replace(each, on_min=each.on_min - early_min, off_min=each.off_min - early_min)
            for each in real.shifts
        )
        day = replace(day, shifts=tuple(moved))
    carried = _by_shift(log.orders, day)
    if all(order.facts.delivered_at_s is None for own in carried.values() for order in own):
        return None
    shifts = [
        replace(shift, off_min=shift.off_min + _OVERTIME_MIN, capacity=None)
        for shift in day.shifts
        if shift.courier_id in carried
    ]
    link = _RealRoutes({name: _route(name, own, log, day) for name, own in carried.items()})
    same_roads = Options(
        seed=options.seed,
        speed_spread=options.speed_spread,
        rush_slowdown=options.rush_slowdown,
        steady_rides=options.steady_rides,
    )
    run = Simulation(
        replace(day, shifts=tuple(shifts), idle_report_min=math.inf),
        same_roads,
        CoreSettings(),
        link,
    )
    run.advance(math.inf)
    return run


class _RealRoutes:
    """Stands in for the planner: gives each courier their whole route as they come on shift."""

    def __init__(self, routes: dict[str, messages.Recommendation]) -> None:
        self._unsent = routes

    def exchange(self, events: Sequence[Event]) -> list[messages.Recommendation]:
        online = {event.courier_id: None for event in events if isinstance(event, CourierStatus)}
        return [self._unsent.pop(name) for name in online if name in self._unsent]


def _by_shift(orders: Sequence[LoggedOrder], day: Day) -> dict[str, list[LoggedOrder]]:
    """Each order goes to the nearest in time of its real courier's shifts."""
    shifts, carried = defaultdict(list), defaultdict(list)
    for shift in day.shifts:
        shifts[shift.logged_id].append(shift)
    for order in orders:
        at_s = order.facts.picked_up_at_s or order.facts.delivered_at_s or order.claimed_at_s
        if at_s and (own := shifts[order.courier_id]):
            minute = day.minute(at_s)
            shift = min(own, key=lambda each: max(each.on_min - minute, minute - each.off_min))
            carried[shift.courier_id].append(order)
    return carried


def _route(name: str, orders: Sequence[LoggedOrder], log: Log, day: Day) -> messages.Recommendation:
    """Of the real times, only the claims are passed on; the others give the order of the stops."""
    takes = []
    for order in orders:
        facts = order.facts
        claim_s = min(
            order.claimed_at_s or facts.posted_at_s,
            facts.picked_up_at_s or facts.delivered_at_s or math.inf,
        )
        takes.append(messages.Take(order_id=facts.order_id, claim_at=claim_s, expires_at=claim_s))
    stops = [
        messages.Stop(
            order_id=stop.order.facts.order_id,
            action="dropoff" if stop.is_dropoff else "pickup",
            position=day.ground.place(stop.point),
            eta=stop.at_s,
        )
        for stop in sorted(_stops(orders, log), key=lambda stop: stop.at_s)
    ]
    return messages.Recommendation(
        courier_id=name,
        zone=ZONE,
        at=day.start_s,
        version=0,
        take=tuple(takes),
        route=tuple(stops),
        revenue=0,
        revenue_per_hour=0,
    )


def _stops(orders: Sequence[LoggedOrder], log: Log) -> Iterator[Stop]:
    """A missing pickup is worked back from its delivery; other missing stops come last."""
    taps_s = [
        at_s
        for each in orders
        for at_s in (each.facts.picked_up_at_s, each.facts.delivered_at_s)
        if at_s
    ]
    for order in orders:
        pickup_s, door_s = order.facts.picked_up_at_s, order.facts.delivered_at_s
        trip_s = 60 * log.riding.trip_min(order)
        if door_s is None:
            known_s = pickup_s or order.claimed_at_s or 0
            last_s = max([known_s, *(s for s in taps_s if s < known_s + _UNLOGGED_WITHIN_S)])
            door_s = last_s + 1 + trip_s
        yield Stop(pickup_s or door_s - trip_s, False, order.pickup, order)
        yield Stop(door_s, True, order.dropoff, order)
