"""The figures that people see, named and formatted once for the terminal and the page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tiffin.sim import Summary


@dataclass(frozen=True, slots=True)
class Figure:
    field: str
    label: str
    form: str
    better: Literal["higher", "lower"] | None = None

    def value(self, summary: Summary) -> float | None:
        value: float | None = getattr(summary, self.field)
        return value

    def text(self, summary: Summary) -> str:
        value = self.value(summary)
        return "-" if value is None else self.form.format(value)

    def is_best(self, summary: Summary, summaries: Sequence[Summary]) -> bool:
        """Nobody is best where all read the same."""
        known = [each for each in summaries if self.value(each) is not None]
        if self.better is None or len({self.text(each) for each in known}) < 2:
            return False
        pick = max if self.better == "higher" else min
        return self.text(summary) == self.text(pick(known, key=lambda s: self.value(s) or 0))


HEADLINES = (
    Figure("pay_per_hour", "Pay per shift hour", "{:.2f}", "higher"),
    Figure("on_time_share", "Orders on time", "{:.1%}", "higher"),
    Figure("undelivered_share", "Orders undelivered", "{:.1%}", "lower"),
    Figure("click_to_door_min", "Order to door", "{:.1f} min", "lower"),
)
_DETAILS = (
    Figure("delivered", "Orders delivered", "{:,}", "higher"),
    Figure("lowest_tenth_pay_per_hour", "Hourly pay of the lowest tenth", "{:.2f}", "higher"),
    Figure("ready_to_pickup_min", "Ready to pickup", "{:.1f} min", "lower"),
    Figure("ridden_km", "Distance ridden", "{:,.0f} km"),
    Figure("advice_changes_per_order", "Advice changes per delivery", "{:.2f}", "lower"),
    Figure("eta_error_min", "Error in arrival times", "{:.2f} min", "lower"),
)
_BATTERY = (
    Figure("recharges", "Battery swaps", "{:,}"),
    Figure("stranded", "Couriers stranded", "{:,}", "lower"),
)


def figures_for(summary: Summary) -> tuple[Figure, ...]:
    return HEADLINES + _DETAILS + (() if summary.options.battery_km is None else _BATTERY)
