"""What a zone measures, for whoever exports metrics."""

from dataclasses import dataclass, field
from typing import NamedTuple

from streams.messages import Notice


class ArrivalError(NamedTuple):
    """An order's first forecast in one state, less the time of its delivery."""

    order_id: str
    state: str
    corrected_min: float
    plain_min: float


@dataclass(slots=True)
class Telemetry:
    """A zone's samples and counts since they were last taken, and its gauges."""

    # Since the last reading.
    solve_ms: list[float] = field(default_factory=list)
    forecast_errors_min: list[float] = field(default_factory=list)  # predicted less actual
    quote_errors_min: list[float] = field(default_factory=list)  # quoted less actual
    offers_expired: int = 0
    orders_expired: int = 0
    couriers_dropped: int = 0
    # Now.
    open_orders: int = 0
    unoffered_orders: dict[str, int] = field(default_factory=dict)  # by WaitingOrder.reason
    couriers: int = 0
    going_rate_per_hour: float = 0.0
    skewed_devices: int = 0
    largest_skew_s: float = 0.0
    notices: list[Notice] = field(default_factory=list)
    # Since the last reading, too.
    wild_positions: int = 0
    # For each forecast of a delivered order: its late risk, whether it was late, and in its band.
    risk_outcomes: list[tuple[float, bool, bool]] = field(default_factory=list)
    arrival_errors: list[ArrivalError] = field(default_factory=list)

    def keep_latest(self, samples: int) -> None:
        for each in self.solve_ms, self.forecast_errors_min, self.quote_errors_min:
            del each[:-samples]
        del self.risk_outcomes[:-samples], self.arrival_errors[:-samples]
