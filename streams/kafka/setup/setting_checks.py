"""Faults in a topic's policy, retention and message size."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal

from streams.kafka.clients import MAX_BATCH_BYTES
from streams.kafka.settings import TOMBSTONE_RETENTION_S, KafkaSettings
from streams.kafka.setup.findings import Finding, name_topics
from streams.kafka.setup.survey import Survey
from tiffin_common.units import DAY_S

Role = Literal["input", "zone log", "dead letters", "changelog", "output"]
Fault = tuple[Literal["note", "warning", "error"], str, str]  # with what is wrong, and the advice

_LARGEST_RECORD_BYTES = 1_000_000  # rows, statuses and dead letters are cut to fit this
_LEAST_RETENTION_DAYS = 1  # that outlasts a night's downtime


def check_settings(survey: Survey, settings: KafkaSettings) -> Iterator[Finding]:
    """Topics that share a fault are named together."""
    roles: dict[str, Role] = {
        **dict.fromkeys(settings.input_topics, "input"),
        settings.zone_log_topic: "zone log",
        settings.changelog_topic: "changelog",
        settings.topic("dead-letters"): "dead letters",
    }
    names_by_fault = defaultdict(list)
    for name, topic in survey.topics.items():
        role, found = roles.get(name, "output"), topic.settings or {}
        for fault in (
            *_policy_faults(role, found.get("cleanup.policy")),
            *_retention_faults(role, found, settings.retention_days),
            *_size_faults(role, found.get("max.message.bytes")),
        ):
            names_by_fault[fault].append(name)
    for (level, text, advice), names in names_by_fault.items():
        yield Finding(level, "topics", f"{name_topics(names)}: {text}", advice)


def _policy_faults(role: Role, policy: str | None) -> Iterator[Fault]:
    has = f"cleanup.policy={policy}"
    match role:
        case "changelog" if policy is None:
            advice = "anything but compact deletes state, so see to it, or allow DescribeConfigs"
            yield "warning", "the cleanup.policy could not be checked", advice
        case _ if policy is None:
            return
        case "changelog" if policy != "compact":
            yield "error", f"{has} would delete state", "set it to compact"
        case "zone log" | "dead letters" if "compact" in policy:
            yield "error", f"{has} is for tables, and this is a log", "set it to delete"
        case "input" if "compact" in policy:
            yield "warning", f"{has} may drop events before they are read", "set it to delete"
        case "output" if "compact" not in policy:
            yield "note", f"{has} makes a gateway slow to start", "set it to compact,delete"


def _retention_faults(role: Role, found: dict[str, str], wanted_days: float) -> Iterator[Fault]:
    if role == "changelog":
        least_ms = 1000 * TOMBSTONE_RETENTION_S
        if int(found.get("delete.retention.ms") or least_ms) < least_ms:
            text = "deletions are forgotten so soon that a local copy could miss them"
            yield "warning", text, f"set delete.retention.ms to {least_ms} or more"
        return
    if not (found.get("retention.ms") and found.get("cleanup.policy")):
        return
    days = int(found["retention.ms"]) / 1000 / DAY_S
    advice = f"set retention.ms to {round(1000 * DAY_S * wanted_days)}"
    if days < 0 or "delete" not in found["cleanup.policy"]:
        if role != "input":  # how long those are kept is the platform's to say
            advice += ", with delete in cleanup.policy"
            yield "warning", "personal data is kept for ever", advice
    elif days < min(_LEAST_RETENTION_DAYS, 0.99 * wanted_days):
        yield "warning", f"records are deleted after {24 * days:.2g} hours, read or not", advice
    elif role != "input" and days > 1.01 * wanted_days:
        yield "note", f"personal data is kept for {days:.3g} days", advice
    if role in ("input", "zone log") and int(found.get("retention.bytes") or -1) >= 0:
        yield "note", "retention.bytes may delete a backlog before it is read", "allow for downtime"


def _size_faults(role: Role, most_bytes: str | None) -> Iterator[Fault]:
    """The broker's limit applies to a whole batch."""
    needed = MAX_BATCH_BYTES if role == "zone log" else _LARGEST_RECORD_BYTES
    if role != "input" and most_bytes and int(most_bytes) < needed:
        text = f"max.message.bytes={most_bytes} may refuse a send, which halts advice"
        yield "warning", text, f"set it to {needed} or more"
