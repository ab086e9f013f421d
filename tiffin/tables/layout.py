"""A kind of table: its fields, and what each cell must be."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True, slots=True)
class Layout:
    """The fields of one kind of table."""

    cells: Mapping[str, Callable[[object], Any]]  # How each field that is not a time is read.
    times: tuple[str, ...]  # Durations count from the first.
    required: tuple[str, ...]  # The last is a time or a number, which no heading looks like.
    # What tables are joined on. The first may lack a column, but no cell of one.
    key: tuple[str, ...] = ()
    in_order: tuple[tuple[str, str], ...] = ()  # Pairs of later times, the earlier one first.
    is_span: bool = False  # Its two times are a start and an end, which may be most of a day apart.
    # Patterns for the words of a field's heading. Earlier fields get the first choice of column.
    hints: Mapping[str, str] = field(default_factory=dict)
    # A fixed layout has no flags to rename its columns, and any faulty row stops the command.
    is_fixed: bool = False

    @classmethod
    def fixed(cls, cells: Mapping[str, Callable[[object], Any]], *times: str) -> Self:
        return cls(cells, times, required=(*cells, *times), is_fixed=True)

    @property
    def fields(self) -> tuple[str, ...]:
        return *self.cells, *self.times
