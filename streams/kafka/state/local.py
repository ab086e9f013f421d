"""The local copy of one partition of the changelog."""

import logging
import threading
import time
from collections.abc import Iterator

import orjson
from rocksdict import Rdict, WriteBatch

from streams.running.storage import Changes, StorageError
from tiffin_common.units import DAY_S

_COPIED_KEY = b"\x00copied"
_COMPACTED_KEY = b"\x00compacted"

log = logging.getLogger(__name__)


class LocalCopy:
    """Holds a prefix of what the changelog has committed, so it can be behind but never ahead."""

    def __init__(self, database: Rdict) -> None:
        self._database = database
        self._compacted_at_s: float = orjson.loads(self.get(_COMPACTED_KEY) or b"0")

    def get(self, key: bytes) -> bytes | None:
        try:
            value: bytes | None = self._database.get(key)
        except Exception as error:  # rocksdict has no class of its own
            raise storage_failure(error) from None
        return value

    def scan(self, prefix: bytes) -> Iterator[tuple[bytes, bytes]]:
        cursor = self._database.iter()
        cursor.seek(prefix)
        while cursor.valid() and cursor.key().startswith(prefix):
            yield cursor.key(), cursor.value()
            cursor.next()
        try:
            cursor.status()  # a failed read looks like the end until one asks
        except Exception as error:
            raise storage_failure(error) from None

    @property
    def copied(self) -> tuple[int, float]:
        """The changelog offset to go on from, and the wall time at which it was reached."""
        offset, at_s = orjson.loads(self.get(_COPIED_KEY) or b"[0, 0]")
        return offset, at_s

    def write(self, changes: Changes, copied_to: int) -> None:
        batch = WriteBatch(raw_mode=True)
        for key, value in changes.items():
            if value is None:
                batch.delete(key)
            else:
                batch.put(key, value)
        batch.put(_COPIED_KEY, orjson.dumps([copied_to, time.time()]))
        try:
            self._database.write(batch)
        except Exception as error:
            raise storage_failure(error) from None

    def compact_daily(self) -> None:
        """In the background. RocksDB's files may otherwise keep a deleted row for months."""
        if time.time() > self._compacted_at_s + DAY_S:
            self._compacted_at_s = time.time()
            threading.Thread(target=self.compact, name="compaction", daemon=True).start()

    def compact(self) -> None:
        try:
            self._database.flush()
            self._database.compact_range(None, None)
            self._database.put(_COMPACTED_KEY, orjson.dumps(self._compacted_at_s))
        except Exception as error:
            log.warning("cannot compact the local copy", extra={"cause": str(error)})

    def clear(self) -> None:
        self._database.delete_range(b"", b"\xff")  # no UTF-8 text starts with 0xff


def storage_failure(cause: Exception) -> StorageError:
    return StorageError(
        f"the local copy of the tables has failed ({cause}); check the disk, "
        "or delete worker.state_dir and it will be rebuilt"
    )
