"""Settings for the servers beside the broker: the token server and the schema registry."""

from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit
from uuid import UUID

from pydantic import AfterValidator, Field, SecretStr, model_validator

from streams.section import Section


def _is_web_address(url: str) -> str:
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("must be a URL that starts with https:// or http://")
    if "@" in parts.netloc:
        raise ValueError("must not hold a login, which has settings of its own")
    return url


Url = Annotated[str, AfterValidator(_is_web_address)]


class OAuthSettings(Section):
    """Where the tokens for `OAUTHBEARER` come from."""

    token_url: Url | None = Field(default=None, description="Of the OAuth 2 server.")
    client_id: str | None = Field(default=None, description="For the client credentials grant.")
    client_secret: SecretStr | None = Field(default=None, description="Never logged.")
    scope: str | None = Field(default=None, description="If the server wants one.")
    audience: str | None = Field(default=None, description="Likewise.")
    extensions: dict[str, str] = Field(
        default={}, description="Sent to the broker with the token, such as `logicalCluster`."
    )
    ca_file: Path | None = Field(
        default=None, description="PEM authorities of that server; left out, the system's."
    )


class RegistrySettings(Section):
    """The schema registry, for inputs in Avro or Protobuf."""

    url: Url | None = Field(default=None, description="Of a registry with Confluent's API.")
    username: str | None = Field(default=None, description="Or an API key.")
    password: SecretStr | None = Field(default=None, description="Never logged.")
    ca_file: Path | None = Field(
        default=None, description="PEM authorities to trust; left out, the public ones."
    )
    skip_schemas: tuple[int | UUID, ...] = Field(
        default=(), description="Ids whose messages become dead letters, and hold nothing back."
    )

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if bool(self.username) != bool(self.password) or (self.username and not self.url):
            raise ValueError("a login needs url, username and password")
        return self
