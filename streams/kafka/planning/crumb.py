"""Finds a record that kills or hangs the whole process, which no `except` can catch."""

import mmap
import struct
from pathlib import Path

_LAYOUT = struct.Struct("<qq")  # the log offset at work plus one, or 0; deaths there before
_DEATHS_TO_BLAME = 3  # fewer could be chance


class Crumb:
    """A few mapped bytes, which cost no system call and outlive the process."""

    def __init__(self, path: Path) -> None:
        with path.open("a+b") as file:
            file.truncate(_LAYOUT.size)
            self._memory = mmap.mmap(file.fileno(), _LAYOUT.size)
        marked, deaths_before = _LAYOUT.unpack(self._memory)
        self._died_at: int = marked - 1
        self._deaths: int = deaths_before + 1

    def is_suspect(self, offset: int) -> bool:
        """Whether the last process died in a round that had this record; then take it alone."""
        return offset <= self._died_at

    def is_guilty(self, offset: int) -> bool:
        return offset == self._died_at and self._deaths >= _DEATHS_TO_BLAME

    def enter(self, offset: int) -> None:
        deaths = self._deaths if offset == self._died_at else 0
        _LAYOUT.pack_into(self._memory, 0, offset + 1, deaths)

    def leave(self) -> None:
        _LAYOUT.pack_into(self._memory, 0, 0, 0)
