"""Checks a problem file and turns it into the solver's arrays."""

import logging
from collections.abc import Iterator
from difflib import get_close_matches
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

import solver
from solver.problem import UNLIMITED, Floats, Ints
from tiffin.solving import schema
from tiffin.solving.document import Document, FieldError, Location, printable

log = logging.getLogger(__name__)

MAX_PLACES = 2 * solver.MAX_ORDERS + solver.MAX_STATIONS + 1
STATES = {"open": solver.OPEN, "claimed": solver.CLAIMED, "on_board": solver.ON_BOARD}
ACTIONS = ("pickup", "dropoff", "recharge")  # in the order of the solver's codes

_CELL_TYPES = {int, float, type(None)}
_PLAINER = {"model_type": "should be an object", "missing": "is missing"}


class NamedProblem(NamedTuple):
    """A problem, with the names that its file gives."""

    problem: solver.Problem
    order_ids: list[str | int]
    warm_start: Ints
    name: str


def read_problem(path: str | Path) -> NamedProblem:
    """Raises UserError, naming the file, line and field. `-` is standard input."""
    document = Document(Path(path))
    try:
        given = _validated(document.content)
        for location, meant in _misspelt(given, ()):
            log.warning("%s", document.error(location, f"is ignored; did you mean {meant}?"))
        return _build(given, document.name)
    except FieldError as error:
        raise document.error(error.location, error.complaint) from None


def _validated(content: Any) -> schema.ProblemFile:
    try:
        return schema.ProblemFile.model_validate(content)
    except ValidationError as invalid:
        error = invalid.errors()[0]
    location, found = error["loc"], error["input"]
    if location[2:3] == ("five_star",):
        is_curve = isinstance(content["orders"][location[1]].get("five_star"), list)
        location = location if is_curve else location[:3]
    complaint = _PLAINER.get(error["type"], error["msg"])
    complaint = complaint.removeprefix("Input ").removeprefix("Value error, ")
    if error["type"] == "too_long":
        complaint = f"has {len(found)} entries; the limit is {error['ctx']['max_length']}"
    elif not isinstance(found, dict | list):
        complaint += f", not {_shown(found)}"
    raise FieldError(location, complaint)


def _shown(value: Any) -> str:
    return "null" if value is None else printable(repr(value)[:40])


def _misspelt(part: schema.Part, location: Location) -> Iterator[tuple[Location, str]]:
    """Unknown fields are ignored, but one that looks like an unused option deserves a word."""
    unused = [name for name in type(part).model_fields if name not in part.model_fields_set]
    for name in part.model_extra or ():
        for meant in get_close_matches(name, unused, n=1, cutoff=0.75):
            yield (*location, name), meant
    for name, value in vars(part).items():
        if isinstance(value, schema.Part):
            yield from _misspelt(value, (*location, name))
        elif name == "orders":
            each = (_misspelt(order, (name, row)) for row, order in enumerate(value))
            yield from next(filter(None, map(list, each)), [])  # the first order's will do


def _matrix(rows: Any) -> Floats:
    if not isinstance(rows, list) or not rows:
        raise FieldError(("travel_min",), "should be a list with one row for each place")
    if len(rows) > MAX_PLACES:
        raise FieldError(("travel_min",), f"has {len(rows)} places; the limit is {MAX_PLACES}")
    matrix = np.empty((len(rows), len(rows)))
    for origin, row in enumerate(rows):
        if not isinstance(row, list) or len(row) != len(rows):
            found = f", not {len(row)}" if isinstance(row, list) else ""
            raise FieldError(("travel_min", origin), f"should list {len(rows)} times{found}")
        try:
            matrix[origin] = row if set(map(type, row)) <= _CELL_TYPES else np.nan
        except OverflowError:
            raise FieldError(("travel_min", origin), "holds a number that is too large") from None
        for destination in np.flatnonzero(~(matrix[origin] >= 0)).tolist():
            cell = row[destination]
            if cell is not None and not (type(cell) in _CELL_TYPES and cell >= 0):
                complaint = f"should be 0 or more minutes, or null for no way, not {_shown(cell)}"
                raise FieldError(("travel_min", origin, destination), complaint)
            matrix[origin, destination] = inf
    return matrix


def _check_places(given: schema.ProblemFile, count: int) -> None:
    places: dict[Location, int] = {("courier", "place"): given.courier.place}
    for row, order in enumerate(given.orders):
        places["orders", row, "pickup"], places["orders", row, "dropoff"] = (
            order.pickup,
            order.dropoff,
        )
    for row, place in enumerate(given.battery.stations if given.battery else ()):
        places["battery", "stations", row] = place
    for location, place in places.items():
        if place >= count:
            raise FieldError(location, f"no place {place}: travel_min has 0 to {count - 1}")


