"""Records what a release's worker stores, as a sample that every later release must open.

    python -m tests.streams.kafka.samples.record_state SOURCE OUT.tar.xz

SOURCE is a checkout of the release. The traffic is simulated.
"""

import asyncio
import json
import sys
import tarfile
import tempfile
from pathlib import Path

from aiokafka import TopicPartition

from deploy.kafka import LocalKafka
from deploy.kafka.worker import WorkerProcess
from streams.events import encode
from streams.kafka.clients import open_consumer
from streams.kafka.read_to_end import read_to_end
from streams.kafka.settings import KafkaSettings
from tests.streams.kafka.harness.platform import connect, environment, until
from tests.streams.kafka.harness.traffic import Traffic
from tests.streams.kafka.support import configure_topic, online, posted

START_S = 1_750_000_000
EVENTS, EVENTS_NOT_APPLIED, EVERY_S = 400, 20, 15
FAST_PHONE_S, MISDATED_S = 1200, 3 * 3600


async def record(settings, source, folder):
    async with connect(settings) as platform:
        env = {"PYTHONPATH": str(source), "TIFFIN_WORKER__TICK_INTERVAL_S": "0"}
        worker = WorkerProcess(folder, environment(settings) | env)
        try:
            await play(platform, worker)
        finally:
            worker.stop()
        return {
            "events": [[event.topic, encode(event).decode()] for event in platform.sent],
            "advice": list({each["courier_id"]: each for each in platform.advice}.values()),
            "zone_log": await read(settings, settings.zone_log_topic),
            "changelog": await read(settings, settings.changelog_topic),
        }


async def play(platform, worker):
    """One phone is fast, and one posting is dated hours ahead.

    The last events reach the zone log, but the worker cannot store their effects.
    """
    traffic = Traffic("turin", 8, 5, order_share=0.6)
    await platform.publish(traffic.opening(START_S))
    for number in range(EVENTS):
        at_s = START_S + EVERY_S * number
        await platform.publish([traffic.next(at_s)])
        if number % 20 == 10:
            await platform.publish([online("fast-phone", at_s + FAST_PHONE_S)])
        if number == EVENTS - 10:
            await platform.publish([posted("misdated", at_s + MISDATED_S)])
        if number % 20 == 19:
            await until(lambda: platform.events_planned["turin"] == len(platform.sent), 300)
    await asyncio.sleep(3)
    refusing = {"cleanup.policy": "compact", "max.message.bytes": "100"}
    await configure_topic(platform.settings, platform.settings.changelog_topic, refusing)
    await asyncio.sleep(1)
    times_s = [START_S + EVERY_S * (EVENTS + number) for number in range(EVENTS_NOT_APPLIED)]
    await platform.publish(map(traffic.next, times_s))
    await until(lambda: worker.metric("tiffin_events_total") == len(platform.sent))


async def read(settings, topic):
    tp = TopicPartition(topic, 0)
    async with open_consumer(settings, isolation_level="read_committed") as consumer:
        consumer.assign([tp])
        return [
            [each.offset, each.timestamp, each.key.decode(), each.value and each.value.decode()]
            async for records in read_to_end(consumer, await consumer.end_offsets([tp]))
            for each in records
        ]


def main(source, out):
    with tempfile.TemporaryDirectory() as name, LocalKafka(Path(name) / "kafka") as kafka:
        folder = Path(name) / "worker"
        topics = asyncio.run(
            record(KafkaSettings(broker=kafka.address, partitions=1), source, folder)
        )
        (folder / "topics.json").write_text(json.dumps(topics))
        with tarfile.open(out, "w:xz") as archive:
            archive.add(folder / "topics.json", "topics.json")
            archive.add(next(folder.glob("state/*/worker-0")), "worker-0", filter=without_logs)


def without_logs(member):
    """RocksDB's own log names the machine that wrote it."""
    return None if Path(member.name).name.startswith("LOG") else member


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
