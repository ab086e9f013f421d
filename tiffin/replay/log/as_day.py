"""A log's day with its gaps filled, and the list of what stands in for what."""

from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import median

from models.timeline import known_before
from tiffin.replay.log.entries import LoggedOrder, LoggedShift, place_name
from tiffin.replay.log.guess import Guess
from tiffin.replay.log.log import Log
from tiffin.replay.log.shifts import (
    WORKED_STAND_IN,
    fleet_size,
    made_up_fleet,
    while_in_zone,
    worked_shifts,
)
from tiffin.replay.log.statements import flattering, stand_ins
from tiffin.sim.day import Day, Order, Shift, usual_fee
from tiffin.sim.evidence import Evidence, RealDelivery
from tiffin.sim.ground import Globe
from tiffin_common.units import DAY_S

SOURCE = "Orders from a platform's own log. What couriers do under each policy is simulated."

_REMEMBERED_S = 100 * DAY_S  # No feature reaches further back.
_AFTER_LAST_READY_S = 30 * 60  # When a made-up fleet stops.
_MAX_ID_CHARS = 100  # An id must leave room for a run's prefix.


def as_day(log: Log, guess: Guess = Guess.MIDDLE) -> Day:
    ready_s = [log.ready_times.ready_at_s(order, guess, log.ready_later_by) for order in log.orders]
    spells, shifts_stand_in, has_real_shifts = _spells(log, guess, max(ready_s))
    if has_real_shifts:
        spells = list(while_in_zone(spells, log.orders, log.elsewhere, log.riding)) or spells
    first_s = log.orders[0].facts.posted_at_s
    start_s = min(first_s, *(spell.starts_at_s for spell in spells)) // 60 * 60
    start, fees = log.local(start_s), [o.fee for o in log.orders if o.fee is not None]
    usual = median(fees) if fees else None
    earlier = [o.facts for o in log.earlier if o.facts.posted_at_s > start_s - _REMEMBERED_S]
    lacking = stand_ins(log, usual, shifts_stand_in, spells)
    middle = log.local(log.orders[len(log.orders) // 2].facts.posted_at_s)
    return Day(
        name=", ".join(filter(None, (log.name, log.zone, f"{middle:%Y-%m-%d}"))),
        source=SOURCE,
        orders=tuple(
            _order(order, at_s, start_s, usual, log)
            for order, at_s in zip(log.orders, ready_s, strict=True)
        ),
        shifts=tuple(_shifts(log, spells, start_s)),
        ground=Globe(),
        physics=log.riding.physics,
        start_s=start_s,
        start_hour=start.hour + start.minute / 60,
        own_clock_min=start_s / 60,
        idle_report_min=log.idle_report_min,
        centre=log.area.centre,
        timezone=getattr(start.tzinfo, "key", None),
        notes=tuple(log.notes),
        evidence=Evidence(
            deliveries=dict(_real_deliveries(log.orders, start_s)),
            fit=log.fit,
            stand_ins=lacking,
            flattering=tuple(flattering(log, lacking, has_real_shifts)),
            has_real_shifts=has_real_shifts,
            has_range="ready_times" in lacking or (log.shifts is None and not log.options.couriers),
            earlier_orders=tuple(known_before(start_s, earlier)),
        ),
    )


def _spells(
    log: Log, guess: Guess, last_ready_s: float
) -> tuple[list[LoggedShift], str | None, bool]:
    """With how they were guessed, and whether they are real couriers'."""
    if log.shifts is not None:
        return log.shifts, None, True
    given = log.options.couriers
    if not given and (worked := worked_shifts(log.orders, log.riding, guess)):
        unnamed = sum(order.courier_id is None for order in log.orders)
        missing = f" {unnamed:,} orders name no courier, so some may be missing." if unnamed else ""
        return worked, f"Shifts come from the orders. {WORKED_STAND_IN}{missing}", True
    size = given or fleet_size(log.orders, guess)
    why = (
        ""
        if given
        else ": one for every two orders of the busiest hour; --couriers sets the number"
    )
    stand_in = f"A made-up fleet of {size:,} starts at the stores and works the whole day{why}."
    return made_up_fleet(log.orders, size, last_ready_s + _AFTER_LAST_READY_S), stand_in, False


def _order(
    order: LoggedOrder, ready_s: float, start_s: float, usual: float | None, log: Log
) -> Order:
    facts, fee = order.facts, usual if order.fee is None else order.fee
    posted_min, quote_min = (facts.posted_at_s - start_s) / 60, facts.quote_min
    deadline_s = order.deadline_s(log.options.promise_min)
    return Order(
        order_id=facts.order_id,
        store_id=facts.store_id,
        customer_id=facts.customer_id or place_name(order.dropoff),
        pickup=order.pickup,
        dropoff=order.dropoff,
        fee=usual_fee(order.distance_m) if fee is None else fee,
        posted_min=posted_min,
        ready_min=(ready_s - start_s) / 60,
        deadline_min=(log.precision.end_of(deadline_s, facts) - start_s) / 60,
        quoted_ready_min=None if quote_min is None else posted_min + quote_min,
        items=facts.items,
    )


def _shifts(log: Log, spells: Sequence[LoggedShift], start_s: float) -> Iterator[Shift]:
    vehicles = {order.courier_id: order.vehicle for order in log.orders if order.vehicle}
    taken, counts = {spell.courier_id for spell in spells}, Counter[str]()
    for number, spell in enumerate(spells):
        name = spell.courier_id
        counts[name] += 1
        if counts[name] > 1 or len(name) > _MAX_ID_CHARS or not name.isprintable():
            name = f"shift-{number}"
            while name in taken:
                name += "+"
        vehicle = vehicles.get(spell.courier_id) or spell.vehicle
        yield Shift(
            courier_id=name,
            start=spell.start,
            on_min=(spell.starts_at_s - start_s) / 60,
            off_min=(spell.ends_at_s - start_s) / 60,
            metres_per_min=log.riding.speed_kmh(spell.speed_kmh, vehicle) * 1000 / 60,
            capacity=spell.capacity or log.capacity,
            logged_id=spell.courier_id,
        )


def _real_deliveries(
    orders: Sequence[LoggedOrder], start_s: float
) -> Iterator[tuple[str, RealDelivery]]:
    for order in orders:
        pickup_s, door_s = order.facts.picked_up_at_s, order.facts.delivered_at_s
        if door_s is not None:
            pickup_min = None if pickup_s is None else (pickup_s - start_s) / 60
            delivery = RealDelivery(order.courier_id, pickup_min, (door_s - start_s) / 60)
            yield order.facts.order_id, delivery
