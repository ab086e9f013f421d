import pytest

from streams.kafka.settings import KafkaSettings
from streams.kafka.setup.setting_checks import check_settings
from streams.kafka.setup.survey import Survey, Topic
from streams.kafka.topics import topic_settings

BROKERS_OWN = {"cleanup.policy": "delete", "retention.bytes": "-1", "max.message.bytes": "1048588"}
LOG, CHANGELOG = KafkaSettings().zone_log_topic, KafkaSettings().changelog_topic


def findings(kafka, changes):
    topics = {
        name: Topic(1, 1, frozenset(), BROKERS_OWN | own | changes.get(name, {}))
        for name, own in topic_settings(kafka).items()
    }
    return list(check_settings(Survey("", [1], topics, [], []), kafka))


@pytest.mark.parametrize("retention_days", [0.1, 7, 400])
def test_topics_as_tiffin_makes_them_pass(retention_days):
    assert findings(KafkaSettings(retention_days=retention_days), {}) == []


@pytest.mark.parametrize(
    ("name", "setting", "value", "level", "text"),
    [
        (LOG, "cleanup.policy", "compact,delete", "error", "this is a log"),
        (LOG, "retention.ms", "600000", "warning", "after 0.17 hours"),
        (LOG, "retention.ms", "-1", "warning", "for ever"),
        (LOG, "retention.bytes", "1000000", "note", "retention.bytes"),
        (LOG, "max.message.bytes", "100000", "warning", "may refuse a send"),
        (CHANGELOG, "cleanup.policy", "compact,delete", "error", "would delete state"),
        (CHANGELOG, "delete.retention.ms", "1000", "warning", "could miss them"),
        (CHANGELOG, "max.message.bytes", "500000", "warning", "may refuse a send"),
        ("order-status", "cleanup.policy", "compact", "warning", "may drop events"),
        ("order-posted", "retention.ms", "3600000", "warning", "after 1 hours"),
        ("dead-letters", "retention.ms", "2592000000", "note", "kept for 30 days"),
        ("order-outlook", "cleanup.policy", "compact", "warning", "for ever"),
        ("zone-status", "cleanup.policy", "delete", "note", "slow to start"),
    ],
)
def test_each_fault_is_named(name, setting, value, level, text):
    (finding,) = findings(KafkaSettings(), {name: {setting: value}})
    assert finding.level == level
    assert finding.text.startswith(f"topic {name}: ")
    assert text in finding.text
