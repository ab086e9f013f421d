"""What the user says about a log."""

from dataclasses import dataclass, field
from datetime import date as Date  # noqa: N812 - a field has the name
from pathlib import Path

from features.orders import USUAL_PROMISE_MIN
from tiffin.tables.options import ReadOptions


@dataclass(frozen=True, slots=True)
class LogOptions:
    """How to read a log, which part of it to play, and what to assume where it is silent."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    shifts: Path | None = None
    date: Date | None = None
    zone: str | None = None
    couriers: int | None = None  # A made-up fleet, in place of the couriers of the log.
    promise_min: float = USUAL_PROMISE_MIN  # For orders with no deadline.
