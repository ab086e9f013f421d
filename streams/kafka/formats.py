"""The version on what the worker stores in Kafka."""

from typing import Any

from streams.dispatch.rows import StateVersionError

VERSION = 1


def check_version(stored: dict[str, Any], what: str) -> dict[str, Any]:
    if stored["v"] > VERSION:
        raise StateVersionError(
            f"{what} has version {stored['v']} and this Tiffin reads up to {VERSION}; "
            "upgrade Tiffin"
        )
    return stored
