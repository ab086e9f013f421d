"""The figures of a finished day, as in `summary.json`."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean

from streams.settings import Goal
from tiffin.sim.options import Options
from tiffin.sim.outcomes import DeliveredOrder, efforts, real_outcomes, simulated_outcomes
from tiffin.sim.simulation import Simulation
from tiffin.sim.yardsticks import (
    Actual,
    Ceiling,
    PhysicsUsed,
    actual_of,
    ceiling_of,
    mean,
    per_busy_hour,
    physics_of,
)


@dataclass(frozen=True, slots=True)
class Summary:
    """A mean over nothing is None. docs/start/replay.md defines each figure."""

    day: str
    source: str
    policy: str
    options: Options
    orders: int
    delivered: int
    undelivered: int
    undelivered_share: float
    on_time_share: float
    couriers: int
    shift_hours: float
    pay: float
    pay_per_hour: float
    lowest_tenth_pay_per_hour: float
    click_to_door_min: float | None
    ready_to_pickup_min: float | None
    ridden_km: float
    recommendations: int
    advice_changes_per_order: float | None
    diversions: int
    released: int
    eta_error_min: float | None
    eta_bias_min: float | None
    recharges: int
    stranded: int
    km_per_order: float | None = None
    orders_per_busy_hour: float | None = None
    click_to_door_gain_min: float | None = None
    actual: Actual | None = None
    ceiling: Ceiling | None = None
    physics: PhysicsUsed | None = None
    stand_ins: dict[str, str] = field(default_factory=dict)
    incidents: dict[str, int] = field(default_factory=dict)
    net_pay_per_hour: float | None = None
    goal: Goal = "pay"
    orders_per_hour: float | None = None


def summarise(simulation: Simulation) -> Summary:
    """The figures of a day that has been played."""
    day, couriers, score = simulation.day, simulation.couriers, simulation.score()
    deliveries = simulation.platform.deliveries.values()
    rates = hourly_by_courier(simulation, lambda each: each.pay)
    eta_errors_min = [error for courier in couriers for error in courier.eta_errors_min]
    changes = sum(courier.advice_changes for courier in couriers)
    rules = simulation.platform.pay_rules
    outcomes, real = simulated_outcomes(simulation), real_outcomes(day, rules)
    spent = efforts(day, outcomes).values()
    real_min = {each.order.order_id: each.delivered_min for each in real}
    ridden_km = sum(leg.road_km for courier in couriers for leg in courier.vehicle.trail)
    return Summary(
        day=day.name,
        source=day.source,
        policy=simulation.options.policy,
        options=simulation.options,
        orders=len(deliveries),
        delivered=score.delivered,
        undelivered=len(deliveries) - score.delivered,
        undelivered_share=1 - score.delivered / len(deliveries),
        on_time_share=score.on_time / len(deliveries),
        couriers=len(rates),
        shift_hours=score.shift_hours,
        pay=score.pay,
        pay_per_hour=score.pay_per_hour,
        lowest_tenth_pay_per_hour=fmean(rates[: math.ceil(len(rates) / 10)]),
        click_to_door_min=mean(
            t.delivered_min - t.order.posted_min for t in deliveries if t.delivered_min is not None
        ),
        ready_to_pickup_min=mean(
            t.picked_up_min - t.order.ready_min for t in deliveries if t.picked_up_min is not None
        ),
        ridden_km=ridden_km,
        recommendations=simulation.recommendations,
        advice_changes_per_order=changes / score.delivered if score.delivered else None,
        diversions=sum(courier.diversions for courier in couriers),
        released=simulation.platform.released,
        eta_error_min=mean(map(abs, eta_errors_min)),
        eta_bias_min=mean(eta_errors_min),
        recharges=sum(courier.vehicle.recharges for courier in couriers),
        stranded=sum(courier.is_stranded for courier in couriers),
        km_per_order=mean(effort.km for effort in spent),
        orders_per_busy_hour=per_busy_hour([effort.busy_min for effort in spent]),
        click_to_door_gain_min=mean(
            real_min[each.order.order_id] - each.delivered_min
            for each in outcomes
            if each.order.order_id in real_min
        ),
        actual=actual_of(day, real),
        ceiling=ceiling_of(simulation, score.shift_hours),
        physics=physics_of(day),
        stand_ins=day.evidence.stand_ins if day.evidence else {},
        incidents=simulation.incidents,
        net_pay_per_hour=(score.pay - day.cost_per_km * ridden_km) / score.shift_hours
        if score.shift_hours
        else 0.0,
        goal=simulation.platform.goal,
        orders_per_hour=score.delivered / score.shift_hours if score.shift_hours else 0.0,
    )


def hourly_by_courier(
    simulation: Simulation, worth: Callable[[DeliveredOrder], float]
) -> list[float]:
    """What each courier's deliveries are worth for every hour on shift, lowest first."""
    hours: dict[str | None, float] = defaultdict(float)
    totals: dict[str | None, float] = defaultdict(float)
    for shift in (courier.shift for courier in simulation.couriers):
        hours[shift.true_courier_id] += (shift.off_min - shift.on_min) / 60
    for outcome in simulated_outcomes(simulation):
        totals[outcome.courier_id] += worth(outcome)
    return sorted(totals[courier_id] / worked for courier_id, worked in hours.items())
