"""What the first release stored must open for ever, and a newer version must be refused.

The sample was written by that release's own worker; see samples/record_state.py.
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
from tests.streams.kafka.support import Owner, online

SAMPLES = Path(__file__).with_name("samples")
LOG = (SAMPLES / "zone-log-v1.txt").read_bytes().split(b"\n\n")
with tarfile.open(SAMPLES / "stored-by-5c4cbb5.tar.xz") as archive:
    STORED = json.load(archive.extractfile("topics.json"))
EVENTS = [decode(topic, value.encode()) for topic, value in STORED["events"]]
ROWS = {key: value for _, _, key, value in STORED["changelog"]}
ONE_PARTITION = {"TIFFIN_KAFKA__PARTITIONS": "1", "TIFFIN_WORKER__TICK_INTERVAL_S": "0"}


def as_newer(value):
    return json.dumps(json.loads(value) | {"v": 99})


async def load_topics(settings, newer_key=None):
    """Each record gets the offset that it had, which the local copy and the checkpoint name."""
    async with open_producer(settings) as producer:
        for _, _, key, value in STORED["zone_log"]:
            await producer.send(settings.zone_log_topic, value.encode(), key.encode())
    topic = settings.changelog_topic
    async with open_producer(settings, transactional_id=f"{topic}-0") as producer:
        await producer.begin_transaction()
        for offset, _, key, value in STORED["changelog"]:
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
async def test_worker_goes_on_from_the_first_release(
    platform, start_worker, tmp_path, has_local_copy
):
    settings, state_dir = platform.settings, tmp_path / "old-state"
    await load_topics(settings)
    folder = state_dir / f"{settings.group_id}@{(await ensure_topics(settings)).cluster_id}"
    if has_local_copy:
        with tarfile.open(SAMPLES / "stored-by-5c4cbb5.tar.xz") as archive:
            archive.extractall(folder, filter="data")
    worker = start_worker(ONE_PARTITION | {"TIFFIN_WORKER__STATE_DIR": str(state_dir)})
    await until(lambda: platform.events_planned["turin"] == len(EVENTS))
    # A closed order that is posted again stays closed only if its row was understood.
    repeat = next(event for event in EVENTS if event.topic == "order-posted")
    await platform.publish([repeat])
    await until(lambda: platform.events_planned["turin"] == len(EVENTS) + 1)

    assert stored_facts(await platform.stored_rows()).keys() == undisturbed_facts(EVENTS).keys()
    advice = STORED["advice"] + platform.advice
    assert platform.advice
    assert version_faults(advice) + advice_faults(advice, EVENTS) == []
    assert platform.heard["dead-letters"] == []
    assert "rebuilding" not in worker.log.read_text()
    assert [path.name for path in folder.glob("worker-*/v1/tables/*.db")] == ["state-0.db"]


@pytest.mark.slow
async def test_newer_row_stops_the_worker_and_loses_no_event(platform, start_worker):
    await load_topics(platform.settings, newer_key="zone\x1fturin\x1ftravel-correction")
    worker = start_worker(ONE_PARTITION, wait=False)
    await until(lambda: worker.process.poll() is not None)
    assert worker.process.returncode == 2
    assert "has version 99" in worker.log.read_text().splitlines()[-1]
    assert platform.heard["dead-letters"] == []


def kind_of(key):
    table, *_, name = f"{key}\x1f".split("\x1f")[:3]
    return name.partition(":")[0] if table == "zone" else table


@pytest.mark.parametrize("kind", sorted({kind_of(key) for key, row in ROWS.items() if row}))
def test_every_kind_of_newer_row_is_refused(tmp_path, kind):
    owner = Owner(tmp_path)
    for key, row in ROWS.items():
        if row is not None:
            owner.stored[key.encode()] = (as_newer(row) if kind_of(key) == kind else row).encode()
    # Some rows are read only when an event, or their day to expire, comes.
    much_later = [online(name, EVENTS[-1].at + 200 * 86_400) for name in ("ada", "bo")]
    with pytest.raises(StateVersionError, match=r"version 99 .* upgrade Tiffin"):
        assert Changelog(None, None, owner.stored).applied_to
        owner.restart()
        for events in (EVENTS, much_later):
            assert owner.run(*events).dead_letters == []
            owner.zones.report()


def test_zone_log():
    ready, past = (decode_entry(Record("log", 0, 0, 0, value)) for value in LOG)
    assert ready.event == OrderReady(zone="turin", at=1_700_000_000, order_id="7")
    assert ready.source[:3] == ("order-ready", 3, 41)
    facts = OrderFacts("6", "s", None, 1_699_990_000, ready_at_s=1_699_990_600)
    assert past.event == PastOrder("turin", facts)


def test_newer_zone_log():
    with pytest.raises(StateVersionError, match=r"version 2 .* upgrade Tiffin"):
        decode_entry(Record("log", 0, 0, 0, LOG[0].replace(b'"v":1', b'"v":2')))
