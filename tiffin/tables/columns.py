"""Which of a file's columns holds which field."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tiffin.errors import UserError
from tiffin.tables.cells import ID_READERS, Number, listed, plain
from tiffin.tables.durations import UNIT_NAMES, UNITS_S
from tiffin.tables.formats.table import Cells
from tiffin.tables.layout import Layout
from tiffin.tables.options import Naming
from tiffin.tables.suggestions import Unused, suggested_flags

_IN_SECONDS = re.compile(r"sec(ond)?s?\b|[\W_]m?s\W*$|millis|秒", re.I)
_SCALED = re.compile(r"(.+)/(10{1,9}|1e[1-9])")


class Column(NamedTuple):
    """Where one field's cell is, or its two cells."""

    positions: tuple[int, ...]
    is_duration: bool = False
    unit: str | None = None
    divisor: float = 1


class Header(NamedTuple):
    """One header row, as understood."""

    headings: Cells
    columns: dict[str, Column]

    @property
    def unused_positions(self) -> list[int]:
        """Of the columns that have a heading and hold no field."""
        used = {at for column in self.columns.values() for at in column.positions}
        return [at for at, name in enumerate(self.headings) if at not in used and _is_named(name)]

    def unused(self, sample: Sequence[Cells]) -> list[Unused]:
        return [
            Unused(str(self.headings[at]), [row[at] for row in sample if at < len(row)])
            for at in self.unused_positions
        ]

    def described(self, field: str, layout: Layout) -> str:
        column = self.columns[field]
        names = [self.headings[at] for at in column.positions]
        if column.is_duration:
            unit = UNIT_NAMES[column.unit or "min"]
            return f"{field} from {listed(names)} ({unit} after {layout.times[0]})"
        if column.divisor != 1:
            return f"{field} from {listed(names)} / {column.divisor:,.0f}"
        if names == [field]:
            return field
        return f"{field} from {' + '.join(listed([name]) for name in names)}"


class Columns:
    """Finds a layout's fields in header rows, under their own names or the user's."""

    def __init__(self, layout: Layout, namings: Mapping[str, Naming]) -> None:
        self._layout = layout
        self._namings = {field: namings[field] for field in layout.fields if field in namings}
        self._own_names = {field: plain(field) for field in layout.fields}

    def likeness(self, headings: Cells) -> tuple[bool, int]:
        found = self.find(headings)
        return all(field in found for field in self._layout.required), len(found)

    def missing(self, headings: Cells) -> list[str]:
        found = self.find(headings)
        return [field for field in self._layout.required if field not in found]

    def header(self, headings: Cells, sample: Sequence[Cells], where: str) -> Header:
        """`sample` is some of the rows below, which help to suggest a missing column."""
        header = Header(headings, self.find(headings))
        for field, naming in self._namings.items():
            if field not in header.columns and not naming.is_saved:
                raise UserError(
                    f"{where}: no column {naming.heading!r}, which {naming.flag} names for "
                    f"{field}; the columns are {listed(headings, 40)}"
                )
        absent = [field for field in self._layout.fields if field not in header.columns]
        if missing := [field for field in absent if field in self._layout.required]:
            advice = (
                ""
                if self._layout.is_fixed
                else _advice(self._layout, missing, absent, header.unused(sample))
            )
            raise UserError(
                f"{where}: no column for {', '.join(missing)} among {listed(headings, 40)}{advice}"
            )
        names = [plain(heading) for heading in headings]
        for field, column in header.columns.items():
            if any(names[at] and names.count(names[at]) > 1 for at in column.positions):
                raise UserError(f"{where}: two columns are named {field}; remove or rename one")
            heading = str(headings[column.positions[0]])
            if column.is_duration and column.unit is None and _IN_SECONDS.search(heading):
                raise UserError(
                    f"{where}: a duration is in minutes, but {listed([heading])} sounds shorter; "
                    f"end its name in --duration {field} with :s, :ms or :min"
                )
        return header

    def find(self, headings: Cells) -> dict[str, Column]:
        # A heading such as "#" has no plain form, and is matched as it stands.
        names = [plain(name) or str(name).strip() if name is not None else "" for name in headings]
        named = {
            field: column
            for field, naming in self._namings.items()
            if (column := self._named(field, naming, names))
        }
        # A column that is all of one field is no other; one that is a part may be both.
        taken = {column.positions[0] for column in named.values() if len(column.positions) == 1}
        found = {}
        for field, name in self._own_names.items():
            naming = self._namings.get(field)
            if field in named:
                found[field] = named[field]
            elif (
                name in names and names.index(name) not in taken and (not naming or naming.is_saved)
            ):
                found[field] = Column((names.index(name),))
        return found

    def _named(self, field: str, naming: Naming, names: list[str]) -> Column | None:
        heading, unit = naming.heading, None
        stem, _, suffix = heading.rpartition(":")
        if naming.is_duration and stem and suffix in UNITS_S:
            heading, unit = stem, suffix
        divisor = 1.0
        if isinstance(self._layout.cells.get(field), Number) and (
            scaled := _SCALED.fullmatch(heading)
        ):
            heading, divisor = scaled[1], float(scaled[2])
        may_join = field in self._layout.times or self._layout.cells[field] in ID_READERS
        plusses = [at for at, mark in enumerate(heading) if mark == "+"]
        pairs = [[heading[:at], heading[at + 1 :]] for at in plusses if may_join]
        for parts in (*([] if naming.is_duration else pairs), [heading]):
            wanted = [plain(part) or part.strip() for part in parts]
            if all(name and name in names for name in wanted):
                return Column(tuple(map(names.index, wanted)), naming.is_duration, unit, divisor)
        return None


def _is_named(heading: object) -> bool:
    """A data frame's index has no heading, or "Unnamed: 0"."""
    return heading is not None and not re.fullmatch(r"(unnamed|indexlevel)\d+|", plain(heading))


def _advice(
    layout: Layout, missing: Sequence[str], absent: Sequence[str], unused: Sequence[Unused]
) -> str:
    """Optional fields claim their columns too, lest `order_ready_at` be taken for a posting."""
    flags = suggested_flags(layout, absent, unused)
    if flags.keys().isdisjoint(missing):
        return f"; if it has another name, add --column {missing[0]}=NAME"
    return "; try " + " ".join(flags.get(field, f"--column {field}=NAME") for field in missing)
