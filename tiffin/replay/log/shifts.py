"""Who works when: from a shifts file, from the orders that each courier carried, or made up."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from tiffin.replay.log.entries import LoggedOrder, LoggedShift
from tiffin.replay.log.guess import Guess
from tiffin.replay.log.logged_zone import LoggedZone
from tiffin.replay.log.riding import Riding
from tiffin.sim.ground import Globe
from tiffin.tables.account import Account, counted

# By guess, in minutes: the longest pause within a shift, the time on shift before its first pickup
# or before its first claim, and the time after its last delivery.
_MAX_PAUSE_MIN = (30, 60, 90)
_BEFORE_PICKUP_MIN = (5, 10, 20)
_BEFORE_CLAIM_MIN = (0, 0, 10)
_AFTER_DELIVERY_MIN = (0, 0, 15)
_ORDERS_PER_COURIER_HOUR = (2.5, 2.0, 1.5)

WORKED_STAND_IN = (
    "A courier starts when and where they claimed their first order, or else at its store "
    f"{_BEFORE_PICKUP_MIN[1]} minutes before its pickup, and stops at their last delivery. A pause "
    f"of over {_MAX_PAUSE_MIN[1]} minutes parts two shifts. The range has shorter and longer ones."
)


def shifts_of_zone(
    shifts: Iterable[LoggedShift], log: LoggedZone, account: Account
) -> list[LoggedShift]:
    """A shift's orders say where it is. Without any, its `zone` does, or else the courier's
    other orders, or else the nearest centre.
    """
    zone, areas = log.zone, log.areas
    carried = defaultdict(list)
    for is_here, orders in ((True, log.orders), (False, log.elsewhere)):
        for order in orders:
            at_s = order.facts.picked_up_at_s or order.claimed_at_s or order.facts.posted_at_s
            carried[order.courier_id].append((at_s, is_here))

    def is_in_zone(shift: LoggedShift) -> bool:
        own = carried[shift.courier_id]
        if during := [here for at_s, here in own if shift.starts_at_s <= at_s <= shift.ends_at_s]:
            return any(during)
        if shift.zone and zone:
            return shift.zone == zone
        if own:
            return min(own, key=lambda each: abs(each[0] - shift.starts_at_s))[1]
        return zone == min(
            areas, key=lambda name: Globe().distance_m(shift.start, areas[name].centre)
        )

    kept, elsewhere = [], 0
    for shift in shifts:
        if not is_in_zone(shift):
            elsewhere += 1
        elif areas[zone].holds(shift.start):
            kept.append(shift)
        elif shift.line is not None:
            account.leave_out(areas[zone].beyond, shift.line, shift.line.file)
    if elsewhere:
        account.notes.append(f"not played: {counted(elsewhere, 'shift')} of other zones")
    return kept


def within(shifts: Iterable[LoggedShift], from_s: float, until_s: float) -> list[LoggedShift]:
    return [
        replace(
            each, starts_at_s=max(each.starts_at_s, from_s), ends_at_s=min(each.ends_at_s, until_s)
        )
        for each in shifts
        if each.starts_at_s < until_s and each.ends_at_s > from_s
    ]


def joined(shifts: Iterable[LoggedShift], max_pause_s: float = 0.0) -> list[LoggedShift]:
    """One courier's shifts that overlap, or nearly, become one. Couriers keep their order."""
    whole: list[LoggedShift] = []
    for own in _by_courier(shifts).values():
        first, *later = sorted(own, key=lambda shift: shift.starts_at_s)
        whole.append(first)
        for shift in later:
            if shift.starts_at_s > whole[-1].ends_at_s + max_pause_s:
                whole.append(shift)
            elif shift.ends_at_s > whole[-1].ends_at_s:
                whole[-1] = replace(whole[-1], ends_at_s=shift.ends_at_s)
    return whole


