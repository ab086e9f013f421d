"""Creates the topics that are missing, and checks the ones that exist."""

import asyncio
import logging
import time
from dataclasses import dataclass

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import (
    InvalidConfigurationError,
    InvalidReplicationFactorError,
    KafkaError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    TopicAuthorizationFailedError,
    for_code,
)

from streams.kafka.clients import open_admin
from streams.kafka.errors import BrokerError
from streams.kafka.settings import TOMBSTONE_RETENTION_S, KafkaSettings
from streams.kafka.setup.findings import Finding
from streams.kafka.setup.rights import check_rights
from streams.kafka.setup.setting_checks import check_settings
from streams.kafka.setup.survey import Survey, survey_cluster
from streams.kafka.setup.topic_checks import check_topics

_OUTLOOK = "order-outlook"
_DEFAULT_PARTITIONS = 8
# Every fetch names every partition, so spare ones cost time. More can be added whenever needed.
_INPUT_PARTITIONS = 2
_CLUSTER_DEFAULT = -1
_APPEAR_TIMEOUT_S = 30
_ATTEMPTS = 3
_DAY_MS = 86_400_000
# Compaction skips the open segment, so segments must close for old values ever to be erased.
_COMPACTED = {
    "cleanup.policy": "compact",
    "segment.bytes": str(64 * 2**20),
    "segment.ms": str(_DAY_MS),
    "max.compaction.lag.ms": str(_DAY_MS),
}
_ESSENTIAL = ("cleanup.policy", "retention.ms")
_SETTING_REFUSED = (PolicyViolationError.errno, InvalidConfigurationError.errno)
_ADVICE = {
    TopicAuthorizationFailedError.errno: "the account lacks Create on it; add that ACL, or "
    "create the topic yourself",
    InvalidReplicationFactorError.errno: "check kafka.replication_factor",
    **dict.fromkeys(_SETTING_REFUSED, "check kafka.topic_settings and kafka.replication_factor"),
}

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Layout:
    """What a worker must know of the cluster."""

    cluster_id: str
    partitions: int  # of the zone log and the changelog
    findings: tuple[Finding, ...]  # none is an error


async def ensure_topics(settings: KafkaSettings, *, for_worker: bool = False) -> Layout:
    """Safe to call from several processes at once. For a worker, also checks all its rights."""
    attempts_left = _ATTEMPTS
    while True:
        try:
            async with open_admin(settings) as admin:
                return await _ensure(admin, settings, for_worker)
        except (KafkaError, TimeoutError) as error:  # as when the broker that was asked goes down
            if not (attempts_left := attempts_left - 1):
                cause = str(error) or "it stopped answering"
                raise BrokerError(f"cannot use Kafka at {settings.broker}: {cause}") from None


def required_topics(settings: KafkaSettings) -> list[str]:
    return [name for name in topic_settings(settings) if name != settings.topic(_OUTLOOK)]


async def ensure_outlook_topic(
    settings: KafkaSettings, *, dry_run: bool = False
) -> tuple[bool, list[Finding]]:
    """Also says if it can be written. An account set up before it existed works without it."""
    name = settings.topic(_OUTLOOK)
    async with open_admin(settings) as admin:
        survey = await survey_cluster(admin, [name])
        findings = await create_missing(admin, survey, settings, dry_run=dry_run)
        causes = [each.text for each in findings if each.level == "error"]
        if survey.missing and not (causes or dry_run):
            survey = await _wait_until_created(admin, [name], settings)
    if survey.hidden or (name in survey.topics and "Write" in survey.topics[name].denied):
        causes.append(f"the account lacks Write on topic {name}")
    if survey.missing and not causes:  # only in a dry run
        return True, [Finding("note", "topics", f"a worker will create topic {name}")]
    if not causes:
        return True, list(check_settings(survey, settings))
    advice = "mend that and restart, or set worker.publish_outlook to false"
    return False, [Finding("warning", "topics", f"no outlooks are published: {causes[0]}", advice)]


def partitions_wanted(survey: Survey, settings: KafkaSettings) -> int:
    zone_log = survey.topics.get(settings.zone_log_topic)
    return settings.partitions or (zone_log.partitions if zone_log else _DEFAULT_PARTITIONS)


