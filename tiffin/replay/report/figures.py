"""The figures that people see, named and formatted once for the terminal and the page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tiffin.replay.report.results import Column
from tiffin.sim import Summary


@dataclass(frozen=True, slots=True)
class Figure:
    """One row of the table of results."""

    field: str
    label: str
    form: str
    better: Literal["higher", "lower"] | None = None

    def value(self, column: Column) -> float | None:
        return getattr(column.figures, self.field, None)

    def formatted(self, value: float | None) -> str:
        return "-" if value is None or math.isnan(value) else self.form.format(value)

    def text(self, column: Column) -> str:
        return self.formatted(self.value(column))

    def span(self, least: float, most: float) -> str:
        low, high = self.formatted(least), self.formatted(most)
        return low if low == high else f"{low.partition(' ')[0]} to {high}"

    def is_best(self, column: Column, columns: Sequence[Column]) -> bool:
        """Among the policies. Nobody is best where all read the same."""
        known = [each for each in columns if each.is_policy and self.value(each) is not None]
        if not column.is_policy or self.better is None or len(set(map(self.text, known))) < 2:
            return False
        pick = max if self.better == "higher" else min
        return self.text(column) == self.text(pick(known, key=lambda each: self.value(each) or 0))


PAY = Figure("pay_per_hour", "Pay per shift hour", "{:.2f}", "higher")
ON_TIME = Figure("on_time_share", "Orders on time", "{:.1%}", "higher")
CLICK_TO_DOOR = Figure("click_to_door_min", "Order to door", "{:.1f} min", "lower")
WORK = Figure("orders_per_hour", "Orders per shift hour", "{:.2f}", "higher")
_SERVICE = (
    ON_TIME,
    Figure("undelivered_share", "Orders undelivered", "{:.1%}", "lower"),
    CLICK_TO_DOOR,
)
_DETAILS = (
    Figure("delivered", "Orders delivered", "{:,}", "higher"),
    Figure("ready_to_pickup_min", "Ready to pickup", "{:.1f} min", "lower"),
    Figure("ridden_km", "Distance ridden", "{:,.0f} km"),
    Figure("km_per_order", "Stop to stop, an order", "{:.2f} km", "lower"),
    Figure("orders_per_busy_hour", "Orders per busy hour", "{:.2f}", "higher"),
    Figure("advice_changes_per_order", "Advice changes an order", "{:.2f}", "lower"),
    Figure("eta_error_min", "Error in arrival times", "{:.2f} min", "lower"),
)
_LOWEST_PAY = Figure("lowest_tenth_pay_per_hour", "Hourly pay, lowest tenth", "{:.2f}", "higher")
_NET_PAY = Figure("net_pay_per_hour", "Hourly pay after riding", "{:.2f}", "higher")
_BATTERY = (
    Figure("recharges", "Battery swaps", "{:,}"),
    Figure("stranded", "Couriers stranded", "{:,}", "lower"),
)


def headlines_for(summary: Summary) -> tuple[Figure, ...]:
    return PAY if summary.goal == "pay" else WORK, *_SERVICE


def figures_for(summary: Summary) -> tuple[Figure, ...]:
    net = () if summary.net_pay_per_hour in (None, summary.pay_per_hour) else (_NET_PAY,)
    pay = (*net, _LOWEST_PAY) if summary.goal == "pay" else ()
    battery = () if summary.options.battery_km is None else _BATTERY
    return headlines_for(summary) + pay + _DETAILS + battery
