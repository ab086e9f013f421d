"""What a release stored must open for ever, and a newer version must be refused.

Each sample was written by that release's own worker; see samples/record_state.py.
"""

import json
import tarfile
from pathlib import Path

import pytest

from features import OrderFacts
from streams.dispatch import StateVersionError
from streams.events import OrderReady, PastOrder, decode
from streams.kafka.clients import open_producer
from streams.kafka.state.changelog import Changelog
from streams.kafka.topics import ensure_topics
from streams.running.records import Record
from streams.running.zone_log import decode_entry
from tests.streams.kafka.harness.audit import (
    advice_faults,
    stored_facts,
    undisturbed_facts,
    version_faults,
)
from tests.streams.kafka.harness.platform import connect, until
from tests.streams.kafka.support import Owner, offered, online

SAMPLES = Path(__file__).with_name("samples")
LOG = (SAMPLES / "zone-log-v1.txt").read_bytes().split(b"\n\n")
ONE_PARTITION = {"TIFFIN_KAFKA__PARTITIONS": "1", "TIFFIN_WORKER__TICK_INTERVAL_S": "0"}


class Sample:
    def __init__(self, release):
        self.path = SAMPLES / f"stored-by-{release}.tar.xz"
        with tarfile.open(self.path) as archive:
            stored = json.load(archive.extractfile("topics.json"))
        self.advice, self.zone_log, self.changelog = (
            stored[name] for name in ("advice", "zone_log", "changelog")
        )
        self.events = [decode(topic, value.encode()) for topic, value in stored["events"]]
        latest = {key: value for _, _, key, value in self.changelog}
        self.rows = {key: value for key, value in latest.items() if value}


FIRST, SECOND = Sample("5c4cbb5"), Sample("9564cd9")


def as_newer(value):
    return json.dumps(json.loads(value) | {"v": 99})


async def load_topics(settings, sample, newer_key=None):
    """Each record gets the offset that it had, which the local copy and the checkpoint name."""
    async with open_producer(settings) as producer:
        for _, _, key, value in sample.zone_log:
            await producer.send(settings.zone_log_topic, value.encode(), key.encode())
    topic = settings.changelog_topic
    async with open_producer(settings, transactional_id=f"{topic}-0") as producer:
        await producer.begin_transaction()
        for offset, _, key, value in sample.changelog:
            value = as_newer(value) if key == newer_key else value
            receipt = await producer.send(topic, value and value.encode(), key.encode())
            if key == "checkpoint":
                await producer.commit_transaction()
                assert (await receipt).offset == offset
                await producer.begin_transaction()


@pytest.fixture
async def platform(kafka_settings):
    async with connect(kafka_settings.model_copy(update={"partitions": 1})) as connected:
        yield connected


@pytest.mark.slow
@pytest.mark.parametrize("has_local_copy", [True, False])
@pytest.mark.parametrize("sample", [FIRST, SECOND], ids=["5c4cbb5", "9564cd9"])
async def test_worker_goes_on_from_a_release(
    platform, start_worker, tmp_path, sample, has_local_copy
):
    events = sample.events
    settings, state_dir = platform.settings, tmp_path / "old-state"
    await load_topics(settings, sample)
    folder = state_dir / f"{settings.group_id}@{(await ensure_topics(settings)).cluster_id}"
    if has_local_copy:
        with tarfile.open(sample.path) as archive:
            archive.extractall(folder, filter="data")
    worker = start_worker(ONE_PARTITION | {"TIFFIN_WORKER__STATE_DIR": str(state_dir)})
    await until(lambda: platform.events_planned["turin"] == len(events))
    # A closed order that is posted again stays closed only if its row was understood.
    repeat = next(event for event in events if event.topic == "order-posted")
    await platform.publish([repeat])
    await until(lambda: platform.events_planned["turin"] == len(events) + 1)

    assert stored_facts(await platform.stored_rows()).keys() == undisturbed_facts(events).keys()
    advice = sample.advice + platform.advice
    due = [event for event in events if getattr(event, "order_id", None) != "misdated"]
    assert platform.advice
    assert version_faults(advice) + advice_faults(advice, due) == []
    assert platform.heard["dead-letters"] == []
    assert "rebuilding" not in worker.log.read_text()
    assert [path.name for path in folder.glob("worker-*/v1/tables/*.db")] == ["state-0.db"]


@pytest.mark.slow
async def test_newer_row_stops_the_worker_and_loses_no_event(platform, start_worker):
    await load_topics(platform.settings, FIRST, newer_key="zone\x1fturin\x1ftravel-correction")
    worker = start_worker(ONE_PARTITION, wait=False)
    await until(lambda: worker.process.poll() is not None)
    assert worker.process.returncode == 2
    assert "has version 99" in worker.log.read_text().splitlines()[-1]
    assert platform.heard["dead-letters"] == []


def test_offers_a_fast_phone_and_a_held_event_outlive_the_upgrade(tmp_path):
    owner = Owner(tmp_path)
    owner.stored.write({key.encode(): row.encode() for key, row in SECOND.rows.items()})
    owner.restart()
    owner.run()
    latest = {each["courier_id"]: each for each in SECOND.advice + owner.advice}
    assert offered(latest.values()) >= offered(SECOND.advice) != set()
    (status,) = owner.zones.report()
    assert b"orders\x1fturin\x1fmisdated" not in owner.stored

    # The phone is 20 minutes fast, and its next report must not move the zone's clock so far.
    (progress,) = owner.run(online("fast-phone", status.at + 10 + 1200)).progress
    assert progress.at < status.at + 60

    (held,) = (each for each in SECOND.events if getattr(each, "order_id", None) == "misdated")
    for at_s in range(round(status.at), round(held.at) + 600, 300):
        result = owner.run(*(online(f"turin-c{number}", at_s) for number in range(8)))
        assert result.dead_letters == []
    assert b"orders\x1fturin\x1fmisdated" in owner.stored


def kind_of(key):
    table, *_, name = f"{key}\x1f".split("\x1f")[:3]
    return name.partition(":")[0] if table == "zone" else table


@pytest.mark.parametrize("kind", sorted(set(map(kind_of, FIRST.rows))))
def test_every_kind_of_newer_row_is_refused(tmp_path, kind):
    owner = Owner(tmp_path)
    for key, row in FIRST.rows.items():
        owner.stored[key.encode()] = (as_newer(row) if kind_of(key) == kind else row).encode()
    # Some rows are read only when an event, or their day to expire, comes.
    much_later = [online(name, FIRST.events[-1].at + 200 * 86_400) for name in ("ada", "bo")]
    with pytest.raises(StateVersionError, match=r"version 99 .* upgrade Tiffin"):
        assert Changelog(None, None, owner.stored).applied_to
        owner.restart()
        for events in (FIRST.events, much_later):
            assert owner.run(*events).dead_letters == []
            owner.zones.report()


def test_zone_log():
    ready, past = (decode_entry(Record("log", 0, 0, 0, value)) for value in LOG)
    assert ready.event == OrderReady(zone="turin", at=1_700_000_000, order_id="7")
    assert ready.source[:3] == ("order-ready", 3, 41)
    facts = OrderFacts("6", "s", None, 1_699_990_000, ready_at_s=1_699_990_600)
    assert past.event == PastOrder("turin", facts)


def test_newer_zone_log():
    with pytest.raises(StateVersionError, match=r"version 99 .* upgrade Tiffin"):
        decode_entry(Record("log", 0, 0, 0, LOG[0].replace(b'"v":1', b'"v":99')))
