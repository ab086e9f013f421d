"""When orders should reach their doors, and how sure that is."""

from typing import NamedTuple

from solver import ON_BOARD
from streams.dispatch.learning.calibration import Calibration
from streams.dispatch.learning.physics import Physics
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.dispatch.telemetry import Telemetry

FORECASTS_SCORED = 8  # of each order: its first and its latest
# Forecasts are calibrated apart for each state of an order, and within it by how sure they are.
_STAGES = 2 * (ON_BOARD + 1)
_KEY = "risks"


class Arrival(NamedTuple):
    """When an order should be handed over."""

    eta_s: float
    p10_s: float
    p90_s: float
    late_risk: float
    spread_s: float  # the model's, before calibration
    spare: float  # until the deadline, in such spreads
    stage: int


class Risks:
    """A normal model of a plan's errors, corrected by how often it has really been wrong."""

    def __init__(self, table: Table, physics: Physics) -> None:
        self._table, self.physics = table, physics
        stored = from_row(table[_KEY])["stages"] if _KEY in table else [None] * _STAGES
        self._stages = [Calibration(each) for each in stored]
        self._told: dict[str, list[Arrival]] = {}
        self._has_news = False

    def arrival(
        self, eta_s: float, spread_s: float, deadline_s: float, now_s: float, stage: int
    ) -> Arrival:
        calibration, spare = self._stages[stage], (deadline_s - eta_s) / spread_s
        return Arrival(
            eta_s,
            max(now_s, eta_s + min(0.0, calibration.p10) * spread_s),
            eta_s + max(0.0, calibration.p90) * spread_s,
            calibration.late_risk(spare),
            spread_s,
            spare,
            stage,
        )

    def note_told(self, order_id: str, arrival: Arrival) -> None:
        told = self._told.setdefault(order_id, [])
        told.append(arrival)
        del told[1 : 1 - FORECASTS_SCORED]

    def note_closed(self, order_id: str, delivered_s: float | None, telemetry: Telemetry) -> None:
        for told in self._told.pop(order_id, ()):
            if delivered_s is not None:
                error = (delivered_s - told.eta_s) / told.spread_s
                was_late = error >= told.spare - 1e-9
                self._stages[told.stage].observe(error, told.spare, was_late=was_late)
                is_in_band = told.p10_s - 1 <= delivered_s <= told.p90_s + 1
                telemetry.risk_outcomes.append((told.late_risk, was_late, is_in_band))
                self._has_news = True

    def save(self) -> None:
        if self._has_news:
            self._table[_KEY] = to_row({"stages": [stage.row() for stage in self._stages]})
            self._has_news = False
