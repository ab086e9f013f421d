"""When stored rows fall due, so that expiry never scans a table."""

from typing import Literal

from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from tiffin_common.units import DAY_S

Kind = Literal["order", "store", "customer"]

PAGE_ENTRIES = 16  # bounds both a row's size and the expiry work done for one event
_INDEX_KEY = "calendar"


class Calendar:
    """A stack of small pages for each day, and an index of how many each day has."""

    def __init__(self, table: Table) -> None:
        self._table = table
        index = table.get(_INDEX_KEY)
        self._pages: dict[int, int] = dict(from_row(index)["pages"]) if index else {}
        self._first_day = min(self._pages, default=None)

    def add(self, due_s: float, kind: Kind, key: str) -> None:
        day = int(due_s // DAY_S) + 1
        pages = self._pages.get(day, 0)
        entries = self._read(day, pages) if pages else []
        if not pages or len(entries) >= PAGE_ENTRIES:
            pages, entries = pages + 1, []
            self._set_pages(day, pages)
        self._table[_page_key(day, pages)] = to_row({"entries": (*entries, (kind, key))})

    def pop_due(self, now_s: float) -> list[tuple[Kind, str]]:
        """Takes one page of what is due, if anything is."""
        day = self._first_day
        if day is None or day * DAY_S > now_s:
            return []
        pages = self._pages[day]
        entries = self._read(day, pages)
        del self._table[_page_key(day, pages)]
        self._set_pages(day, pages - 1)
        return entries

    def _read(self, day: int, page: int) -> list[tuple[Kind, str]]:
        return [(kind, key) for kind, key in from_row(self._table[_page_key(day, page)])["entries"]]

    def _set_pages(self, day: int, pages: int) -> None:
        if pages:
            self._pages[day] = pages
        else:
            del self._pages[day]
        self._first_day = min(self._pages, default=None)
        self._table[_INDEX_KEY] = to_row({"pages": tuple(sorted(self._pages.items()))})


def _page_key(day: int, page: int) -> str:
    return f"calendar:{day}:{page}"
