"""The data folder: one SQLite database, and a lock for whoever runs its zones."""

import fcntl
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Self

from streams.running.storage import StorageError
from tiffin_common.versions import DATA_FOLDER_VERSION, check_version

DATABASE = "tiffin.db"
APPLICATION_ID = int.from_bytes(b"Tifn")
_BUSY_TIMEOUT_S = 10
_KEPT_WAL_BYTES = 16 * 2**20

_SCHEMA = f"""
BEGIN IMMEDIATE;
-- Records of the zone log that no round has taken yet. The crash marker needs ids to be used once.
CREATE TABLE IF NOT EXISTS inbox (id INTEGER PRIMARY KEY AUTOINCREMENT, at_s REAL, value BLOB);
-- The zones' tables, with the keys and values of the worker's changelog.
CREATE TABLE IF NOT EXISTS rows (key BLOB PRIMARY KEY, value BLOB) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS outlooks (
    id INTEGER PRIMARY KEY, at_s REAL, zone TEXT, order_id TEXT, state TEXT, courier_id TEXT,
    json BLOB, UNIQUE (zone, order_id)
);
-- Who was offered or held each order, which late taps are judged by. Its last outlook does not say.
CREATE TABLE IF NOT EXISTS dealings (
    id INTEGER PRIMARY KEY, at_s REAL, zone TEXT, order_id TEXT, state TEXT, courier_id TEXT,
    UNIQUE (courier_id, zone, order_id)
);
CREATE TABLE IF NOT EXISTS dead_letters (id INTEGER PRIMARY KEY, at_s REAL, json BLOB);
CREATE TABLE IF NOT EXISTS last_erasure (id INTEGER PRIMARY KEY, at_s REAL, scrubbed_at_s REAL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {DATA_FOLDER_VERSION};
COMMIT;
"""


class FolderInUseError(StorageError):
    """Another process runs the folder's zones."""


class Database:
    """One connection, for one thread at a time. Any fault of the disk is a `StorageError`."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder = folder
        path = folder / DATABASE
        with explained(folder):
            if not path.is_file():
                if not create:
                    raise StorageError(f"{folder} is not a data folder of `tiffin serve`")
                _create(path)
            self._connection = sqlite3.connect(
                path, _BUSY_TIMEOUT_S, isolation_level=None, check_same_thread=False
            )
            try:
                self._prepare()
            except Exception:
                self.close()
                raise

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def using(self) -> Iterator[sqlite3.Connection]:
        """Outside a transaction."""
        with explained(self.folder):
            yield self._connection

    @contextmanager
    def transaction(self, *, writes: bool = True) -> Iterator[sqlite3.Connection]:
        """On the disk when the block ends, or undone."""
        with explained(self.folder), self._connection as connection:
            (self.folder / DATABASE).stat()  # SQLite would go on writing to a deleted file
            connection.execute("BEGIN IMMEDIATE" if writes else "BEGIN")
            yield connection

    def back_up(self, target: Path) -> None:
        """As of one moment. The copy gets its name only when it is whole."""
        whole, partial = target / DATABASE, target / f"{DATABASE}.partial"
        with explained(target):
            if any(target.glob(f"{DATABASE}-*")) or whole.exists():
                raise StorageError(f"{target} holds a database already; choose a new folder")
            partial.unlink(missing_ok=True)
            _create(partial)
            try:
                with closing(sqlite3.connect(partial)) as copy:
                    self._connection.backup(copy)
                partial.rename(whole)
            finally:
                partial.unlink(missing_ok=True)
            _flush_names(target)

    def _prepare(self) -> None:
        run = self._connection.execute
        (is_new,) = run("SELECT count(*) = 0 FROM sqlite_master").fetchone()
        if not is_new and run("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
            raise StorageError(f"{self.folder / DATABASE} is another program's database")
        (version,) = run("PRAGMA user_version").fetchone()
        check_version(version, DATA_FOLDER_VERSION, f"the data folder {self.folder}")
        run("PRAGMA journal_mode = WAL")
        run("PRAGMA synchronous = FULL")
        run("PRAGMA fullfsync = ON")  # on macOS, a plain fsync stops at the drive's cache
        run("PRAGMA secure_delete = ON")  # deleted rows are overwritten
        run(f"PRAGMA journal_size_limit = {_KEPT_WAL_BYTES}")
        if is_new:
            self._connection.executescript(_SCHEMA)


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    with explained(folder):
        lock = (folder / "lock").open("a")
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FolderInUseError(
                f"{folder} is in use by another `tiffin serve`; stop it, or choose another --data"
            ) from None
        yield


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        hint = ""
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_IOERR"):
            hint = "; the disk may be full"
        raise StorageError(f"{folder / DATABASE}: {error}{hint}") from None
    except OSError as error:
        raise StorageError(f"{error.filename or folder}: {error.strerror}") from None


def _create(path: Path) -> None:
    """Private to this user."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.touch(mode=0o600)
    _flush_names(path.parent)


def _flush_names(folder: Path) -> None:
    """A new file, or a new folder, can be lost in a power cut until its parent is flushed."""
    for each in (folder, folder.resolve().parent):
        if os.access(each, os.R_OK):
            descriptor = os.open(each, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
