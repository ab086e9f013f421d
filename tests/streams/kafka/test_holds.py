"""Whatever holds intake back is named, makes advice stale, and can be got past."""

import asyncio
import json
import os
import time

import pytest
from aiokafka import TopicPartition

from streams.events import encode
from streams.kafka.state.changelog import end_of
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.support import configure_topic, posted
from tests.support import run_tiffin

pytestmark = pytest.mark.slow


def holds_logged(worker):
    return [each for each in worker.log_entries() if each["message"] == "events are held back"]


async def test_dead_letters_topic_that_is_set_up_wrongly(platform, start_worker, kafka_env):
    settings, worker = platform.settings, start_worker()
    letters, postings = settings.topic("dead-letters"), settings.topic("order-posted")

    async def logged():
        ends = [await end_of(settings, TopicPartition(settings.zone_log_topic, n)) for n in (0, 1)]
        return sum(ends)

    await configure_topic(settings, letters, {"max.message.bytes": "100"})
    await asyncio.sleep(0.5)
    bad = await platform.producer.send(postings, b"no event", partition=0)
    await platform.producer.send(postings, encode(posted("soup", time.time())), partition=0)
    await until(lambda: worker.metric("tiffin_broker_failures_total") >= 2)
    named = holds_logged(worker)[0]
    assert (named["topic"], named["partition"], named["offset"]) == (
        postings,
        0,
        (await bad).offset,
    )
    assert f"a send to topic {letters} failed: raise its max.message.bytes" in named["cause"]
    assert (await logged(), worker.get("/ready")[0]) == (0, 503)

    # Compaction holds nothing back, but neither the doctor nor a worker that starts accepts it.
    await configure_topic(settings, letters, {"cleanup.policy": "compact"})
    await until(lambda: platform.heard["dead-letters"] and worker.get("/ready")[0] == 200)
    assert await logged() == 1
    await configure_topic(settings, settings.zone_log_topic, {"cleanup.policy": "compact"})
    worker.kill()
    doctor = await asyncio.to_thread(run_tiffin, "doctor", "--json", env=os.environ | kafka_env)
    findings = map(json.loads, doctor.stdout.splitlines())
    (error,) = (f["text"] for f in findings if (f["level"], f["subject"]) == ("error", "topics"))
    assert error.startswith(f"topics {letters}, {settings.zone_log_topic}: cleanup.policy=compact")
    worker.start()
    await until(lambda: worker.process.poll() is not None)
    assert (worker.process.returncode, error in worker.log.read_text()) == (2, True)
