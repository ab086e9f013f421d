"""What an erasure must do in the data folder besides what the zones do to their rows."""

import sqlite3
import time
from collections.abc import Iterable, Sequence

from streams.events import DeadLetter
from streams.events.internal import Erasure, Person
from streams.running.records import Record
from streams.running.storage import SEPARATOR, StorageError
from streams.running.zone_log import decode_entry, encode_erasure
from tiffin.person.finding import event_naming
from tiffin.serve.folder import Database
from tiffin_common.units import DAY_S

# A zone finishes an erasure only when the person's live orders have closed.
UNFINISHED_FOR_S = 2 * DAY_S
SCRUB_AGAIN_S = 3600
QUICK_TO_SCRUB_BYTES = 16 * 2**20


def erasure_records(person: Person, zones: Sequence[str] | None) -> list[bytes]:
    names = [""] if zones is None else zones
    return [encode_erasure(Erasure(zone, time.time(), person)) for zone in names]


def erasures_among(records: Iterable[Record]) -> list[Erasure]:
    likely = (decode_entry(each).event for each in records if b'"erasure"' in (each.value or b""))
    return [event for event in likely if isinstance(event, Erasure)]


def erase_beside_the_rows(sql: sqlite3.Connection, erasure: Erasure) -> None:
    zone, person = erasure.zone, erasure.person
    if person.kind == "courier":
        sql.execute(
            "DELETE FROM dealings WHERE courier_id = ? AND ? IN (zone, '')", (person.id, zone)
        )
    for number, json in sql.execute("SELECT id, json FROM dead_letters").fetchall():
        if f"{person.kind}_id".encode() in json and _is_about(json, erasure):
            sql.execute("DELETE FROM dead_letters WHERE id = ?", (number,))
    sql.execute("REPLACE INTO last_erasure VALUES (1, ?, 0)", (time.time(),))


def scrub(database: Database, *, may_take_long: bool) -> None:
    """After an erasure, writes the file anew: SQLite leaves old copies of rows that it has moved.

    Nothing can be stored meanwhile. So a running server does it at most hourly for one erasure,
    and to a large file only while no order is live.
    """
    with database.using() as sql:
        times_s = sql.execute("SELECT at_s, scrubbed_at_s FROM last_erasure").fetchone()
        if times_s is None:
            return
        now_s, (erased_at_s, scrubbed_at_s) = time.time(), times_s
        if not may_take_long and (now_s < scrubbed_at_s + SCRUB_AGAIN_S or _would_hinder(sql)):
            return
        # Its working copy would otherwise go to a disk that nobody chose for this data.
        folder = str(database.folder).replace("'", "''")
        sql.execute(f"PRAGMA temp_store_directory = '{folder}'")
        sql.execute("VACUUM")
        is_busy, _, _ = sql.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
        if is_busy:
            raise StorageError(f"{database.folder}: old bytes stay while another command reads it")
        sql.execute("UPDATE last_erasure SET scrubbed_at_s = ?", (now_s,))
        if now_s > erased_at_s + UNFINISHED_FOR_S:
            sql.execute("DELETE FROM last_erasure")


def _would_hinder(sql: sqlite3.Connection) -> bool:
    size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    prefix = f"orders{SEPARATOR}".encode()
    live = sql.execute("SELECT 1 FROM rows WHERE key > ? AND key < ?", (prefix, prefix + b"\xff"))
    return bool(live.fetchall()) and sql.execute(size).fetchone()[0] > QUICK_TO_SCRUB_BYTES


def _is_about(letter_json: bytes, erasure: Erasure) -> bool:
    event = event_naming(erasure.person, DeadLetter.model_validate_json(letter_json))
    return event is not None and erasure.zone in ("", event.get("zone"))
