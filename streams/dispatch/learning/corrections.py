"""What a zone learns of the errors in its arrival times, from the orders that it sees delivered."""

from typing import get_args

from streams.dispatch.learning.arrival_model import ArrivalModel, Told
from streams.dispatch.learning.effects import Effects
from streams.dispatch.learning.situation import Situation, State
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.dispatch.telemetry import ArrivalError, Telemetry

# A forecast made as an order enters a state errs otherwise than one made after it has lingered.
FRESH_MIN = 1.5
NOTED_EVERY_S = 420
MOST_NOTED = 12  # of one order's forecasts
SAVED_EVERY_S = 300

EFFECT_PRIOR_ORDERS = 6.0
HOUR_PRIOR_ORDERS = 300.0  # the orders of one hour err together, so they say less
BUILDING_DEGREES, DISTRICT_DEGREES = 0.001, 0.005  # about 100 and 500 metres


class Corrections:
    """One model for each kind of forecast, and the effects that all of them share.

    The forecasts that await a delivery are kept in memory only. After a restart they teach nothing.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        keys = {_key(state, is_fresh) for state in get_args(State) for is_fresh in (True, False)}
        self._models = {k: ArrivalModel(from_row(table[k]) if k in table else {}) for k in keys}
        self._stores, self._hours, self._couriers, self._doors = (
            Effects(table, f"arrival-{name}") for name in ("stores", "hours", "couriers", "doors")
        )
        self._noted: dict[str, list[Told]] = {}
        self._unsaved: dict[str, None] = {}
        self._saved_at_s = 0.0

    def wants(self, order_id: str, state: State, now_s: float) -> bool:
        """Whether to learn from a forecast: the first in each state, and then one now and then."""
        noted = self._noted.get(order_id)
        if not noted:
            return True
        if all(told.situation.state != state for told in noted):
            return True
        return len(noted) < MOST_NOTED and now_s >= noted[-1].situation.now_s + NOTED_EVERY_S

    def note(self, order_id: str, told: Told) -> None:
        self._noted.setdefault(order_id, []).append(told)

    def note_closed(self, order_id: str, delivered_s: float | None, telemetry: Telemetry) -> None:
        surprises: dict[State, tuple[Situation, float]] = {}  # of the first forecast in each state
        for told in self._noted.pop(order_id, ()):
            then = told.situation
            # News of a delivery can come late, after forecasts that could only be wrong.
            if delivered_s is None or delivered_s < then.now_s:
                continue
            key = _key_of(then)
            surprise = self._models[key].observe(told, (delivered_s - then.now_s) / 60)
            self._unsaved[key] = None
            is_first = then.state not in surprises
            surprises.setdefault(then.state, (then, surprise))
            _report(order_id, told, delivered_s, telemetry, is_first=is_first)
        if surprises:
            firsts = list(surprises.values())
            self._observe_effects(*firsts[0], *firsts[-1])

    def forget_courier(self, courier_id: str) -> None:
        self._couriers.forget(courier_id)
        for noted in self._noted.values():
            noted[:] = [told for told in noted if told.situation.courier_id != courier_id]

    def save(self, now_s: float) -> None:
        if self._unsaved and abs(now_s - self._saved_at_s) >= SAVED_EVERY_S:
            for key in self._unsaved:
                self._table[key] = to_row(self._models[key].stored())
            self._unsaved, self._saved_at_s = {}, now_s

    def forecast(self, now: Situation) -> Told:
        effects = [
            self._stores.estimate(now.store_id, EFFECT_PRIOR_ORDERS),
            self._hours.estimate(_hour(now), HOUR_PRIOR_ORDERS),
            self._couriers.estimate(now.courier_id or "", EFFECT_PRIOR_ORDERS),
            *(self._doors.estimate(cell, EFFECT_PRIOR_ORDERS) for cell in _cells(now)),
        ]
        return self._models[_key_of(now)].forecast(now, effects)

    def _observe_effects(
        self, early: Situation, early_surprise: float, late: Situation, late_surprise: float
    ) -> None:
        """The store and the hour show in the whole wait; the courier and the door in its end."""
        if early.state != "on_board":
            self._stores.observe(early.store_id, 1, early_surprise, 1)
        self._hours.observe(_hour(early), 1, early_surprise, 1)
        if late.courier_id and late.state != "offered":
            self._couriers.observe(late.courier_id, 1, late_surprise, 1)
        for cell in _cells(late):
            self._doors.observe(cell, 1, late_surprise, 1)


def _report(
    order_id: str, told: Told, delivered_s: float, telemetry: Telemetry, *, is_first: bool
) -> None:
    arrival, then = told.arrival, told.situation
    took_min = (delivered_s - then.now_s) / 60
    is_in_band = arrival.p10_s <= delivered_s <= arrival.p90_s
    telemetry.risk_outcomes.append((arrival.late_risk, took_min >= then.due_min, is_in_band))
    if is_first:
        errors_min = (arrival.eta_s - delivered_s) / 60, then.plain_min - took_min
        telemetry.arrival_errors.append(ArrivalError(order_id, then.state, *errors_min))


def _key(state: State, is_fresh: bool) -> str:
    """Waiting orders are often too few for a model of their own."""
    custody = "open" if state in ("waiting", "offered") else state
    return f"arrivals:{custody}:{'fresh' if is_fresh else 'later'}"


def _key_of(now: Situation) -> str:
    return _key(now.state, now.in_state_min < FRESH_MIN)


def _hour(now: Situation) -> str:
    return str(now.now_s // 3600 % 24)


def _cells(now: Situation) -> list[str]:
    lat, lon = now.door
    sizes = BUILDING_DEGREES, DISTRICT_DEGREES
    return [f"{n}:{round(lat / size)}:{round(lon / size)}" for n, size in enumerate(sizes)]
