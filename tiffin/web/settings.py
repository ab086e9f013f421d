"""Settings for the gateway."""

import re

from pydantic import Field, SecretStr, field_validator

from streams.section import Section

MIN_SECRET_BYTES = 32  # RFC 7518 asks for a key as long as the hash
ORIGIN = re.compile(r"https?://([A-Za-z0-9.-]+|\[[0-9a-fA-F:]+\])(:\d+)?")
_CLAIM_FIELDS = re.compile(r"\{(order_id|courier_id|zone)\}")
_SCHEMES_THAT_RUN = ("javascript", "data", "vbscript", "blob", "file")


class EventRates(Section):
    """Events a second that the holder of one token may send, by role."""

    courier: float = Field(default=10, gt=0, description="Events a second from one courier.")
    operator: float = Field(default=50, gt=0, description="Events a second from one operator.")
    platform: float = Field(default=5000, gt=0, description="Events a second from one platform.")


class GatewaySettings(Section):
    """Where the gateway serves, whom, and what its pages show."""

    host: str = Field(
        default="127.0.0.1",
        min_length=1,
        description="The address to serve on. Any but loopback needs a secret.",
    )
    port: int = Field(default=8080, ge=0, le=65535, description="The port; 0 takes a free one.")
    secret: SecretStr | None = Field(
        default=None, description="Signs and checks tokens (HS256); at least 32 bytes."
    )
    previous_secret: SecretStr | None = Field(
        default=None, description="Still accepted, while tokens move to a new secret."
    )
    allowed_origins: tuple[str, ...] = Field(
        default=(), description="Web apps that may call the API, as `https://host[:port]`."
    )
    accept_events: bool = Field(
        default=False,
        description="Lets `tiffin gateway` publish what is sent to it; `tiffin serve` always does.",
    )
    events_per_s: EventRates = EventRates()
    heartbeat_s: float = Field(default=5, gt=0, description="Time between a stream's heartbeats.")
    stale_after_s: float = Field(
        default=60, gt=0, description="A zone that reports no status for this long is stale."
    )
    stalled_after_s: float = Field(
        default=30, gt=0, description="A client that reads nothing for this long is dropped."
    )
    max_streams: int = Field(
        default=10_000, ge=1, description="The most event streams that may be open at once."
    )
    max_streams_per_holder: int = Field(
        default=8,
        ge=1,
        description="The most streams for one token holder. One more closes their oldest.",
    )
    currency: str | None = Field(
        default=None,
        pattern="^[A-Z]{3}$",
        description="The currency that the pages show, such as `EUR`.",
    )
    tiles_url: str | None = Field(
        default=None, description="Map tiles, as `https://host/{z}/{x}/{y}.png`; none by default."
    )
    tiles_attribution: str = Field(default="", description="The credit shown with the tiles.")
    claim_url: str | None = Field(
        default=None,
        description="Opens an order in the platform's app, as `myapp://orders/{order_id}`.",
    )

    @field_validator("secret", "previous_secret")
    @classmethod
    def _long_enough(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is not None and len(secret.get_secret_value().encode()) < MIN_SECRET_BYTES:
            raise ValueError(
                f"must be at least {MIN_SECRET_BYTES} bytes; make one with `openssl rand -hex 32`"
            )
        return secret

    @field_validator("allowed_origins")
    @classmethod
    def _bare_origins(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        if not all(ORIGIN.fullmatch(origin) for origin in origins):
            raise ValueError("write each as https://host or https://host:port, with no path")
        return tuple(origin.lower() for origin in origins)

    @field_validator("claim_url")
    @classmethod
    def _claim_template(cls, url: str | None) -> str | None:
        if not url:
            return None
        scheme = re.match(r"([A-Za-z][A-Za-z0-9+.-]*):", url)
        if not scheme or scheme[1].lower() in _SCHEMES_THAT_RUN:
            raise ValueError("must start with https:// or the app's own scheme")
        if "{order_id}" not in url or re.search("[{}]", _CLAIM_FIELDS.sub("", url)):
            raise ValueError("must contain {order_id}, and may contain {courier_id} and {zone}")
        return url

    @field_validator("tiles_url")
    @classmethod
    def _tile_template(cls, url: str | None) -> str | None:
        if url is None:
            return None
        origin = ORIGIN.match(url)
        if not origin or not url[origin.end() :].startswith("/"):
            raise ValueError("must start with http:// or https:// and one host name")
        if not all(part in url for part in ("{z}", "{x}", "{y}")):
            raise ValueError("must contain {z}, {x} and {y}")
        return url
