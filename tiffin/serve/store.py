"""What is written to the data folder, and read from it."""

import time
from collections.abc import Iterable, Iterator

import orjson

from streams.dispatch.facts.order import OrderRecord
from streams.dispatch.storage.rows import from_row
from streams.events import DeadLetter, Event
from streams.messages import OutlookState, Recommendation
from streams.running.records import Record
from streams.running.storage import SEPARATOR, zone_of
from streams.running.zone_log import encode_event
from streams.running.zones import Round
from tiffin.serve.erasing import erase_beside_the_rows, erasures_among
from tiffin.serve.folder import Database
from tiffin.web.orders import DEALINGS_KEPT_S, LIVE_STATES, MOST_CLOSED_ORDERS, OrderKey

MOST_DEAD_LETTERS = 100_000
MOST_DEALINGS = 100_000

_IS_CLOSED = f"state NOT IN {LIVE_STATES}"


def log_record(event: Event) -> bytes:
    """An event that came over HTTP has no offset."""
    now_s = time.time()
    return encode_event(event, Record(event.topic, 0, 0, now_s, None, now_s), backlogged=False)


class Store(Database):
    """The folder's tables. `get` and `scan` make it the `Stored` of the zones."""

    def get(self, key: bytes) -> bytes | None:
        with self.using() as sql:
            found = sql.execute("SELECT value FROM rows WHERE key = ?", (key,)).fetchone()
        return bytes(found[0]) if found else None

    def scan(self, prefix: bytes) -> Iterator[tuple[bytes, bytes]]:
        query = "SELECT key, value FROM rows WHERE key >= ? AND key < ? ORDER BY key"
        with self.using() as sql:
            yield from sql.execute(query, (prefix, prefix + b"\xff"))  # no UTF-8 has that byte

    def append(self, values: Iterable[bytes]) -> int:
        """Adds records to the inbox, and gives the id of the last."""
        now_s = time.time()
        with self.transaction() as sql:
            sql.executemany("INSERT INTO inbox VALUES (NULL, ?, ?)", ((now_s, v) for v in values))
            return int(sql.execute("SELECT last_insert_rowid()").fetchone()[0])

    def waiting(self, most: int = -1) -> list[Record]:
        """The oldest records of the inbox."""
        with self.using() as sql:
            found = sql.execute("SELECT id, at_s, value FROM inbox ORDER BY id LIMIT ?", (most,))
            return [Record("zone-log", 0, *each) for each in found]

    def count_waiting(self) -> int:
        query = "SELECT (SELECT max(id) FROM inbox) - (SELECT min(id) FROM inbox) + 1"
        with self.using() as sql:
            return sql.execute(query).fetchone()[0] or 0

    def commit(self, result: Round, taken: list[Record], outlooks_json: list[bytes]) -> None:
        """A round's records leave the inbox in the transaction that stores their effects."""
        now_s, changes = time.time(), result.changes.items()
        outlooks = [(now_s, o.zone, o.order_id, o.state, o.courier_id) for o in result.outlooks]
        with self.transaction() as sql:
            sql.execute("DELETE FROM inbox WHERE id <= ?", (taken[-1].offset if taken else 0,))
            sql.executemany(
                "REPLACE INTO rows VALUES (?, ?)", (row for row in changes if row[1] is not None)
            )
            sql.executemany(
                "DELETE FROM rows WHERE key = ?", ((key,) for key, row in changes if row is None)
            )
            sql.executemany(
                "REPLACE INTO outlooks VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                ((*each, json) for each, json in zip(outlooks, outlooks_json, strict=True)),
            )
            sql.executemany(
                "REPLACE INTO dealings VALUES (NULL, ?, ?, ?, ?, ?)",
                (each for each in outlooks if each[-1] is not None),
            )
            sql.executemany(
                "INSERT INTO dead_letters VALUES (NULL, ?, ?)",
                ((now_s, _without_offset(each).encode()) for each in result.dead_letters),
            )
            sql.executemany(
                "DELETE FROM dealings WHERE zone = ? AND courier_id = ?", result.forgotten
            )
            for erasure in erasures_among(taken):
                erase_beside_the_rows(sql, erasure)

    def outlooks(self) -> Iterator[tuple[OrderKey, OutlookState, str | None, bytes, float]]:
        """Each order's past, with no JSON, and then its present."""
        with self.using() as sql:
            for table, json in (("dealings", "x''"), ("outlooks", "json")):
                query = f"SELECT zone, order_id, state, courier_id, {json}, at_s FROM {table}"
                for zone, order_id, state, courier_id, text, at_s in sql.execute(
                    f"{query} ORDER BY id"
                ):
                    yield (zone, order_id), state, courier_id, text, at_s

    def advice(self) -> Iterator[Recommendation]:
        """Each courier's latest, in every zone."""
        for _, row in self.scan(f"advice{SEPARATOR}".encode()):
            yield Recommendation.model_validate(from_row(orjson.loads(row))["message"])

    def orders(self) -> Iterator[tuple[str, OrderRecord]]:
        """Live and closed, each with its zone."""
        for table in ("closed_orders", "orders"):
            for key, row in self.scan(f"{table}{SEPARATOR}".encode()):
                yield zone_of(key), OrderRecord.from_row(orjson.loads(row))

    def dead_letters(self) -> Iterator[tuple[float, DeadLetter]]:
        with self.using() as sql:
            for at_s, json in sql.execute("SELECT at_s, json FROM dead_letters ORDER BY id"):
                yield at_s, DeadLetter.model_validate_json(json)

    def trim(self, retention_s: float) -> None:
        """Bounds by age and by number all that the zones do not expire themselves."""
        limits = (
            ("outlooks", _IS_CLOSED, retention_s, MOST_CLOSED_ORDERS),
            ("dealings", "true", min(retention_s, DEALINGS_KEPT_S), MOST_DEALINGS),
            ("dead_letters", "true", retention_s, MOST_DEAD_LETTERS),
        )
        with self.transaction() as sql:
            for table, may_go, kept_s, most in limits:
                first_spare = f"SELECT id FROM {table} WHERE {may_go} ORDER BY id DESC LIMIT ?, 1"
                sql.execute(
                    f"DELETE FROM {table} WHERE {may_go} AND (at_s < ? OR id <= ({first_spare}))",
                    (time.time() - kept_s, most),
                )


def _without_offset(letter: DeadLetter) -> DeadLetter:
    return letter.model_copy(update={"partition": None, "offset": None})
