"""What a replay of a log must own up to: its stand-ins, and the assumptions that flatter it."""

import math
from collections.abc import Iterator, Mapping, Sequence

from tiffin.replay.log.entries import LoggedShift, place_name
from tiffin.replay.log.log import Log
from tiffin.tables.account import counted


def stand_ins(
    log: Log, usual_fee: float | None, shifts: str | None, spells: Sequence[LoggedShift]
) -> dict[str, str]:
    """By what they stand in for."""
    orders, promise_min = log.orders, log.options.promise_min

    def lacking(count: int, what: str, rule: str) -> str | None:
        return f"{count:,} of {len(orders):,} orders have no {what}: {rule}." if count else None

    fee = "5, plus 1 a kilometre" if usual_fee is None else f"the median of the rest, {usual_fee:g}"
    undated = sum((o.facts.deadline_s or 0) <= o.facts.posted_at_s for o in orders)
    later = f", or {promise_min / 2:g} after the quote if that is later"
    later = later if any(order.facts.quote_min for order in orders) else ""
    found = {
        "fees": lacking(
            sum(log.needs_fees and o.fee is None for o in orders), "fee", f"it is {fee}"
        ),
        "deadlines": lacking(
            undated,
            "deadline after their posting",
            f"they are due {promise_min:g} minutes after it (--promise-min){later}",
        ),
        "precision": "Deliveries are logged in whole minutes, so one within the deadline's minute "
        "is on time, whether real or simulated."
        if log.precision.step_s == 60
        else None,
        "ready_times": log.ready_times.stand_in(orders),
        "waits": _waits(log),
        "shifts": shifts,
        "speeds": _speeds(log, spells),
        "capacity": None
        if all(spell.capacity for spell in spells)
        else f"A bag of unknown size holds {log.capacity} orders (courier.capacity).",
        "stores": lacking(
            sum(order.facts.store_id == place_name(order.pickup) for order in orders),
            "store_id",
            "a store is known by its place",
        ),
        "local_time": log.clock_stand_in,
    }
    return {name: text for name, text in found.items() if text}


def _waits(log: Log) -> str | None:
    changes, before_min = [], log.riding.physics.before_pickup_min
    if log.ready_later_by and any(order.facts.ready_at_s is None for order in log.orders):
        changes.append(
            f"guessed ready times are moved {log.ready_later_by:.0%} of the way to the real pickup"
        )
    if before_min:
        more = f"{abs(before_min):.1f} minutes {'more' if before_min > 0 else 'less'}"
        changes.append(f"a courier spends {more} at a store before the pickup")
    if not changes:
        return None
    return (
        f"To bring the control's mean time to the door near the real one, {' and '.join(changes)}."
    )


def _speeds(log: Log, spells: Sequence[LoggedShift]) -> str | None:
    if log.fit.trips:
        return None
    riding, physics = log.riding, log.riding.physics
    speed = f"{riding.speed_kmh(None, None):.3g} km/h"
    if any(spell.speed_kmh for spell in spells):
        speed = "the speeds of the shifts file" + (
            "" if all(s.speed_kmh for s in spells) else f" or {speed}"
        )
    why = "Too few real trips to fit to"
    if log.fit.has_failed:
        why = "The fit to real trips failed, since their times hardly follow their distances"
    return (
        f"{why}: couriers ride at {speed}, and spend "
        f"{physics.pickup_service_min:.3g} minutes at a store and "
        f"{physics.dropoff_service_min:.3g} at a door. The [courier] settings change these."
    )


def flattering(log: Log, lacking: Mapping[str, str], has_real_shifts: bool) -> Iterator[str]:
    """Those that come from the log. The options of a run add their own."""
    if log.fit.real_routes is None:
        yield "Nothing in the log checks the speeds and service times; real ones may be slower."
    else:
        yield "Only rides with food on board are checked; rides to a store are taken to be as fast."
    facts = [order.facts for order in log.orders]
    if slow := sum(
        (f.delivered_at_s or 0) - (f.picked_up_at_s or math.inf) > 2 * 3600 for f in facts
    ):
        yield f"Real times include {counted(slow, 'trip')} of over two hours, perhaps a late tap."
    if "ready_times" in lacking:
        yield "Stores report the moment that food is ready, which this log does not show."
        if any(o.facts.quote_min is not None and o.facts.ready_at_s is None for o in log.orders):
            yield "Food with no ready time is never later than quoted; real food often is."
        if any(o.facts.picked_up_at_s and o.facts.ready_at_s is None for o in log.orders):
            yield "Food is taken to have been ready before the real courier picked it up."
    if "capacity" in lacking and log.largest_load and log.largest_load < log.capacity:
        yield f"Couriers may carry {log.capacity} orders; real ones kept to {log.largest_load}."
    if "shifts" in lacking and has_real_shifts:
        yield "Couriers come on shift just when and where they really had an order."
        yield "Hours in which a courier had no order are unknown, which raises all hourly figures."
    elif has_real_shifts:
        yield "Couriers are free for their whole shift: no breaks, and no other work."
    else:
        yield "The fleet is made up, and may be larger than the real one."
