"""Where the events that are sent over HTTP go."""

from collections.abc import Sequence
from typing import Protocol

from streams.events import Event


class NotStoredError(Exception):
    """The sender should try again later. The message is meant for them."""


class Inbox(Protocol):
    """A folder on this machine, or Kafka."""

    async def store(self, events: Sequence[Event]) -> None:
        """Returns once they would survive a power cut, or raises `NotStoredError`."""
