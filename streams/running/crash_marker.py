"""Finds a record that kills or hangs the whole process, which no `except` can catch."""

import mmap
import struct
from hashlib import blake2b
from pathlib import Path

from streams.running.storage import StorageError
from streams.running.zone_log import Entry

_AT_WORK = struct.Struct("<qq")  # the log offset at work plus one, or 0; deaths there before
_BLAMED = slice(_AT_WORK.size, _AT_WORK.size + 8)  # a digest of the last poison record's source
_DEATHS_TO_BLAME = 3  # fewer could be chance


class CrashMarker:
    """Notes the record at work in mapped bytes, which are cheap and outlive the process."""

    def __init__(self, path: Path) -> None:
        try:
            with path.open("a+b", buffering=0) as file:
                # Written out: on a full disk, a write to a mapped hole would kill the process.
                file.write(bytes(max(0, _BLAMED.stop - file.tell())))
                self._memory = mmap.mmap(file.fileno(), _BLAMED.stop)
        except OSError as error:
            raise StorageError(f"cannot write {path}: {error.strerror}") from None
        marked, deaths_before = _AT_WORK.unpack_from(self._memory)
        self._died_at: int = marked - 1
        self._deaths: int = deaths_before + 1

    def is_suspect(self, offset: int) -> bool:
        """Whether the last process died in a round that had this record; then take it alone."""
        return offset <= self._died_at

    def blame_if_deadly(self, entry: Entry) -> None:
        if entry.log_offset == self._died_at and self._deaths >= _DEATHS_TO_BLAME:
            self._memory[_BLAMED] = _digest(entry)

    def is_poison(self, entry: Entry) -> bool:
        """Also true of the blamed record's copies: each death may make intake forward it again."""
        return any(blamed := self._memory[_BLAMED]) and blamed == _digest(entry)

    def enter(self, offset: int) -> None:
        deaths = self._deaths if offset == self._died_at else 0
        _AT_WORK.pack_into(self._memory, 0, offset + 1, deaths)

    def leave(self) -> None:
        _AT_WORK.pack_into(self._memory, 0, 0, 0)


def _digest(entry: Entry) -> bytes:
    source = entry.source
    name = f"{source.topic} {source.partition} {source.offset} {source.timestamp_s}"
    return blake2b(name.encode(), digest_size=8).digest()
