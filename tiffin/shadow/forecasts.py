"""One forecast of a real order, beside what happened and what others would have said."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from tiffin.replay.log.entries import LoggedOrder

Subject = Literal["arrival", "ready"]
Moment = Literal["posting", "claim", "pickup"]


class Inputs(NamedTuple):
    """What a plain regression is given."""

    trip_km: float
    to_deadline_min: float
    to_quote_min: float  # to the posting, where there is no quote
    orders_held: int


@dataclass(slots=True)
class Forecast:
    """Times are Unix seconds. Tiffin's are None where it gave none."""

    order: LoggedOrder
    subject: Subject
    moment: Moment
    at_s: float
    actual_s: float
    deadline_s: float
    promised_s: float | None  # the platform's deadline, or the store's quote
    inputs: Inputs
    tiffin_s: float | None = None
    p10_s: float | None = None
    p90_s: float | None = None
    late_risk: float | None = None
    plain_s: float | None = None  # by the route's arithmetic, with no correction
    regression_s: float | None = None

    @property
    def was_late(self) -> bool:
        return self.actual_s >= self.deadline_s


class Watched(NamedTuple):
    """A delivered order, and when its late risk first reached each level before its deadline."""

    order: LoggedOrder
    delivered_s: float
    deadline_s: float
    warned_at_s: dict[float, float]
