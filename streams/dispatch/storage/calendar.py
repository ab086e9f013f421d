"""When stored rows fall due, so that expiry never scans a table."""

from typing import Literal

from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table

Kind = Literal["order", "store", "customer"]

PAGE_ENTRIES = 16  # bounds both a row's size and the expiry work done for one event


class Calendar:
    """A stack of small pages for each period, and an index of how many each period has."""

    def __init__(self, table: Table, name: str, period_s: int) -> None:
        self._table, self._name, self._period_s = table, name, period_s
        index = table.get(name)
        self._pages: dict[int, int] = dict(from_row(index)["pages"]) if index else {}
        self._first = min(self._pages, default=None)

    def __len__(self) -> int:
        """The periods in which something is due. The index is written whole, so keep them few."""
        return len(self._pages)

    def add(self, due_s: float, kind: Kind, key: str) -> None:
        period = int(due_s // self._period_s) + 1
        pages = self._pages.get(period, 0)
        entries = self._read(period, pages) if pages else []
        if not pages or len(entries) >= PAGE_ENTRIES:
            pages, entries = pages + 1, []
            self._set_pages(period, pages)
        self._table[self._key(period, pages)] = to_row({"entries": (*entries, (kind, key))})

    def pop_due(self, now_s: float) -> list[tuple[Kind, str]]:
        """Takes one page of what is due, if anything is."""
        period = self._first
        if period is None or period * self._period_s > now_s:
            return []
        pages = self._pages[period]
        entries = self._read(period, pages)
        del self._table[self._key(period, pages)]
        self._set_pages(period, pages - 1)
        return entries

    def _read(self, period: int, page: int) -> list[tuple[Kind, str]]:
        entries = from_row(self._table[self._key(period, page)])["entries"]
        return [(kind, key) for kind, key in entries]

    def _set_pages(self, period: int, pages: int) -> None:
        if pages:
            self._pages[period] = pages
        else:
            del self._pages[period]
        self._first = min(self._pages, default=None)
        self._table[self._name] = to_row({"pages": [*map(list, sorted(self._pages.items()))]})

    def _key(self, period: int, page: int) -> str:
        return f"{self._name}:{period}:{page}"
