"""How far each courier or store differs from its zone, in a table of bounded size."""

from zlib import crc32

from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table

PAGES = 512
PAGE_ENTRIES = 32  # the one that was seen longest ago makes way
KEPT_SHARE = 0.98  # of the evidence, at each new observation


class Effects:
    """A regression of surprises on one term, for each id. Only a digest of the id is stored."""

    def __init__(self, table: Table, name: str) -> None:
        self._table, self._name = table, name
        self._pages: dict[int, dict[int, tuple[float, float]]] = {}  # as read so far

    def estimate(self, key: str, prior_weight: float) -> float:
        digest = crc32(key.encode())
        products, squares = self._page(digest % PAGES).get(digest, (0.0, 0.0))
        return products / (squares + prior_weight)

    def observe(self, key: str, term: float, surprise: float, weight: float) -> None:
        digest = crc32(key.encode())
        page = self._page(digest % PAGES)
        products, squares = page.pop(digest, (0.0, 0.0))
        page[digest] = (
            round(KEPT_SHARE * products + weight * term * surprise, 3),
            round(KEPT_SHARE * squares + weight * term * term, 3),
        )
        if len(page) > PAGE_ENTRIES:
            del page[next(iter(page))]
        self._save(digest % PAGES)

    def forget(self, key: str) -> None:
        digest = crc32(key.encode())
        if self._page(digest % PAGES).pop(digest, None):
            self._save(digest % PAGES)

    def _save(self, number: int) -> None:
        entries = [[digest, *sums] for digest, sums in self._pages[number].items()]
        self._table[self._key(number)] = to_row({"entries": entries})

    def _page(self, number: int) -> dict[int, tuple[float, float]]:
        if number not in self._pages:
            row = self._table.get(self._key(number))
            entries = from_row(row)["entries"] if row else ()
            self._pages[number] = {
                digest: (products, squares) for digest, products, squares in entries
            }
        return self._pages[number]

    def _key(self, number: int) -> str:
        return f"effects:{self._name}:{number}"
