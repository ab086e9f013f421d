"""Whatever holds intake back is named, makes advice stale, and can be got past."""

import asyncio
import json
import os
import time

import pytest
from aiokafka import TopicPartition

from streams.events import encode, parse
from streams.kafka.state.changelog import end_of
from tests.streams.kafka.harness.audit import audit
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.harness.registry import StandInRegistry
from tests.streams.kafka.support import configure_topic, offered, online, partitions_of, posted
from tests.support import run_tiffin

pytestmark = pytest.mark.slow


def holds_logged(worker):
    return [each for each in worker.log_entries() if each["message"] == "events are held back"]


def warned_of_stale_advice(messages, key):
    latest = {each[key]: each for each in messages}
    codes = {name: {notice["code"] for notice in each["notices"]} for name, each in latest.items()}
    return {name for name in latest if "stale_advice" in codes[name]}


async def test_no_zone_makes_an_offer_while_any_worker_holds_events(platform, start_worker):
    topic, send = platform.settings.topic, platform.producer.send_and_wait
    zones = [platform.zone_in(partition) for partition in range(2)]
    couriers = {f"{zone}-ada" for zone in zones}
    with StandInRegistry() as registry:
        workers = [start_worker(registry.environment, wait=False) for _ in zones]
        await until(lambda: [partitions_of(each) for each in workers] == [1, 1], 300)
        await platform.publish(online(f"{zone}-ada", time.time(), zone) for zone in zones)
        await until(lambda: all(platform.events_planned[zone] for zone in zones))

        registry.failure = 500
        stray = await send(topic("order-status"), b"\0\0\0\0\7hello", partition=0)
        await until(lambda: warned_of_stale_advice(platform.advice, "courier_id") == couriers)
        statuses = platform.heard["zone-status"]
        await until(lambda: warned_of_stale_advice(statuses, "zone") == set(zones))
        free, held = sorted(workers, key=lambda each: each.metric("tiffin_intake_held"))
        assert [each.metric("tiffin_advice_stale") for each in workers] == [1, 1]
        assert [each.get("/ready")[0] for each in (free, held)] == [200, 503]
        named = holds_logged(held)[0]
        assert (named["topic"], named["partition"], named["offset"]) == (*stray[:2], stray.offset)
        assert "add 7 to kafka.schema_registry.skip_schemas" in named["cause"]

        # Postings come through the other worker, while their cancellations wait.
        open_partition = next(n for n in range(2) if reads(free, "order-posted", n))
        for zone in zones:
            fields = {"zone": zone, "at": time.time(), "order_id": "soup", "status": "cancelled"}
            events = [posted(name, fields["at"] - 1, zone) for name in ("soup", "rice")]
            for event in events:
                await send(topic(event.topic), encode(event), partition=open_partition)
            events.append(parse("order-status", fields))
            await send(topic("order-status"), encode(events[-1]), partition=0)
            platform.sent += events
        await until(lambda: all(platform.events_planned[zone] == 3 for zone in zones))
        assert offered(platform.advice) == set()

        for worker in (held, free):  # the hold moves to the other, with the partition
            assert await asyncio.to_thread(worker.stop) == 0
        start_worker(registry.environment | {"TIFFIN_KAFKA__SCHEMA_REGISTRY__SKIP_SCHEMAS": "[7]"})
        await until(lambda: not warned_of_stale_advice(platform.advice, "courier_id"))
        assert await audit(platform) == []
    assert offered(platform.advice) == {"rice"}
    assert "skip_schemas" in platform.heard["dead-letters"][0]["reason"]


def reads(worker, topic, partition):
    series = f'tiffin_consumer_lag_records{{partition="{partition}",topic="{topic}"}}'
    return series in worker.get("/metrics")[1]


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
