"""Settings for the broker and the worker."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import Field, SecretStr, field_validator, model_validator

from streams.kafka.server_settings import OAuthSettings, RegistrySettings
from streams.section import Section

INPUT_TOPICS = ("order-posted", "order-ready", "order-status", "courier-status")
OUTPUT_TOPICS = ("courier-recommendations", "zone-progress", "zone-status", "dead-letters")
STATE_TABLE = "state"
# How long deletions stay in the changelog, and so how far a local copy may fall behind it.
TOMBSTONE_RETENTION_S = 3600

Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,120}$")]
_HOST_AND_PORT = re.compile(r"(?:[\w.-]+|\[[0-9A-Fa-f:]+\]):(\d{1,5})")


class TopicNames(Section):
    """The names of the public topics, after the prefix."""

    order_posted: Name = Field(default="order-posted", description="Input.")
    order_ready: Name = Field(default="order-ready", description="Input.")
    order_status: Name = Field(default="order-status", description="Input.")
    courier_status: Name = Field(default="courier-status", description="Input.")
    courier_recommendations: Name = Field(
        default="courier-recommendations", description="Output, keyed by courier and compacted."
    )
    dead_letters: Name = Field(default="dead-letters", description="Output: refused messages.")
    zone_progress: Name = Field(
        default="zone-progress", description="Output, keyed by zone and compacted."
    )
    zone_status: Name = Field(
        default="zone-status", description="Output, keyed by zone and compacted."
    )

    order_outlook: Name = Field(
        default="order-outlook", description="Output, keyed by zone and order, and compacted."
    )

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = list(self.model_dump().values())
        if len(set(names)) < len(names):
            raise ValueError("each topic needs a name of its own")
        return self


class KafkaSettings(Section):
    """The cluster, the login and the topics."""

    broker: str = Field(
        default="127.0.0.1:9092",
        description="The brokers to connect to, as HOST:PORT, comma-separated.",
    )
    prefix: str = Field(
        default="",
        pattern=r"^[A-Za-z0-9._-]{0,80}$",
        description="Put before every topic and the group, so that deployments share a cluster.",
    )
    group: Name = Field(
        default="tiffin", description="The workers' consumer group; it names the internal topics."
    )
    topics: TopicNames = TopicNames()
    partitions: int | None = Field(
        default=None,
        ge=1,
        le=10_000,
        description="Partitions of the internal topics, and so the most workers that can share "
        "zones. If unset, what the topics have, or 8. Change it with `tiffin "
        "repartition`.",
    )
    replication_factor: int | None = Field(
        default=None,
        ge=1,
        description="Replicas of each topic that Tiffin creates. If unset, the cluster's default.",
    )
    retention_days: float = Field(
        default=7,
        gt=0,
        description="How long the topics that Tiffin creates keep messages, even if compacted. "
        "The changelog has no limit.",
    )
    topic_settings: dict[str, str] = Field(
        default={},
        description="Kafka settings for the topics that Tiffin creates, such as `{ "
        '"segment.bytes" = 104857600 }`. They override Tiffin\'s own. A value of `""` '
        "keeps the broker's default.",
    )
    compression: Literal["none", "gzip", "snappy", "lz4", "zstd"] | None = Field(
        default=None,
        description="How Tiffin compresses what it writes: `gzip`, `snappy`, `lz4`, `zstd` or "
        "`none`. If unset, only the changelog is compressed, with `lz4`.",
    )
    connect_timeout_s: float = Field(
        default=10, gt=0, description="How long a command waits for the broker at its start."
    )
    security_protocol: Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"] = Field(
        default="PLAINTEXT", description="`PLAINTEXT`, `SSL`, `SASL_PLAINTEXT` or `SASL_SSL`."
    )
    sasl_mechanism: Literal[
        "PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER", "AWS_MSK_IAM"
    ] = Field(
        default="PLAIN",
        description="`PLAIN`, `SCRAM-SHA-256`, `SCRAM-SHA-512`, `OAUTHBEARER` or `AWS_MSK_IAM`.",
    )
    username: str | None = Field(default=None, description="The SASL user name.")
    password: SecretStr | None = Field(
        default=None, description="The SASL password. It is never logged."
    )
    ca_file: Path | None = Field(
        default=None,
        description="A PEM file of certificate authorities to trust. If unset, the system's.",
    )
    cert_file: Path | None = Field(default=None, description="PEM certificate, for mutual TLS.")
    key_file: Path | None = Field(
        default=None, description="The key of `cert_file`, unless that file holds it."
    )
    aws_region: str | None = Field(
        default=None, pattern="^[a-z0-9-]+$", description="The cluster's region, for `AWS_MSK_IAM`."
    )
    time_zone: str | None = Field(
        default=None,
        description="The time zone of Debezium and Avro times that have none, such as "
        "`Asia/Shanghai`. If unset, such times are refused.",
    )
    oauth: OAuthSettings = OAuthSettings()
    schema_registry: RegistrySettings = RegistrySettings()

    @field_validator("topic_settings", mode="before")
    @classmethod
    def _as_kafka_spells_them(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        spelt = dict(_dotted(given))
        if "cleanup.policy" in spelt:
            raise ValueError("cleanup.policy differs by topic; to change it, create them yourself")
        return spelt

    @field_validator("time_zone")
    @classmethod
    def _names_a_zone(cls, name: str | None) -> str | None:
        if name is not None and name not in available_timezones():
            raise ValueError("expected the name of a time zone, such as UTC or Asia/Shanghai")
        return name

    @field_validator("broker")
    @classmethod
    def _names_hosts_and_ports(cls, broker: str) -> str:
        servers = [server.strip().removeprefix("kafka://") for server in broker.split(",")]
        for server in servers:
            match = _HOST_AND_PORT.fullmatch(server)
            if not match or not 0 < int(match[1]) < 2**16:
                raise ValueError("expected HOST:PORT, such as 127.0.0.1:9092")
        return ",".join(servers)

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        """A credential that the protocol would ignore means a connection less safe than meant."""
        oauth, mechanism = self.oauth, self.sasl_mechanism
        if self.uses_token and (not self.uses_sasl or self.username or self.password):
            raise ValueError(f"{mechanism} needs security_protocol SASL_SSL, and no username")
        if mechanism != "OAUTHBEARER" and oauth != OAuthSettings():
            raise ValueError("oauth needs sasl_mechanism OAUTHBEARER")
        if mechanism == "OAUTHBEARER" and not (
            oauth.token_url and oauth.client_id and oauth.client_secret
        ):
            raise ValueError("OAUTHBEARER needs oauth.token_url, client_id and client_secret")
        if (mechanism == "AWS_MSK_IAM") != bool(self.aws_region):
            raise ValueError("sasl_mechanism AWS_MSK_IAM and aws_region need each other")
        if self.uses_sasl and not self.uses_token and not (self.username and self.password):
            raise ValueError(f"{self.security_protocol} needs username and password")
        if not self.uses_sasl and (self.username or self.password):
            raise ValueError("username and password need security_protocol SASL_SSL")
        if not self.uses_tls and (self.ca_file or self.cert_file):
            raise ValueError("ca_file and cert_file need security_protocol SSL or SASL_SSL")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs cert_file")
        return self

    @property
    def uses_sasl(self) -> bool:
        return self.security_protocol.startswith("SASL")

    @property
    def uses_token(self) -> bool:
        return self.sasl_mechanism in ("OAUTHBEARER", "AWS_MSK_IAM")

    @property
    def uses_tls(self) -> bool:
        return self.security_protocol.endswith("SSL")

    @property
    def group_id(self) -> str:
        return self.prefix + self.group

    def topic(self, default_name: str) -> str:
        """This deployment's name for a public topic, as in `topic("order-posted")`."""
        name: str = getattr(self.topics, default_name.replace("-", "_"))
        return self.prefix + name

    @property
    def input_topics(self) -> dict[str, str]:
        """From each input topic's name here to its default name."""
        return {self.topic(name): name for name in INPUT_TOPICS}

    @property
    def zone_log_topic(self) -> str:
        return f"{self.group_id}-zone-log"

    @property
    def changelog_topic(self) -> str:
        return f"{self.group_id}-{STATE_TABLE}-changelog"

    def transactional_id(self, partition: int) -> str:
        return f"{self.changelog_topic}-{partition}"


