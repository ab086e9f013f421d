"""The pure core: events in, recommendations out. See docs/explain/dispatch.md."""

from streams.dispatch.dispatcher import Dispatcher
from streams.dispatch.facts.refusal import Refusal
from streams.dispatch.storage.rows import StateVersionError
from streams.dispatch.storage.tables import Tables
from streams.dispatch.telemetry import Telemetry
from streams.dispatch.zone import Zone

__all__ = ["Dispatcher", "Refusal", "StateVersionError", "Tables", "Telemetry", "Zone"]
