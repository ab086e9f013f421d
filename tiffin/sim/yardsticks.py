"""What a simulated day is measured against, as in `summary.json`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from tiffin.sim.day import Day
from tiffin.sim.evidence import Fit, RideCheck
from tiffin.sim.outcomes import DeliveredOrder, ceiling_outcomes, efforts
from tiffin.sim.simulation import Simulation
from tiffin.sim.world.pay import is_on_time

_NEARLY_ALL = 0.95  # Of the orders must be known for a total to mean anything.


@dataclass(frozen=True, slots=True)
class Actual:
    """What really happened, over the orders whose delivery the log shows."""

    delivered: int
    on_time_share: float
    click_to_door_min: float
    ready_to_pickup_min: float | None
    pay: float
    pay_per_hour: float | None
    orders_per_hour: float | None
    ridden_km: float | None
    km_per_order: float | None
    orders_per_busy_hour: float | None


@dataclass(frozen=True, slots=True)
class Ceiling:
    """The day with a courier at every store when the food is ready."""

    delivered: int
    undelivered_share: float
    on_time_share: float
    click_to_door_min: float | None
    pay: float
    pay_per_hour: float
    orders_per_hour: float


@dataclass(frozen=True, slots=True)
class PhysicsUsed:
    """The simulated couriers' speeds and service times, and how well they match real ones."""

    fitted: bool
    fitted_to_orders: int
    speed_kmh: float  # The mean over the shifts.
    speed_kmh_by_vehicle: dict[str, float]
    pickup_service_min: float
    dropoff_service_min: float
    detour_factor: float
    held_out: RideCheck | None
    slowed_by: float
    real_routes: RideCheck | None
    ride_spread: float
    visit_spread: float


def actual_of(day: Day, real: Sequence[DeliveredOrder]) -> Actual | None:
    if not real or day.evidence is None:
        return None
    pay, spent = sum(each.pay for each in real), efforts(day, real)
    shift_hours = sum(shift.off_min - shift.on_min for shift in day.shifts) / 60
    has_hours = day.evidence.has_real_shifts and len(real) >= _NEARLY_ALL * len(day.orders)
    has_routes = len(spent) >= _NEARLY_ALL * len(day.orders)
    waits_min = [
        each.picked_up_min - each.order.ready_min
        for each in real
        if each.picked_up_min is not None and "ready_times" not in day.evidence.stand_ins
    ]
    return Actual(
        delivered=len(real),
        on_time_share=_on_time(real) / len(real),
        click_to_door_min=fmean(each.click_to_door_min for each in real),
        ready_to_pickup_min=mean(waits_min),
        pay=pay,
        pay_per_hour=pay / shift_hours if has_hours else None,
        orders_per_hour=len(real) / shift_hours if has_hours else None,
        ridden_km=sum(effort.km for effort in spent.values()) if has_routes else None,
        km_per_order=mean(effort.km for effort in spent.values()),
        orders_per_busy_hour=per_busy_hour([effort.busy_min for effort in spent.values()]),
    )


def ceiling_of(run: Simulation, shift_hours: float) -> Ceiling:
    day, best = run.day, ceiling_outcomes(run)
    pay = sum(each.pay for each in best)
    return Ceiling(
        delivered=len(best),
        undelivered_share=1 - len(best) / len(day.orders),
        on_time_share=_on_time(best) / len(day.orders),
        click_to_door_min=mean(each.click_to_door_min for each in best),
        pay=pay,
        pay_per_hour=pay / shift_hours if shift_hours else 0.0,
        orders_per_hour=len(best) / shift_hours if shift_hours else 0.0,
    )


def physics_of(day: Day) -> PhysicsUsed:
    fit = day.evidence.fit if day.evidence else Fit(0, {})
    return PhysicsUsed(
        fitted=fit.trips > 0,
        fitted_to_orders=fit.trips,
        speed_kmh=fmean(shift.metres_per_min for shift in day.shifts) * 60 / 1000,
        speed_kmh_by_vehicle=fit.speed_kmh_by_vehicle,
        pickup_service_min=day.physics.pickup_service_min,
        dropoff_service_min=day.physics.dropoff_service_min,
        detour_factor=day.physics.detour_factor,
        held_out=fit.held_out,
        slowed_by=fit.slowed_by,
        real_routes=fit.real_routes,
        ride_spread=day.physics.ride_spread,
        visit_spread=day.physics.visit_spread,
    )


def per_busy_hour(busy_min: Sequence[float]) -> float | None:
    return 60 * len(busy_min) / sum(busy_min) if sum(busy_min) else None


def mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return fmean(listed) if listed else None


def _on_time(outcomes: Iterable[DeliveredOrder]) -> int:
    return sum(is_on_time(each.order, each.delivered_min) for each in outcomes)
