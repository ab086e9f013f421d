"""Real workers on a real broker. After each fault, `audit` compares with an undisturbed run."""

import asyncio
import os
import shutil
import signal
import subprocess
import time

import pytest

from deploy.kafka import HOW_TO_GET_KAFKA, LocalKafka, can_launch
from deploy.kafka.worker import TIFFIN
from streams.events.internal import Erasure, Person
from streams.running.zone_log import encode_erasure
from tests.streams.kafka.harness.audit import audit
from tests.streams.kafka.harness.platform import connect, until
from tests.streams.kafka.support import (
    FAULTY_WORKER,
    QUICK_FAILOVER,
    Town,
    busy,
    configure_topic,
    every_zone_moves,
    offered,
    online,
    partitions_of,
    posted,
)
from tests.support import require

pytestmark = pytest.mark.slow


async def test_kill_mid_stream(platform, start_worker):
    worker = start_worker(QUICK_FAILOVER)
    async with busy(platform):
        worker.kill()
        worker.start()
        await every_zone_moves(platform)
    assert await audit(platform) == []


async def test_restart_with_a_backlog_publishes_no_stale_advice(platform, start_worker):
    worker = start_worker({"TIFFIN_WORKER__STALE_AFTER_S": "0.5"})
    town = Town(platform)
    await town.open()
    await town.publish(50)
    assert await audit(platform) == []
    assert worker.stop() == 0
    await town.publish(1500)
    heard_before = len(platform.heard["zone-progress"])
    worker.start()
    assert await audit(platform) == []
    await until(lambda: sum(platform.events_planned.values()) == len(platform.sent))
    # Every round of planning reports its progress, and none ran before the backlog's end.
    rounds = platform.heard["zone-progress"][heard_before:]
    assert {each["events"] for each in rounds} == {len(platform.sent) // len(town.zones)}


async def test_state_folder_is_deleted_then_full_then_damaged(platform, start_worker):
    worker = start_worker()
    async with busy(platform):
        shutil.rmtree(worker.state_dir)
        await until(lambda: any(worker.state_dir.rglob("CURRENT")))
        await every_zone_moves(platform)
        assert worker.metric("tiffin_broker_failures_total") == 0
        assert worker.stop() == 0

        # With this limit every write to a file fails, as on a full disk.
        command = ["sh", "-c", 'ulimit -f 0 && exec "$0" worker', TIFFIN]
        options = {"env": os.environ | worker.env, "capture_output": True, "text": True}
        full = await asyncio.to_thread(subprocess.run, command, timeout=120, **options)
        assert (full.returncode, "Traceback" in full.stderr) == (2, False)
        assert "File too large" in full.stderr.splitlines()[-1]

        next(worker.state_dir.rglob("CURRENT")).write_text("torn")
        worker.start()
        await every_zone_moves(platform)
    assert await audit(platform) == []


async def test_second_worker_joins_then_one_dies(platform, start_worker):
    first = start_worker(QUICK_FAILOVER)
    async with busy(platform):
        second = start_worker(QUICK_FAILOVER, wait=False)
        await until(lambda: partitions_of(first) == partitions_of(second) == 1)
        await every_zone_moves(platform)
        await until(lambda: second.get("/ready")[0] == 200)
        assert second.metric("tiffin_cold_standby_copies") == 0
        first.kill()
        await every_zone_moves(platform)
        assert partitions_of(second) == 2
    shares = [(e["partitions"], e["standby"]) for e in second.log_entries() if "standby" in e]
    assert shares == [([], [0, 1]), ([0], [1]), ([0, 1], [])], "it copies before it owns"
    assert await audit(platform) == []


async def test_paused_worker_cannot_write_over_its_successor(platform, start_worker):
    first, second = (start_worker(QUICK_FAILOVER, wait=False) for _ in range(2))
    await until(lambda: partitions_of(first) == partitions_of(second) == 1)
    async with busy(platform):
        first.process.send_signal(signal.SIGSTOP)
        await every_zone_moves(platform)
        first.process.send_signal(signal.SIGCONT)
        await until(lambda: partitions_of(first) == partitions_of(second) == 1)
        await every_zone_moves(platform)
    # It may still send advice that it had stored before the pause; versions tell that apart.
    platform.advice.sort(key=lambda message: message["version"])
    assert await audit(platform) == []


async def test_broker_killed_and_restarted(kafka_settings, start_worker, tmp_path):
    require(can_launch(), HOW_TO_GET_KAFKA)
    kafka = LocalKafka(tmp_path / "kafka")
    try:
        kafka.start()
        worker = start_worker({"TIFFIN_KAFKA__BROKER": kafka.address})
        settings = kafka_settings.model_copy(update={"broker": kafka.address})
        async with connect(settings) as platform:
            town = Town(platform)
            await town.open()
            await until(lambda: platform.advice)
            await town.publish(300)
            kafka.kill()
            await until(lambda: worker.get("/ready")[0] == 503)
            await asyncio.to_thread(kafka.start)
            await town.publish(100)
            assert await audit(platform) == []
        assert worker.process.poll() is None
    finally:
        kafka.kill()


async def test_sends_that_the_broker_rejects(platform, start_worker):
    settings, worker = platform.settings, start_worker()
    compacted = {"cleanup.policy": "compact"}
    topics = {
        settings.zone_log_topic: {},
        settings.changelog_topic: compacted,
        settings.topic("courier-recommendations"): compacted,
    }
    async with busy(platform):
        for topic, configs in topics.items():
            enough = worker.metric("tiffin_broker_failures_total") + 1
            await configure_topic(settings, topic, configs | {"max.message.bytes": "100"})
            await until(lambda n=enough: worker.metric("tiffin_broker_failures_total") >= n)
            await configure_topic(settings, topic, configs)
            await every_zone_moves(platform)
    assert await audit(platform) == []
    assert "MessageSizeTooLarge" in worker.log.read_text()


async def test_advice_that_was_stored_but_not_sent_is_sent_later_and_can_be_erased(
    platform, start_worker
):
    settings = platform.settings
    topic = settings.topic("courier-recommendations")
    await configure_topic(settings, topic, {"max.message.bytes": "100"})
    worker = start_worker({"TIFFIN_WORKER__TICK_INTERVAL_S": "0"})
    await platform.publish([online("ada", time.time()), posted("soup", time.time())])
    await until(lambda: worker.metric("tiffin_broker_failures_total") > 1)
    assert platform.advice == []
    await configure_topic(settings, topic, {"max.message.bytes": "1000000"})
    await until(lambda: offered(platform.advice) == {"soup"})

    erasure = encode_erasure(Erasure("", time.time(), Person("courier", "ada")))
    for partition in range(platform.partitions):
        await platform.producer.send(settings.zone_log_topic, erasure, partition=partition)
    await until(lambda: platform.tombstones)
    assert platform.tombstones == [(b"ada", [("zone", b"turin")])]


async def test_stuck_worker_fails_its_health_check_and_exits(platform, start_worker):
    env = {"TIFFIN_WORKER__STALL_TIMEOUT_S": "8"}
    worker = start_worker(env, command=FAULTY_WORKER)
    await platform.publish([posted("hangs", time.time())])
    await until(lambda: worker.get("/health")[0] == 503)
    await until(lambda: worker.process.poll() is not None)
    assert worker.process.returncode == 70
    assert worker.log_entries()[-1]["message"] == "no progress; exiting"


async def test_event_that_crashes_the_core_is_dead_lettered_once(platform, start_worker):
    worker, now_s = start_worker(command=FAULTY_WORKER), time.time()
    good = [online("ada", now_s), posted("soup", now_s), posted("rice", now_s)]
    poison = [
        posted("breaks-apply", now_s, dropoff_address="12 Elm"),
        posted("breaks-replan", now_s),
    ]
    await platform.publish(good[:2])
    await until(lambda: platform.advice)
    await platform.publish(poison)
    await until(lambda: len(platform.heard["dead-letters"]) == 2)
    assert worker.stop() == 0
    worker.start()
    await platform.publish(good[2:])
    assert await audit(platform, good) == []
    assert [letter["kind"] for letter in platform.heard["dead-letters"]] == ["core_error"] * 2
    log = worker.log.read_text()
    assert "ZeroDivisionError" in log
    assert "45.07" not in log
    assert "Elm" not in log


async def test_event_that_kills_the_process_is_dead_lettered(platform, start_worker):
    worker, now_s = start_worker(QUICK_FAILOVER, command=FAULTY_WORKER), time.time()
    good = [online("ada", now_s), posted("soup", now_s), posted("rice", now_s)]
    await platform.publish([*good[:2], posted("kills", now_s), good[2]])
    for _ in range(3):
        await until(lambda: worker.process.poll() == -signal.SIGKILL)
        worker.start()
    await until(lambda: platform.heard["dead-letters"])
    assert await audit(platform, good) == []
    assert all('"kills"' in letter["original"] for letter in platform.heard["dead-letters"])
    assert worker.process.poll() is None
