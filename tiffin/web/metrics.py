"""The gateway's own metrics. No label holds an id."""

from prometheus_client import CollectorRegistry, Counter, Gauge

from tiffin.web.hub import Hub


class GatewayMetrics:
    """What the gateway counts."""

    def __init__(self, hub: Hub, registry: CollectorRegistry | None = None) -> None:
        self.registry = registry = registry or CollectorRegistry()
        self.streams = Gauge(
            "tiffin_gateway_streams", "Open event streams to clients.", ["role"], registry=registry
        )
        self.messages = Counter(
            "tiffin_gateway_messages",
            "Messages read from the broker.",
            ["kind", "outcome"],
            registry=registry,
        )
        self.refused = Counter(
            "tiffin_gateway_refused", "HTTP requests refused.", ["reason"], registry=registry
        )
        self.stalled = Counter(
            "tiffin_gateway_stalled", "Clients dropped for not reading.", registry=registry
        )
        feed_up = Gauge(
            "tiffin_gateway_feed_up", "1 while the gateway can read advice.", registry=registry
        )
        feed_up.set_function(lambda: hub.feed_up)
        for role in ("courier", "operator"):
            self.streams.labels(role)