def _orders(orders: list[schema.Order]) -> solver.Orders | solver.DetailedOrders:
    for row, order in enumerate(orders):
        if (order.max_bag_min or 0) < 0 and order.state != "on_board":
            raise FieldError(("orders", row, "max_bag_min"), "may be negative only on board")
    knots = max((len(order.five_star) for order in orders), default=1)
    chances, chances_at_min = np.empty((2, len(orders), knots))
    for row, order in enumerate(orders):
        curve = order.five_star + order.five_star[-1:] * (knots - len(order.five_star))
        chances[row], chances_at_min[row] = [k.chance for k in curve], [k.at_min for k in curve]
        if (np.diff(chances_at_min[row, : len(order.five_star)]) <= 0).any():
            raise FieldError(("orders", row, "five_star"), "at_min should rise")
    plain = solver.Orders(
        pickup=np.array([order.pickup for order in orders], np.int64),
        dropoff=np.array([order.dropoff for order in orders], np.int64),
        state=np.array([STATES[order.state] for order in orders], np.int64),
        fee=np.array([order.fee for order in orders], float),
        ready_min=np.array([order.ready_min for order in orders], float),
        deadline_min=np.array([order.deadline_min for order in orders], float),
        five_star=chances,
        five_star_at_min=chances_at_min,
        prize=np.array([order.prize for order in orders], float),
        latest_min=np.array([_or_inf(order.latest_min) for order in orders], float),
    )
    detailed = solver.DetailedOrders(
        *plain,
        earliest_min=_optional([order.earliest_min for order in orders], -inf),
        max_bag_min=_optional([order.max_bag_min for order in orders], inf),
        size=_optional([order.size for order in orders], 1),
        promised_min=_optional([order.promised_min for order in orders], inf),
    )
    return plain if all(column is None for column in detailed[len(plain) :]) else detailed


def _optional(values: list[float | None], default: float) -> Floats | None:
    if all(value is None for value in values):
        return None
    return np.array([default if value is None else value for value in values], float)


def _or_inf(limit: float | None) -> float:
    return inf if limit is None else limit


def _known_fields(part: Any) -> Any:
    if isinstance(part, schema.Part):
        return {name: _known_fields(value) for name, value in vars(part).items()}
    return [_known_fields(each) for each in part] if isinstance(part, list) else part


def _rules(given: schema.Rules | None) -> solver.PayRules:
    if given is None:
        return solver.PayRules()
    stated = {k: v for k, v in _known_fields(given).items() if k in given.model_fields_set}
    try:
        return solver.PayRules(**stated)
    except ValueError as error:
        field, complaint = str(error).split(": ", 1)
        raise FieldError(("rules", field), complaint) from None


def _step(step: schema.Step, rows: dict[str | int, int]) -> tuple[int, int]:
    """The row is -1 if the step names nothing."""
    if step.action == "recharge":
        return -1 if step.station is None else min(step.station, UNLIMITED), solver.RECHARGE
    return -1 if step.order is None else rows.get(step.order, -1), ACTIONS.index(step.action)


def _courier(given: schema.ProblemFile, rows: dict[str | int, int]) -> solver.Courier:
    stated = {name: value for name, value in vars(given.courier).items() if value is not None}
    if "break_end_min" in stated:
        if stated.setdefault("break_start_min", -inf) > stated["break_end_min"]:
            raise FieldError(("courier", "break_end_min"), "should not be before break_start_min")
    elif "break_start_min" in stated:
        raise FieldError(("courier", "break_start_min"), "needs a break_end_min")
    if given.courier.first_step:
        row, action = stated["first_step"] = _step(given.courier.first_step, rows)
        if action == solver.RECHARGE:
            is_possible = 0 <= row < len(given.battery.stations if given.battery else ())
        else:
            is_possible = row >= 0 and given.orders[row].state == ("claimed", "on_board")[action]
        if not is_possible:
            complaint = "should pick up a claimed order, drop off one on board or name a station"
            raise FieldError(("courier", "first_step"), complaint)
    return solver.Courier(**stated)


def _build(given: schema.ProblemFile, name: str) -> NamedProblem:
    rows: dict[str | int, int] = {}
    for row, order in enumerate(given.orders):
        if rows.setdefault(order.id, row) != row:
            complaint = f"{_shown(order.id)} is already the id of orders[{rows[order.id]}]"
            raise FieldError(("orders", row, "id"), complaint)
    travel_min = _matrix(given.travel_min)
    _check_places(given, len(travel_min))
    prices = solver.Prices(**vars(given.prices)) if given.prices else None
    battery = None
    if given.battery:
        stations = np.array(given.battery.stations, np.int64)
        battery = solver.Battery(
            stations, given.battery.recharge_min, given.battery.full_travel_min
        )
    problem = solver.Problem(
        travel_min,
        _orders(given.orders),
        _courier(given, rows),
        _rules(given.rules),
        prices,
        battery,
    )
    warm_start = np.array([_step(step, rows) for step in given.warm_start], np.int64).reshape(-1, 2)
    return NamedProblem(problem, list(rows), warm_start, name)
