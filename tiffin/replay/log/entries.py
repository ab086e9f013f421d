"""The rows of a log and of its shifts file."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from features import OrderFacts
from streams.events.fields import FIRST_YEAR
from tiffin.errors import UserError
from tiffin.history.layouts import LOG, SHIFTS
from tiffin.history.orders import as_facts, read_orders
from tiffin.sim.ground import Globe, Point
from tiffin.tables.account import Account, LineNumber
from tiffin.tables.options import ReadOptions
from tiffin.tables.row_reader import Row
from tiffin.tables.table_reader import TableReader

_EARLIEST_S = datetime(FIRST_YEAR, 1, 3, tzinfo=UTC).timestamp()
_MAX_APPROACH_M = 20_000  # A claim from further away is a wrong position.


@dataclass(frozen=True, slots=True)
class LoggedOrder:
    """One order of a log. Whatever the log does not say is None."""

    facts: OrderFacts
    line: LineNumber
    zone: str
    pickup: Point
    dropoff: Point
    fee: float | None
    courier_id: str | None
    vehicle: str | None
    claimed_at_s: float | None
    claim_place: Point | None  # Where its courier was on claiming it.

    def deadline_s(self, promise_min: float) -> float:
        """Its own, or else a stand-in."""
        facts = self.facts
        if facts.deadline_s is not None and facts.deadline_s > facts.posted_at_s:
            return facts.deadline_s
        return facts.posted_at_s + 60 * max(promise_min, (facts.quote_min or 0) + promise_min / 2)

    @property
    def distance_m(self) -> float:
        return Globe().distance_m(self.pickup, self.dropoff)


@dataclass(frozen=True, slots=True)
class LoggedShift:
    """A spell of work, as a shifts file gives it or as it is guessed."""

    courier_id: str
    starts_at_s: float
    ends_at_s: float
    start: Point
    speed_kmh: float | None = None
    capacity: int | None = None
    vehicle: str | None = None
    zone: str | None = None
    line: LineNumber | None = None


def read_logged_orders(
    paths: Sequence[Path], reading: ReadOptions, has_shifts: bool
) -> tuple[list[LoggedOrder], TableReader]:
    """Oldest first. The tables hold the account of the reading."""
    tables = TableReader(paths, LOG, _shared(reading) if has_shifts else reading, is_lenient=True)
    rows, account = read_orders(tables), tables.account
    orders = []
    for row in rows:
        order = _order(row)
        if not (any(order.pickup) and any(order.dropoff)):
            account.leave_out("a place is (0, 0)", row.line, row.file)
        elif order.facts.posted_at_s < _EARLIEST_S:
            account.leave_out(f"posted before {FIRST_YEAR}", row.line, row.file)
        else:
            orders.append(order)
    if not orders:
        raise UserError(f"{account.name}: no order can be played{account.causes()}")
    return sorted(orders, key=lambda each: (each.facts.posted_at_s, each.facts.order_id)), tables


def read_logged_shifts(path: Path, reading: ReadOptions) -> tuple[list[LoggedShift], Account]:
    tables = TableReader([path], SHIFTS, replace(_shared(reading), sheet=None), is_lenient=True)
    shifts = []
    for row in tables.rows():
        values = row.values
        if values["ends_at"] <= values["starts_at"]:
            tables.account.leave_out("ends_at is not after starts_at", row.line, row.file)
            continue
        shifts.append(
            LoggedShift(
                courier_id=values["courier_id"],
                starts_at_s=values["starts_at"],
                ends_at_s=values["ends_at"],
                start=(values["lon"], values["lat"]),
                speed_kmh=values.get("speed_kmh"),
                capacity=values.get("capacity"),
                vehicle=_vehicle(row),
                zone=values.get("zone"),
                line=LineNumber(row.line, row.file),
            )
        )
    return shifts, tables.account


def _shared(reading: ReadOptions) -> ReadOptions:
    """A field of both files may be renamed in only one of them."""
    namings = {
        field: naming._replace(is_saved=True)
        if field in LOG.cells and field in SHIFTS.cells
        else naming
        for field, naming in reading.namings.items()
    }
    return replace(reading, namings=namings)


def _order(row: Row) -> LoggedOrder:
    values = row.values
    pickup = values["pickup_lon"], values["pickup_lat"]
    claim = values.get("claim_lon", 0), values.get("claim_lat", 0)
    values.setdefault("store_id", place_name(pickup))
    return LoggedOrder(
        facts=as_facts(values),
        line=LineNumber(row.line, row.file),
        zone=values.get("zone", ""),
        pickup=pickup,
        dropoff=(values["dropoff_lon"], values["dropoff_lat"]),
        fee=values.get("fee"),
        courier_id=values.get("courier_id"),
        vehicle=_vehicle(row),
        claimed_at_s=values.get("claimed_at"),
        claim_place=claim
        if all(claim) and Globe().distance_m(claim, pickup) < _MAX_APPROACH_M
        else None,
    )


def _vehicle(row: Row) -> str | None:
    name = unicodedata.normalize("NFKC", row.values.get("vehicle", "")).casefold()
    return " ".join(name.rstrip(".").split()) or None


def place_name(point: Point) -> str:
    """Stands in for the id of a store or a customer."""
    return f"{point[1]:.5f},{point[0]:.5f}"
