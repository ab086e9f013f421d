"""Creates the topics that are missing, and checks the ones that exist."""

import asyncio
import logging
from collections.abc import Iterable
from dataclasses import dataclass

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import TopicAlreadyExistsError, for_code

from streams.kafka.clients import BrokerError, open_admin
from streams.kafka.settings import KafkaSettings

# How long deletions stay in the changelog, and so how far a local copy may fall behind it.
TOMBSTONE_RETENTION_S = 3600
_DEFAULT_PARTITIONS = 8
# Every fetch names every partition, so spare ones cost time. More can be added whenever needed.
_INPUT_PARTITIONS = 2
_DAY_MS = 86_400_000
# Compaction skips the open segment, so segments must close for old values ever to be erased.
_COMPACTED = {
    "cleanup.policy": "compact",
    "segment.bytes": str(32 * 2**20),
    "segment.ms": str(_DAY_MS),
    "max.compaction.lag.ms": str(_DAY_MS),
}

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Layout:
    cluster_id: str
    partitions: int  # of the zone log and the changelog


async def ensure_topics(settings: KafkaSettings) -> Layout:
    """Safe to call from several processes at once."""
    internal = [settings.zone_log_topic, settings.changelog_topic]
    configs = _configs(settings)
    async with open_admin(settings) as admin:
        cluster = await admin.describe_cluster()
        found = await _partition_counts(admin, configs)
        partitions = settings.partitions or found.get(settings.zone_log_topic, _DEFAULT_PARTITIONS)
        _check_partitions(found, internal, partitions)
        copies = settings.replication_factor or min(3, len(cluster["brokers"]))
        missing = [name for name in configs if name not in found]
        if missing:
            counts = dict.fromkeys(settings.input_topics, min(partitions, _INPUT_PARTITIONS))
            topics = [
                NewTopic(name, counts.get(name, partitions), copies, None, configs[name])
                for name in missing
            ]
            await _create(admin, topics)
            _check_partitions(await _wait_for(admin, configs, settings), internal, partitions)
        if settings.changelog_topic in found:
            await _check_compaction(admin, settings.changelog_topic)
    return Layout(cluster["cluster_id"], partitions)


def _configs(settings: KafkaSettings) -> dict[str, dict[str, str]]:
    expiring = {
        "retention.ms": str(round(settings.retention_days * _DAY_MS)),
        "segment.ms": str(_DAY_MS),
    }
    latest_only = ("courier-recommendations", "zone-progress", "zone-status")
    logs = [*settings.input_topics, settings.topic("dead-letters"), settings.zone_log_topic]
    # Advice holds customers' positions, so a courier's last one must not stay for ever.
    outputs = _COMPACTED | expiring | {"cleanup.policy": "compact,delete"}
    changelog = _COMPACTED | {"delete.retention.ms": str(TOMBSTONE_RETENTION_S * 1000)}
    return (
        dict.fromkeys(logs, expiring)
        | dict.fromkeys(map(settings.topic, latest_only), outputs)
        | {settings.changelog_topic: changelog}
    )


async def _partition_counts(admin: AIOKafkaAdminClient, names: Iterable[str]) -> dict[str, int]:
    # Asking for a topic by name would make some brokers create it, with their own defaults.
    wanted = set(names)
    return {
        topic["topic"]: len(topic["partitions"])
        for topic in await admin.describe_topics()
        if topic["topic"] in wanted and topic["partitions"]
    }


def _check_partitions(found: dict[str, int], internal: list[str], partitions: int) -> None:
    for name in internal:
        if found.get(name, partitions) != partitions:
            raise BrokerError(
                f"topic {name} has {found[name]} partitions but needs {partitions}: the zone log, "
                "the changelog and kafka.partitions must agree, and the count cannot change"
            )


async def _create(admin: AIOKafkaAdminClient, topics: list[NewTopic]) -> None:
    response = await admin.create_topics(topics)
    for name, code, *detail in response.topic_errors:
        if code == 0:
            log.info("created topic", extra={"topic": name})
        elif code != TopicAlreadyExistsError.errno:
            cause = detail[0] if detail and detail[0] else for_code(code).__name__
            raise BrokerError(f"cannot create topic {name}: {cause}")


async def _wait_for(
    admin: AIOKafkaAdminClient, names: Iterable[str], settings: KafkaSettings
) -> dict[str, int]:
    wanted = set(names)
    for _ in range(round(10 * max(settings.connect_timeout_s, 30))):
        found = await _partition_counts(admin, wanted)
        if len(found) == len(wanted):
            return found
        await asyncio.sleep(0.1)
    raise BrokerError(f"topic {min(wanted - set(found))} was created but has not appeared")


async def _check_compaction(admin: AIOKafkaAdminClient, topic: str) -> None:
    resource = ConfigResource(ConfigResourceType.TOPIC, topic, {"cleanup.policy": None})
    (response,) = await admin.describe_configs([resource])
    *_, entries = response.resources[0]
    for _, policy, *_ in entries:
        if policy != "compact":
            raise BrokerError(
                f"topic {topic} has cleanup.policy={policy}, which would delete state; "
                "set it to compact"
            )
