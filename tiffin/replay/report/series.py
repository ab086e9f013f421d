"""A day's figures, period by period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tiffin.sim.day import Day, Order, Shift
from tiffin.sim.outcomes import DeliveredOrder, efforts
from tiffin.sim.world.pay import is_on_time

Floats = NDArray[np.float64]


def period_edges_min(day: Day) -> Floats:
    """Periods that begin on the clock's hours or half hours, and cover orders and shifts."""
    end_min = max(day.end_min, *(order.posted_min for order in day.orders))
    width_min = 30 if end_min <= 360 else 60 * math.ceil(end_min / 2160)
    first_min = -(round(60 * day.start_hour) % width_min)
    return np.arange(first_min, end_min + width_min, width_min, dtype=float)


@dataclass(frozen=True, slots=True)
class Series:
    """Orders count in the period in which they were placed; pay, as it was earned.

    A figure is NaN in a period with nothing to take it from.
    """

    edges_min: Floats
    placed: Floats
    undelivered: Floats
    shift_hours: Floats
    on_time_share: Floats
    click_to_door_min: Floats
    pay_per_hour: Floats
    orders_per_hour: Floats
    km_per_order: Floats
    orders_per_busy_hour: Floats

    @classmethod
    def of(
        cls,
        day: Day,
        orders: Sequence[Order],
        done: Sequence[DeliveredOrder],
        shifts: Sequence[Shift],
    ) -> Self:
        edges_min = period_edges_min(day)

        def tally(minutes: Sequence[float], weights: Sequence[float] | None = None) -> Floats:
            inside = np.clip(minutes, edges_min[0], edges_min[-1])
            return np.histogram(inside, edges_min, weights=weights)[0].astype(float)

        placed, posted_min = (
            tally([o.posted_min for o in orders]),
            [d.order.posted_min for d in done],
        )
        on_time = [float(is_on_time(each.order, each.delivered_min)) for each in done]
        spent = efforts(day, done)
        ridden_min = [each.order.posted_min for each in done if each.order.order_id in spent]
        ridden = [spent[each.order.order_id] for each in done if each.order.order_id in spent]
        spans_min = np.array([(each.on_min, each.off_min) for each in shifts]).reshape(-1, 2, 1)
        hours = np.diff(np.clip(edges_min, spans_min[:, 0], spans_min[:, 1]).sum(axis=0)) / 60
        # A delivery after a courier's last shift counts in its last period, which has hours.
        off_min = {s.true_courier_id: s.off_min for s in sorted(shifts, key=lambda s: s.off_min)}
        earned_min = [
            min(d.delivered_min, off_min.get(d.courier_id or "", math.inf) - 0.01) for d in done
        ]
        return cls(
            edges_min=edges_min,
            placed=placed,
            undelivered=placed - tally(posted_min),
            shift_hours=hours,
            on_time_share=_ratio(tally(posted_min, on_time), placed),
            click_to_door_min=_ratio(
                tally(posted_min, [each.click_to_door_min for each in done]), tally(posted_min)
            ),
            pay_per_hour=_ratio(tally(earned_min, [each.pay for each in done]), hours),
            orders_per_hour=_ratio(tally(earned_min), hours),
            km_per_order=_ratio(tally(ridden_min, [each.km for each in ridden]), tally(ridden_min)),
            orders_per_busy_hour=_ratio(
                tally(ridden_min), tally(ridden_min, [each.busy_min / 60 for each in ridden])
            ),
        )

    @property
    def period_hours(self) -> float:
        return float(self.edges_min[1] - self.edges_min[0]) / 60


def clock(hour: float) -> str:
    hours, minutes = divmod(round(hour * 60) % 1440, 60)
    return f"{hours:02}:{minutes:02}"


def _ratio(amounts: Floats, bases: Floats) -> Floats:
    return amounts / np.where(bases > 1e-9, bases, np.nan)
