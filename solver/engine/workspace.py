"""Each thread's working memory, and the way from Python's objects into it and back."""

import threading
import time
from typing import Any

import numpy as np

from solver.engine.layout import MAX_HELD, MAX_KNOTS, MAX_ORDERS, MAX_STATIONS, WORK, Boxed
from solver.engine.loading import load
from solver.engine.report import LEDGER, TIMETABLE, read_route, write_plan
from solver.plan import Plan
from solver.problem import UNLIMITED, Ints, Orders, Problem

CLOCK = time.CLOCK_MONOTONIC

_NO_BATTERY = (np.empty(0, np.int64), 0.0, 0.0)
_NO_PRICES = (True, 0.0, 0.0, 0.0, 0.0)
_INT, _FLOAT = np.dtype(np.int64), np.dtype(np.float64)
_COLUMN_TYPES = (_INT,) * 3 + (_FLOAT,) * 7
_NO_ORDERS = tuple(
    np.empty((0, 1) if name.startswith("five_star") else 0, dtype)
    for name, dtype in zip(Orders._fields, _COLUMN_TYPES, strict=True)
)


class _Memory(threading.local):
    def __init__(self) -> None:
        self.records: dict[int, Boxed] = {}
        self.travel_min: Any = None  # compiled code holds only its address


_memory = _Memory()


def boxed(dtype: np.dtype[np.void]) -> Boxed:
    """This thread's one record of the dtype. Pages that are never touched cost nothing."""
    records = _memory.records
    if id(dtype) not in records:  # hashing a nested dtype is slow
        records[id(dtype)] = np.zeros(1, dtype)
    return records[id(dtype)]


def now_ms() -> float:
    return time.clock_gettime(CLOCK) * 1e3


def _plain(values: Any, dtype: np.dtype[Any]) -> Any:
    """The one kind of array that is compiled for; any other would be compiled afresh."""
    array = np.ascontiguousarray(values, dtype)
    return array if array.flags.writeable else array.copy()


def load_problem(problem: Problem) -> Boxed:
    """Checks only what memory safety needs: shapes, places and the size limits."""
    travel_min, orders, courier, rules, prices, battery = problem
    travel_min = _memory.travel_min = _plain(travel_min, _FLOAT)
    columns: Any = tuple(map(_plain, orders, _COLUMN_TYPES)) if len(orders.fee) else _NO_ORDERS
    curves, curves_min = columns[6:8]
    if travel_min.ndim != 2 or travel_min.shape[0] != travel_min.shape[1]:
        raise ValueError("travel_min must be a square matrix")
    if len(set(map(len, columns))) != 1:
        raise ValueError("the columns of orders must have the same length")
    if len(curves) > MAX_ORDERS:
        raise ValueError(f"{len(curves)} orders are more than the limit of {MAX_ORDERS}")
    if curves.ndim != 2 or curves.shape != curves_min.shape or not 0 < curves.shape[1] <= MAX_KNOTS:
        raise ValueError(f"five_star and five_star_at_min must be [orders, 1 to {MAX_KNOTS}]")
    charging = _NO_BATTERY
    if battery is not None:
        stations = _plain(battery.stations, _INT)
        if len(stations) > MAX_STATIONS:
            raise ValueError(f"{len(stations)} stations are more than the limit of {MAX_STATIONS}")
        charging = (stations, float(battery.recharge_min), float(battery.full_travel_min))

    first_index, first_action = courier.first_step or (-1, -1)
    limits = (
        int(courier.place),
        float(courier.start_min),
        float(courier.max_travel_min),
        int(min(courier.capacity, UNLIMITED)),
        float(courier.shift_end_min),
        float(courier.pickup_service_min),
        float(courier.dropoff_service_min),
        float(courier.stamp_share),
        bool(courier.single_store_bundles),
        int(first_index),
        int(first_action),
    )
    costs: Any = _NO_PRICES if prices is None else (False, *map(float, prices))
    work = boxed(WORK)
    held = load(work, rules.packed, travel_min, columns, limits, costs, charging)
    if held < 0:
        raise ValueError("a place is not a row of travel_min")
    if held > MAX_HELD:
        raise ValueError(f"{held} held orders are more than the limit of {MAX_HELD}")
    return work


def load_route(work: Boxed, route: Ints) -> int:
    """Make the route `work.best`, less steps that name nothing, and give its length."""
    return read_route(work, _plain(route, _INT).reshape(-1, 2))


def make_plan(work: Boxed, size: int, orders: int, began_ms: float, evaluations: int) -> Plan:
    route, times, ledger = (
        np.empty((size, 2), _INT),
        np.empty(size, TIMETABLE),
        np.zeros(orders, LEDGER),
    )
    totals = write_plan(work, route, times, ledger)
    _memory.travel_min = None
    return Plan(
        route,
        *totals,
        now_ms() - began_ms,
        evaluations,
        times["arrive_min"],
        times["stamp_min"],
        times["leave_min"],
        times["wait_min"],
        ledger["pay"],
        ledger["bonus"],
        ledger["penalty"],
        ledger["gain"],
        ledger["pay_gain"],
    )
