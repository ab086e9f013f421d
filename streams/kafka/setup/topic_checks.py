"""Faults in the topics that exist."""

from collections import defaultdict
from collections.abc import Iterator

from streams.kafka.settings import KafkaSettings
from streams.kafka.setup.findings import Finding, name_topics
from streams.kafka.setup.setting_checks import check_settings
from streams.kafka.setup.survey import Survey


def check_topics(survey: Survey, settings: KafkaSettings, partitions: int) -> Iterator[Finding]:
    for name in (settings.zone_log_topic, settings.changelog_topic):
        if (topic := survey.topics.get(name)) and topic.partitions != partitions:
            yield Finding(
                "error",
                "topics",
                f"topic {name} has {topic.partitions} partitions but needs {partitions}",
                "the zone log, the changelog and kafka.partitions must agree, "
                "and only `tiffin repartition` changes the count",
            )
    yield from check_settings(survey, settings)
    alike = defaultdict(list)
    for name, topic in survey.topics.items():
        least = (topic.settings or {}).get("min.insync.replicas")
        alike[topic.copies, int(least) if least else None].append(name)
    for (copies, least_in_sync), names in alike.items():
        yield check_replication(name_topics(names), copies, least_in_sync, len(survey.broker_ids))


def check_replication(what: str, copies: int, least_in_sync: int | None, brokers: int) -> Finding:
    facts = f"{what}: replication {copies}"
    if copies == brokers == 1:
        return Finding("note", "replication", "one broker holds the only copy of everything")
    if least_in_sync is None and copies > 1:
        text = f"{facts}, but min.insync.replicas could not be checked"
        return Finding(
            "warning", "replication", text, "see that it is lower, or allow DescribeConfigs"
        )
    if least_in_sync is not None:
        facts += f", min.insync.replicas {least_in_sync}"
        if copies > least_in_sync:
            return Finding("ok", "replication", facts)
    return Finding(
        "warning",
        "replication",
        f"{facts}, so writes halt whenever one broker stops",
        "add replicas with kafka-reassign-partitions; kafka.replication_factor is for new topics",
    )