def topic_settings(settings: KafkaSettings) -> dict[str, dict[str, str]]:
    """What each of Tiffin's topics is created with."""
    expiring = {
        "retention.ms": str(round(settings.retention_days * _DAY_MS)),
        "segment.ms": str(_DAY_MS),
    }
    latest_only = ("courier-recommendations", "zone-progress", "zone-status", _OUTLOOK)
    logs = [*settings.input_topics, settings.topic("dead-letters"), settings.zone_log_topic]
    # Advice holds customers' positions, so a courier's last one must not stay for ever.
    outputs = _COMPACTED | expiring | {"cleanup.policy": "compact,delete"}
    changelog = _COMPACTED | {"delete.retention.ms": str(TOMBSTONE_RETENTION_S * 1000)}
    ours = (
        dict.fromkeys(logs, expiring)
        | dict.fromkeys(map(settings.topic, latest_only), outputs)
        | {settings.changelog_topic: changelog}
    )
    return {
        name: {key: value for key, value in (own | settings.topic_settings).items() if value}
        for name, own in ours.items()
    }


async def create_missing(
    admin: AIOKafkaAdminClient, survey: Survey, settings: KafkaSettings, *, dry_run: bool = False
) -> list[Finding]:
    """Where the cluster refuses Tiffin's tuning, a topic is created with what it cannot lack."""
    wanted, partitions = topic_settings(settings), partitions_wanted(survey, settings)
    counts = dict.fromkeys(settings.input_topics, min(partitions, _INPUT_PARTITIONS))

    async def create(name: str, configs: dict[str, str]) -> tuple[int, str]:
        topic = NewTopic(name, counts.get(name, partitions), 1, None, configs)
        topic.replication_factor = settings.replication_factor or _CLUSTER_DEFAULT
        response = await admin.create_topics([topic], validate_only=dry_run)
        ((_, code, *detail),) = response.topic_errors
        if code == TopicAlreadyExistsError.errno:
            code = 0
        return code, ((detail and detail[0]) or for_code(code).__name__).rstrip(".")

    findings = []
    for name in survey.missing:
        code, cause = await create(name, wanted[name])
        if code in _SETTING_REFUSED:
            text = f"the cluster refuses Tiffin's settings for topic {name} ({cause})"
            kept = {*_ESSENTIAL, *settings.topic_settings}
            code, cause = await create(name, {k: v for k, v in wanted[name].items() if k in kept})
            if code == 0:
                advice = "the broker's own apply, and may erase old data later"
                findings.append(Finding("warning", "topics", text, advice))
        if code:
            advice = _ADVICE.get(code, "create it yourself")
            text = f"cannot create topic {name}: {cause}"
            return [*findings, Finding("error", "topics", text, advice)]
    return findings


async def _ensure(admin: AIOKafkaAdminClient, settings: KafkaSettings, for_worker: bool) -> Layout:
    async def check(survey: Survey) -> list[Finding]:
        partitions = partitions_wanted(survey, settings)
        rights = await check_rights(admin, survey, settings, partitions) if for_worker else []
        return _without_errors([*rights, *check_topics(survey, settings, partitions)])

    names = required_topics(settings)
    survey = await survey_cluster(admin, names)
    findings = await check(survey)
    if created := survey.missing:
        findings = _without_errors(await create_missing(admin, survey, settings))
        survey = await _wait_until_created(admin, names, settings)
        log.info("created topics", extra={"topics": created})
        findings += await check(survey)
    return Layout(
        survey.cluster_id, partitions_wanted(survey, settings), tuple(dict.fromkeys(findings))
    )


async def _wait_until_created(
    admin: AIOKafkaAdminClient, names: list[str], settings: KafkaSettings
) -> Survey:
    deadline_s = time.monotonic() + max(settings.connect_timeout_s, _APPEAR_TIMEOUT_S)
    while (survey := await survey_cluster(admin, names)).missing:
        if time.monotonic() > deadline_s:
            raise BrokerError(f"topic {survey.missing[0]} was created but has not appeared")
        await asyncio.sleep(0.1)
    return survey


def _without_errors(findings: list[Finding]) -> list[Finding]:
    if errors := [str(each) for each in findings if each.level == "error"]:
        raise BrokerError(". Also, ".join(errors))
    return findings
