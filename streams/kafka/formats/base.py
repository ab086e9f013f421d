"""What the decoder, the registry and the readers of each format share."""

from collections.abc import Callable
from typing import NoReturn
from uuid import UUID

from streams.events.codec import BadEvent, BadKind

SchemaId = int | UUID
PayloadReader = Callable[[bytes], object]  # gives the message as JSON would


class RegistryError(Exception):
    """The registry cannot be used now, which is no message's fault. The text is for the user."""

    schema_id: SchemaId | None = None  # that was wanted


def refusing(kind: BadKind, reason: str) -> PayloadReader:
    def refuse(_: bytes) -> NoReturn:
        raise BadEvent(kind, reason)

    return refuse