def _dotted(table: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    """TOML reads an unquoted `segment.ms` as a table, and a variable's name can have no dot."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            text = str(value).lower() if isinstance(value, bool) else str(value)
            yield prefix + name.replace("_", "."), text


class WorkerSettings(Section):
    """One worker's port, state folder and timers."""

    host: str = Field(default="127.0.0.1", description="Where /metrics and health checks listen.")
    port: int | None = Field(
        default=None,
        ge=0,
        lt=2**16,
        description="The port of /metrics and health checks. If unset, 6066, or a free one if "
        "that is taken.",
    )
    state_dir: Path | None = Field(
        default=None,
        description="The folder for the worker's local copy of its state. If unset, under "
        "`~/.cache/tiffin/state`.",
    )
    session_timeout_s: float = Field(
        default=10, ge=1, description="How long after a worker dies its zones move to another."
    )
    standby_copies: int = Field(
        default=1,
        ge=0,
        description="How many other workers keep each partition's tables, ready to take it over.",
    )
    stall_timeout_s: float = Field(
        default=120, gt=0, description="A worker that makes no progress for this long exits."
    )
    tick_interval_s: float = Field(
        default=5, ge=0, description="How often a quiet zone's clock moves on; 0 for never."
    )
    stale_after_s: float = Field(
        default=5, gt=0, description="A zone further behind than this catches up before it plans."
    )
    model_check_interval_s: float = Field(
        default=5, gt=0, description="How often the models folder is checked for new models."
    )
    publish_outlook: bool = Field(default=True, description="Whether to write `order-outlook`.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        default="info", description="`debug`, `info`, `warning` or `error`."
    )
