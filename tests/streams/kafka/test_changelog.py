"""The changelog's guarantees, on a real broker and a real RocksDB."""

import asyncio
import random
import time
from contextlib import AsyncExitStack

import pytest
from aiokafka.admin import NewTopic
from aiokafka.errors import KafkaError
from rocksdict import Options, Rdict

from streams.kafka.clients import open_admin, open_producer
from streams.kafka.errors import BROKER_FAULTS
from streams.kafka.internals.client import _contains_abort_marker, repair_transactions
from streams.kafka.paused_zones import PausedZones
from streams.kafka.state import local
from streams.kafka.state.changelog import follow, take_over
from streams.kafka.state.local import LocalCopy
from streams.kafka.topics import ensure_topics
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.support import new_runtime

pytestmark = pytest.mark.slow


@pytest.fixture
def new_copy(tmp_path_factory):
    repair_transactions()
    return lambda: LocalCopy(Rdict(str(tmp_path_factory.mktemp("db")), Options(raw_mode=True)))


def own(settings, copy):
    return take_over(settings, 0, copy, on_progress=lambda: None)


async def store(changelog, changes, applied_to):
    await changelog.begin()
    await changelog.commit(changes, applied_to)


def rows(copy):
    return dict(copy.scan(b"row"))


async def test_next_owner_has_all_that_was_committed_and_nothing_else(kafka_topics, new_copy):
    async with own(kafka_topics, new_copy()) as changelog:
        await store(changelog, {b"row-a": b"1", b"row-b": b"2"}, applied_to=5)
        await store(changelog, {b"row-a": None}, applied_to=7)
    topic = kafka_topics.changelog_topic
    async with open_producer(kafka_topics, transactional_id=f"{topic}-0") as dying:
        await dying.begin_transaction()
        await dying.send_and_wait(topic, b"half a round", b"row-b", partition=0)
    async with own(kafka_topics, copy := new_copy()) as changelog:
        assert (rows(copy), changelog.applied_to) == ({b"row-b": b"2"}, 7)


async def test_standby_copy_has_all_that_was_committed_and_nothing_else(kafka_topics, new_copy):
    standby, topic = new_copy(), kafka_topics.changelog_topic
    async with own(kafka_topics, new_copy()) as changelog:
        await store(changelog, {b"row-a": b"1", b"row-b": b"2"}, applied_to=5)
    when_up_to_date = []
    job = follow(kafka_topics, 0, standby, lambda: when_up_to_date.append(rows(standby)))
    following = asyncio.create_task(job)
    await until(lambda: when_up_to_date)
    assert when_up_to_date[0] == {b"row-a": b"1", b"row-b": b"2"}
    async with open_producer(kafka_topics, transactional_id=f"{topic}-0") as dying:
        await dying.begin_transaction()
        await dying.send_and_wait(topic, b"half a round", b"row-b", partition=0)
    async with own(kafka_topics, new_copy()) as changelog:
        await store(changelog, {b"row-a": None}, applied_to=7)
    await until(lambda: b"row-a" not in rows(standby))
    following.cancel()
    async with own(kafka_topics, standby) as changelog:
        assert (rows(standby), changelog.applied_to) == ({b"row-b": b"2"}, 7)


async def test_round_of_several_batches_is_stored_whole(kafka_topics, new_copy):
    changes = {b"row-%d" % n: random.Random(n).randbytes(50_000) for n in range(20)}
    async with own(kafka_topics, first := new_copy()) as changelog:
        await store(changelog, changes, applied_to=1)
    async with own(kafka_topics, second := new_copy()):
        assert rows(second) == changes
    assert first.copied[0] == len(changes) + 1  # and the checkpoint


async def test_zones_stay_open_unless_another_owner_wrote_or_a_round_failed(new_copy, tmp_path):
    paused, copy, runtime = PausedZones(), new_copy(), new_runtime(tmp_path)

    async def resume():
        async with paused.resume(0, copy, runtime) as zones:
            return zones

    first = await resume()
    assert await resume() is first
    copy.write({b"row": b"of another owner"}, copied_to=9)
    assert (second := await resume()) is not first
    with pytest.raises(KafkaError):
        async with paused.resume(0, copy, runtime):
            raise KafkaError
    assert await resume() is not second


async def test_last_owner_is_fenced_off(kafka_topics, new_copy):
    async with AsyncExitStack() as stack:
        old = await stack.enter_async_context(own(kafka_topics, old_copy := new_copy()))
        await store(old, {b"row": b"old"}, applied_to=1)
        new = await stack.enter_async_context(own(kafka_topics, new_copy()))
        await store(new, {b"row": b"new"}, applied_to=2)
        with pytest.raises(KafkaError):
            await store(old, {b"row": b"stale"}, applied_to=9)
    assert rows(old_copy) == {b"row": b"old"}
    async with own(kafka_topics, old_copy) as changelog:
        assert (rows(old_copy), changelog.applied_to) == ({b"row": b"new"}, 2)


async def test_owner_fenced_off_while_it_plans_has_a_fault_and_no_crash(kafka_topics, new_copy):
    with pytest.raises(BROKER_FAULTS):
        async with own(kafka_topics, new_copy()) as last, own(kafka_topics, new_copy()):
            await last.begin()
            await asyncio.sleep(1)
            await last.commit({b"row": b"1"}, applied_to=1)


async def test_round_with_one_refused_row_stores_none(kafka_settings, new_copy):
    configs = {"cleanup.policy": "compact", "max.message.bytes": "2000"}
    async with open_admin(kafka_settings) as admin:
        await admin.create_topics([NewTopic(kafka_settings.changelog_topic, 2, 1, None, configs)])
    await ensure_topics(kafka_settings)
    incompressible = random.Random(0).randbytes(300_000)
    async with own(kafka_settings, new_copy()) as changelog:
        with pytest.raises(KafkaError):
            await store(changelog, {b"row-a": b"1", b"row-b": incompressible}, applied_to=1)
    async with own(kafka_settings, copy := new_copy()) as changelog:
        assert (rows(copy), changelog.applied_to) == ({}, 0)


@pytest.mark.parametrize(("copied_to", "age_s"), [(1000, 0), (1, 7200)], ids=["ahead", "old"])
async def test_copy_that_cannot_be_trusted_is_rebuilt(
    kafka_topics, new_copy, monkeypatch, copied_to, age_s
):
    async with own(kafka_topics, new_copy()) as changelog:
        await store(changelog, {b"row-a": b"1", b"row-b": b"2"}, applied_to=1)
    copy, then_s = new_copy(), time.time() - age_s
    with monkeypatch.context() as patch:
        patch.setattr(local.time, "time", lambda: then_s)
        copy.write({b"row-deleted-since": b"0"}, copied_to)
    async with own(kafka_topics, copy):
        assert rows(copy) == {b"row-a": b"1", b"row-b": b"2"}


def test_marker_that_compaction_has_emptied_is_passed_over():
    assert not _contains_abort_marker(None, iter(()))
