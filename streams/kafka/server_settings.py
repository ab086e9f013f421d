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

    token_url: Url | None = Field(default=None, description="The OAuth 2 server's token endpoint.")
    client_id: str | None = Field(
        default=None, description="The client id, for the client credentials grant."
    )
    client_secret: SecretStr | None = Field(
        default=None, description="The client secret. It is never logged."
    )
    scope: str | None = Field(
        default=None, description="The scope to ask for, if the server needs one."
    )
    audience: str | None = Field(
        default=None, description="The audience to ask for, if the server needs one."
    )
    extensions: dict[str, str] = Field(
        default={}, description="Sent to the broker with the token, such as `logicalCluster`."
    )
    ca_file: Path | None = Field(
        default=None,
        description="A PEM file of authorities to trust for `token_url`. If unset, the system's.",
    )


class RegistrySettings(Section):
    """The schema registry, for inputs in Avro or Protobuf."""

    url: Url | None = Field(
        default=None, description="The address of a schema registry with Confluent's API."
    )
    username: str | None = Field(default=None, description="The registry's user name or API key.")
    password: SecretStr | None = Field(
        default=None, description="The password or API secret. It is never logged."
    )
    ca_file: Path | None = Field(
        default=None,
        description="A PEM file of authorities to trust for the registry. If unset, the public "
        "ones.",
    )
    skip_schemas: tuple[int | UUID, ...] = Field(
        default=(),
        description="Ids of schemas not to wait for. Their messages become dead letters, so that "
        "later events can go on.",
    )

    @model_validator(mode="after")
    def _login_is_whole(self) -> Self:
        if bool(self.username) != bool(self.password) or (self.username and not self.url):
            raise ValueError("a login needs url, username and password")
        return self
