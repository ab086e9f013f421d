"""Settings for the broker and the worker."""

from pydantic import Field

from streams.section import Section


class KafkaSettings(Section):
    broker: str = Field(default="127.0.0.1:9092", description="HOST:PORT, comma-separated.")


class WorkerSettings(Section):
    port: int = Field(default=6066, description="The port of /metrics and the health checks.")
