"""What the user has said about how to read their files, by flag or in the settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, tzinfo
from typing import NamedTuple


class Naming(NamedTuple):
    """The file's heading for one of our fields."""

    heading: str
    is_duration: bool = False
    is_saved: bool = False  # It is for many files, so one may lack the column.

    @property
    def flag(self) -> str:
        return "--duration" if self.is_duration else "--column"


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Everything that a reader is told rather than works out."""

    zone: tzinfo | None = None
    namings: Mapping[str, Naming] = field(default_factory=dict)
    date_order: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_unreadable: bool = False
    first_date: date | None = None  # Completes dates that lack a year or a month.
