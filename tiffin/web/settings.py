"""Settings for the gateway."""

from pydantic import Field

from streams.section import Section


class GatewaySettings(Section):
    port: int = Field(default=8080, description="The port to serve on.")
