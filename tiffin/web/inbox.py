"""Where the events that are sent over HTTP go."""

from collections.abc import Sequence
from typing import Protocol

from streams.events import Event
from streams.events.internal import Person


class NotStoredError(Exception):
    """The sender should try again later. The message is meant for them."""


class Inbox(Protocol):
    """A folder on this machine, or Kafka."""

    async def store(self, events: Sequence[Event]) -> None:
        """Returns once they would survive a power cut, or raises `NotStoredError`."""

    async def erase(self, person: Person, zones: Sequence[str] | None) -> list[str]:
        """Stores the request in the same way, for those zones or all. Gives what will remain."""
