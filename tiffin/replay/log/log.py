"""One zone's day of a log: what is read, chosen and fitted once, whatever is then guessed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.replay.far_places import Area
from tiffin.replay.log.entries import (
    LoggedOrder,
    LoggedShift,
    read_logged_shifts,
)
from tiffin.replay.log.fitting import MIN_TRIPS, fit_riding
from tiffin.replay.log.guess import Guess
from tiffin.replay.log.logged_zone import read_logged_zone
from tiffin.replay.log.options import LogOptions
from tiffin.replay.log.precision import Precision
from tiffin.replay.log.ready_times import ReadyTimes
from tiffin.replay.log.riding import Riding
from tiffin.replay.log.routes import Route, loads, real_routes
from tiffin.replay.log.selection import LocalTime, choose_day
from tiffin.replay.log.shifts import joined, shifts_of_zone, within
from tiffin.sim.day import Physics
from tiffin.sim.evidence import Fit
from tiffin.tables.account import Account, counted

_BEFORE_FIRST_ORDER_S, _AFTER_LAST_READY_S = 3600, 2 * 3600  # Shifts beyond these are cut.
_USUAL_BAG = 3  # That a platform never bundles says nothing of its couriers' bags.
_MAX_TRIP_S = 6 * 3600  # Nobody carries food for longer.
_MAX_AHEAD_S = 6 * 3600  # Food ready this long after the day's last posting is another day's.


@dataclass(frozen=True, slots=True)
class Log:
    """The orders of the day to play, and all that their log says about it."""

    name: str
    zone: str
    area: Area
    local: LocalTime
    clock_stand_in: str | None
    orders: list[LoggedOrder]  # Oldest first.
    earlier: list[LoggedOrder]
    elsewhere: list[LoggedOrder]  # Of other zones.
    shifts: list[LoggedShift] | None  # Of the shifts file.
    precision: Precision
    riding: Riding
    fit: Fit
    ready_times: ReadyTimes
    largest_load: int | None  # That real couriers carried, leaving out the rarest.
    capacity: int  # For shifts that give none.
    idle_report_min: float  # Seldom, since thousands may stand idle, but not so as to be dropped.
    needs_fees: bool
    options: LogOptions
    notes: list[str]  # What the readers understood, and what is left out.
    ready_later_by: float = 0.0  # Set by `calibrated`.

    @classmethod
    def read(cls, paths: Sequence[Path], options: LogOptions, settings: CoreSettings) -> Self:
        """Raises `UserError`."""
        log = read_logged_zone(paths, options, settings)
        zone, in_zone, local, account = log.zone, log.orders, log.local, log.account
        settings = settings.for_zone(zone)
        chosen = choose_day(in_zone, options.date, local, account)

        shifts, shift_account = None, None
        if options.shifts is not None:
            shifts, shift_account = read_logged_shifts(options.shifts, options.reading)
            shifts = shifts_of_zone(shifts, log, shift_account)
        routes = real_routes(in_zone, account)
        riding, fit = _fit(routes, chosen, shifts or [], settings)
        ready_times = ReadyTimes(in_zone, riding)
        orders = _playable(chosen, ready_times, account)
        notes = account.report(len(orders), "order")
        read = len(in_zone) + len(log.elsewhere)
        notes[0] += f" to play, of {read:,}" if read > len(orders) else ""
        if shifts is not None and shift_account is not None:
            shifts = _on_the_day(shifts, orders, ready_times, shift_account)
            notes += shift_account.report(len(shifts), "shift")
        first_s = chosen[0].facts.posted_at_s
        load, has_capacity = _largest_load(routes), "capacity" in settings.courier.model_fields_set
        return cls(
            name=log.name,
            zone=zone,
            area=log.areas[zone],
            local=local,
            clock_stand_in=log.clock_stand_in,
            orders=orders,
            earlier=[order for order in in_zone if order.facts.posted_at_s < first_s],
            elsewhere=log.elsewhere,
            shifts=shifts,
            precision=Precision.of([order.facts for order in orders]),
            riding=riding,
            fit=fit,
            ready_times=ready_times,
            largest_load=load,
            capacity=settings.courier.capacity if has_capacity else max(load or 0, _USUAL_BAG),
            idle_report_min=settings.courier.silent_after_min / 3,
            needs_fees=settings.dispatch.goal == "pay",
            options=options,
            notes=notes,
        )


def _fit(
    routes: Sequence[Route],
    played: Sequence[LoggedOrder],
    shifts: Sequence[LoggedShift],
    settings: CoreSettings,
) -> tuple[Riding, Fit]:
    courier = settings.courier
    assumed = Riding(
        Physics(
            courier.pickup_service_min, courier.dropoff_service_min, settings.travel.detour_factor
        ),
        courier.speed_kmh,
        {shift.courier_id: shift.speed_kmh for shift in shifts if shift.speed_kmh},
    )
    ids = {order.facts.order_id for order in played}
    on_the_day: list[Route] = []
    others: list[Route] = []
    for route in routes:
        is_played = any(stop.order.facts.order_id in ids for stop in route)
        (on_the_day if is_played else others).append(route)
    return fit_riding(assumed, on_the_day, others)


def _playable(
    orders: Sequence[LoggedOrder], ready_times: ReadyTimes, account: Account
) -> list[LoggedOrder]:
    latest_s, kept = orders[-1].facts.posted_at_s + _MAX_AHEAD_S, []
    for order in orders:
        pickup_s, door_s = order.facts.picked_up_at_s, order.facts.delivered_at_s
        if pickup_s and door_s and door_s > pickup_s + _MAX_TRIP_S:
            account.ignore("delivered_at is hours after picked_up_at", order.line, order.line.file)
            order = replace(order, facts=replace(order.facts, delivered_at_s=None))
        if order.facts.cancelled_at_s is not None and order.facts.delivered_at_s is None:
            account.leave_out("cancelled, so played by neither side", order.line, order.line.file)
        elif (pickup_s or door_s or ready_times.ready_at_s(order, Guess.MIDDLE)) > latest_s:
            account.leave_out("ordered for a later day", order.line, order.line.file)
        else:
            kept.append(order)
    if not kept:
        raise UserError(f"{account.name}: no order can be played{account.causes()}")
    return kept


def _on_the_day(
    shifts: Sequence[LoggedShift],
    orders: Sequence[LoggedOrder],
    ready_times: ReadyTimes,
    account: Account,
) -> list[LoggedShift]:
    from_s = orders[0].facts.posted_at_s - _BEFORE_FIRST_ORDER_S
    until_s = max(ready_times.ready_at_s(o, Guess.MIDDLE) for o in orders) + _AFTER_LAST_READY_S
    inside = within(shifts, from_s, until_s)
    if other_days := len(shifts) - len(inside):
        account.notes.append(f"not played: {counted(other_days, 'shift')} at other times")
    if cut := sum(each.starts_at_s == from_s or each.ends_at_s == until_s for each in inside):
        account.notes.append(
            f"cut {counted(cut, 'shift')} to an hour before the first order and two after the last"
        )
    whole = joined(inside)
    account.repeated_rows += len(inside) - len(whole)
    if not whole:
        raise UserError(f"{account.name}: no shift is in the zone on that day{account.causes()}")
    return whole


def _largest_load(routes: Sequence[Route]) -> int | None:
    peaks = sorted(max(loads(route)) for route in routes if route[0].order.courier_id)
    return peaks[math.ceil(0.995 * (len(peaks) - 1))] if len(peaks) >= MIN_TRIPS else None
