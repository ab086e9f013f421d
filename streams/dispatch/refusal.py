"""An event that is well formed but cannot be true of its zone."""

from typing import Literal, NamedTuple

from streams.events import Event


class Refusal(NamedTuple):
    event: Event
    kind: Literal["outside_zone", "far_future"]
    reason: str
