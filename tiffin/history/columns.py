"""Which of a file's columns holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from tiffin.errors import UserError

REQUIRED = ("order_id", "store_id", "posted_at")
TIMES = (
    "posted_at",
    "quoted_ready_at",
    "deadline",
    "ready_at",
    "picked_up_at",
    "delivered_at",
    "cancelled_at",
    "rated_at",
)
FIELDS = ("order_id", "store_id", "customer_id", *TIMES, "stars", "items", "zone")


def plain(heading: object) -> str:
    """`Order ID`, `orderId` and ` order_id ` are one name."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(heading)).casefold())


def listed(headings: Sequence[object], most: int = 15) -> str:
    shown = [repr(str(heading)[:40]) for heading in headings if heading not in (None, "")]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")


class Columns:
    def __init__(self, renamed: Mapping[str, str]) -> None:
        """`renamed` gives the file's heading for any of our fields."""
        ours = {plain(field): field for field in FIELDS}
        self._renamed: dict[str, str] = {}
        for field, heading in renamed.items():
            if plain(field) not in ours:
                raise UserError(
                    f"--column {field}={heading}: {field!r} is not a field; "
                    f"write ours=theirs, where ours is one of {', '.join(FIELDS)}"
                )
            self._renamed[ours[plain(field)]] = heading
        taken = {plain(heading) for heading in self._renamed.values()}
        self._wanted = {field: name for name, field in ours.items() if name not in taken}
        self._wanted |= {field: plain(heading) for field, heading in self._renamed.items()}

    def positions(self, headings: Sequence[object]) -> dict[str, int]:
        names = [plain(heading) for heading in headings]
        return {field: names.index(name) for field, name in self._wanted.items() if name in names}

    def likeness(self, headings: Sequence[object]) -> tuple[int, int]:
        """Greatest for the header among a file's first rows."""
        found = self.positions(headings)
        return sum(field in found for field in REQUIRED), len(found)

    def checked_positions(self, headings: Sequence[object], where: str) -> dict[str, int]:
        found = self.positions(headings)
        for field, heading in self._renamed.items():
            if field not in found:
                raise UserError(
                    f"{where}: no column {heading!r}, which --column names for {field}; "
                    f"the columns are {listed(headings)}"
                )
        if missing := [field for field in REQUIRED if field not in found]:
            raise UserError(
                f"{where}: no column for {', '.join(missing)} among {listed(headings)}; "
                f"if it has another name, add --column {missing[0]}=NAME"
            )
        names = [plain(heading) for heading in headings]
        for field, position in found.items():
            if names.count(names[position]) > 1:
                raise UserError(f"{where}: two columns are named {field}; remove or rename one")
        return found
