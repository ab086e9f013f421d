"""A history as read, with an account of everything that was not taken as it stood."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from os import PathLike
from pathlib import Path

from features import OrderFacts
from tiffin.history.layouts import HISTORY
from tiffin.history.options import Pairs, read_options
from tiffin.history.orders import as_facts, read_orders
from tiffin.history.settings import HistorySettings
from tiffin.tables.account import Account
from tiffin.tables.table_reader import TableReader


@dataclass
class History:
    """Past orders, and what the reader made of their files."""

    name: str
    # Orders by the `zone` column, oldest first; the key is "" where there is none.
    zones: dict[str, list[OrderFacts]] = field(default_factory=dict)
    # The lines that were left out, by reason.
    left_out: dict[str, list[int]] = field(default_factory=dict)
    repeated_rows: int = 0
    notes: list[str] = field(default_factory=list)
    # Which column became which, and how much there is to learn from.
    understood: list[str] = field(default_factory=list)

    @property
    def orders(self) -> list[OrderFacts]:
        """Of every zone, oldest first."""
        return _oldest_first([order for orders in self.zones.values() for order in orders])

    def report(self) -> list[str]:
        """Plain lines for standard error."""
        account = Account(self.name, self.understood, self.left_out, self.repeated_rows, self.notes)
        return account.report(sum(map(len, self.zones.values())), "order")


def read_history(
    path: Path | str | Sequence[Path | str],
    timezone: str | None = None,
    columns: Pairs = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip_unreadable: bool = False,
    durations: Pairs = None,
    *,
    saved: HistorySettings | None = None,
    lasting_ids: bool = False,
    first_date: date | None = None,
) -> History:
    """`path` is a file, a folder, or several. Raises `UserError`.

    `columns` and `durations` map our names to the file's, or list `ours=theirs`. With
    `lasting_ids`, orders that have no id get one that is the same in whichever file they come.
    """
    paths = [Path(path)] if isinstance(path, str | PathLike) else list(map(Path, path))
    reading = read_options(
        timezone,
        columns,
        date_order,
        encoding,
        sheet,
        skip_unreadable,
        durations,
        saved,
        first_date,
    )
    tables = TableReader(paths, HISTORY, reading)
    rows, account = read_orders(tables), tables.account
    zones: dict[str, list[OrderFacts]] = {}
    while rows:  # Each row is freed as its order is made.
        values = rows.pop().values
        zones.setdefault(values.get("zone", ""), []).append(as_facts(values))
    zones = {zone: _oldest_first(zones[zone]) for zone in sorted(zones)}
    if lasting_ids and "order_id" not in tables.headers[0].columns:
        zones = {zone: _oldest_first(_with_lasting_ids(orders)) for zone, orders in zones.items()}
        account.notes.append("each order is sent under an id made from its store and posting")
    return History(
        account.name,
        zones,
        account.left_out,
        account.repeated_rows,
        account.remarks(),
        account.understood,
    )


def _oldest_first(orders: list[OrderFacts]) -> list[OrderFacts]:
    from models.timeline import posting_order  # Brings in numpy, which the settings do not need.

    return sorted(orders, key=posting_order)


def _with_lasting_ids(orders: list[OrderFacts]) -> list[OrderFacts]:
    """Ids made from each order's store, customer and posting, in place of row numbers.

    Row numbers would collide with live orders, and with those of the next file.
    """
    seen: Counter[str] = Counter()
    renamed = []
    for order in orders:
        key = repr((order.store_id, order.customer_id, order.posted_at_s))
        seen[key] += 1
        digest = hashlib.blake2b(f"{key}{seen[key]}".encode(), digest_size=10).hexdigest()
        renamed.append(replace(order, order_id=f"row-{digest}"))
    return renamed