def worked_shifts(orders: Sequence[LoggedOrder], riding: Riding, guess: Guess) -> list[LoggedShift]:
    return joined(_spells(orders, riding, guess), 60 * _MAX_PAUSE_MIN[guess])


def while_in_zone(
    shifts: Iterable[LoggedShift],
    orders: Sequence[LoggedOrder],
    elsewhere: Sequence[LoggedOrder],
    riding: Riding,
) -> Iterator[LoggedShift]:
    """Cuts out the time on other zones' orders. Each part that is left has an order of this one."""
    here, away = (_by_courier(_spells(each, riding, Guess.MIDDLE)) for each in (orders, elsewhere))
    for shift in shifts:
        own = within(here[shift.courier_id], shift.starts_at_s, shift.ends_at_s)
        absences = within(away[shift.courier_id], shift.starts_at_s, shift.ends_at_s)
        absences = _without(absences, own)
        if not absences:
            yield shift
            continue
        for part in _without([shift], absences):
            if inside := within(own, part.starts_at_s, part.ends_at_s):
                is_first = part.starts_at_s == shift.starts_at_s
                yield part if is_first else replace(part, start=inside[0].start)


def _without(spells: list[LoggedShift], holes: Iterable[LoggedShift]) -> list[LoggedShift]:
    for hole in holes:
        spells = [
            *within(spells, -math.inf, hole.starts_at_s),
            *within(spells, hole.ends_at_s, math.inf),
        ]
    return spells


def _by_courier(shifts: Iterable[LoggedShift]) -> dict[str, list[LoggedShift]]:
    by_courier = defaultdict(list)
    for shift in shifts:
        by_courier[shift.courier_id].append(shift)
    return by_courier


def _spells(orders: Sequence[LoggedOrder], riding: Riding, guess: Guess) -> Iterator[LoggedShift]:
    """One for each order that has a courier and any time of theirs."""
    for order in orders:
        facts, trip_s = order.facts, 60 * riding.trip_min(order)
        pickup_s = facts.picked_up_at_s or (facts.delivered_at_s and facts.delivered_at_s - trip_s)
        if not pickup_s and order.claimed_at_s:
            pickup_s = min(order.claimed_at_s, facts.posted_at_s + 6 * 3600)
        if not (order.courier_id and pickup_s):
            continue
        start_s = max(facts.posted_at_s, pickup_s - 60 * _BEFORE_PICKUP_MIN[guess])
        if order.claimed_at_s is not None:
            # An order may be assigned hours ahead, and a claim stamped after the pickup.
            claim_s = min(max(order.claimed_at_s, pickup_s - 3600), pickup_s)
            start_s = claim_s - 60 * _BEFORE_CLAIM_MIN[guess]
        # A forgotten tap must not make a shift hours longer.
        end_s = min(facts.delivered_at_s or pickup_s + trip_s, pickup_s + trip_s + 3600)
        end_s = max(end_s, start_s + 60) + 60 * _AFTER_DELIVERY_MIN[guess]
        start = order.claim_place if order.claimed_at_s and order.claim_place else order.pickup
        yield LoggedShift(order.courier_id, start_s, end_s, start, vehicle=order.vehicle)


def fleet_size(orders: Sequence[LoggedOrder], guess: Guess) -> int:
    """Enough for the busiest hour."""
    busiest = max(Counter(order.facts.posted_at_s // 3600 for order in orders).values())
    return math.ceil(busiest / _ORDERS_PER_COURIER_HOUR[guess])


def made_up_fleet(orders: Sequence[LoggedOrder], size: int, until_s: float) -> list[LoggedShift]:
    """On shift from the first order on, each starting at a store and with a vehicle of the log."""
    samples = [orders[number * len(orders) // size] for number in range(size)]
    from_s = orders[0].facts.posted_at_s
    return [
        LoggedShift(f"courier-{number}", from_s, until_s, order.pickup, vehicle=order.vehicle)
        for number, order in enumerate(samples, 1)
    ]
