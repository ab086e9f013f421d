"""What the zone earns, and from that the going rate: the price of a courier's minute."""

from dataclasses import dataclass, field
from math import exp
from statistics import fmean, median_low

from streams.dispatch.parameters import FleetParameters
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.settings import Goal

MEMORY_MIN = 60.0
BUSY_MEMORY_MIN = 5.0  # a rush builds in minutes
FEES_REMEMBERED = 200
RECENT_FEES = 15
MISTYPED_RATIO = 5  # a fee this many times the others, or so small a part, is not believed
# Until deliveries say otherwise, an order is taken to need this long.
USUAL_ORDER_MIN = 25.0
PRIOR_ORDERS = 5


@dataclass(slots=True)
class ZoneEarnings:
    """The zone's usual fee, and sums of its pay and time that fade as its clock runs."""

    at_s: float | None = None
    online_min: float = 0.0
    busy_min: float = 0.0
    busy_share: float = 0.0
    pay: float = 0.0
    deliveries: float = 0.0
    on_time: float = 0.0
    delivered_ever: int = 0
    fees_seen: int = 0
    usual_fee: float = 0.0
    recent_fees: list[float] = field(default_factory=list)
    parameters: FleetParameters = field(default_factory=FleetParameters)  # not stored

    @classmethod
    def load(cls, table: Table) -> "ZoneEarnings":
        return cls(**from_row(table["market"])) if "market" in table else cls()

    def save(self, table: Table) -> None:
        stored = (name for name in self.__slots__ if name != "parameters")
        table["market"] = to_row({name: getattr(self, name) for name in stored})

    def note_posting(self, fee: float) -> None:
        """One mistyped fee must not reprice the zone, even if it is the first."""
        if not fee:
            return
        self.recent_fees = [*self.recent_fees[1 - RECENT_FEES :], fee]
        self.fees_seen = min(self.fees_seen + 1, FEES_REMEMBERED)
        middle = median_low(self.recent_fees)
        low, high = middle / MISTYPED_RATIO, middle * MISTYPED_RATIO
        is_adrift = len(self.recent_fees) == RECENT_FEES and not low < self.usual_fee < high
        if is_adrift or self.fees_seen == len(self.recent_fees):
            self.fees_seen = len(self.recent_fees)
            self.usual_fee = fmean(each for each in self.recent_fees if low <= each <= high)
            self.pay = min(self.pay, high * self.deliveries)
        else:
            believed = min(fee, MISTYPED_RATIO * self.usual_fee) if self.usual_fee else fee
            self.usual_fee += (believed - self.usual_fee) / self.fees_seen

    def note_delivery(self, pay: float, *, on_time: bool) -> None:
        self.pay += max(-MISTYPED_RATIO * self.usual_fee, min(pay, MISTYPED_RATIO * self.usual_fee))
        self.deliveries += 1
        self.on_time += on_time
        self.delivered_ever += 1

    def advance(self, now_s: float, online: int, busy: int) -> None:
        elapsed_min = 0 if self.at_s is None else max(0, now_s - self.at_s) / 60
        self.at_s = now_s
        kept = exp(-elapsed_min / MEMORY_MIN)
        counted_min = MEMORY_MIN * (1 - kept)
        self.online_min = self.online_min * kept + online * counted_min
        self.busy_min = self.busy_min * kept + busy * counted_min
        self.pay *= kept
        self.deliveries *= kept
        self.on_time *= kept
        busy_now = busy / online if online else 0
        self.busy_share += (busy_now - self.busy_share) * (1 - exp(-elapsed_min / BUSY_MEMORY_MIN))

    def order_worth(self, goal: Goal) -> float:
        """The unit of all prices: the usual fee, or on wages one order on time."""
        return (self.usual_fee or 1.0) if goal == "pay" else 1.0

    @property
    def rate_per_min(self) -> float:
        return self._going_rate(max(0, self.pay) + PRIOR_ORDERS * self.usual_fee)

    @property
    def orders_per_min(self) -> float:
        """The going rate of a fleet on wages."""
        return self._going_rate(self.deliveries + PRIOR_ORDERS)

    @property
    def scarcity(self) -> float:
        """The chance that a freed minute finds work that nobody else is free for."""
        all_are_busy: float = self.busy_share**self.parameters.couriers_in_reach
        return max(self.parameters.least_scarcity, all_are_busy)

    @property
    def pay_per_hour(self) -> float | None:
        return 60 * self.pay / self.online_min if self.online_min > 1 else None

    @property
    def deliveries_per_hour(self) -> float | None:
        return 60 * self.deliveries / self.online_min if self.online_min > 1 else None

    @property
    def on_time_share(self) -> float | None:
        return self.on_time / self.deliveries if self.deliveries > 0.01 else None

    def _going_rate(self, earned: float) -> float:
        per_busy_min = earned / (self.busy_min + PRIOR_ORDERS * USUAL_ORDER_MIN)
        return self.parameters.time_weight * per_busy_min * self.scarcity
