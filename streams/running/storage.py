"""What the zones need of the place that keeps their rows."""

from collections.abc import Iterator
from typing import Protocol

from tiffin_common.versions import NewerFormatError

Changes = dict[bytes, bytes | None]  # None deletes the key
SEPARATOR = "\x1f"  # events may hold no control character, so no zone's name has it


class Stored(Protocol):
    """The committed rows of a partition. It is read on the planning thread."""

    def get(self, key: bytes) -> bytes | None: ...
    def scan(self, prefix: bytes) -> Iterator[tuple[bytes, bytes]]: ...


class StorageError(Exception):
    """The stored rows cannot be used, as on a failed disk. The message is meant for the user."""


# These are no event's fault, so dead-lettering would throw good events away.
UNUSABLE_STATE = (NewerFormatError, StorageError)


def row_key(table: str, zone: str, key: str) -> bytes:
    return SEPARATOR.join((table, zone, key)).encode()


def zone_of(key: bytes) -> str:
    """Of a row; empty for one that belongs to no zone."""
    return key.decode().partition(SEPARATOR)[2].partition(SEPARATOR)[0]


def stored_zones(stored: Stored) -> set[str]:
    """Idle ones too. This reads all of their `zone` tables."""
    rows = stored.scan(f"zone{SEPARATOR}".encode())
    return {zone_of(key) for key, _ in rows}
