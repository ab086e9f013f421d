import asyncio
import os
import time

import pytest

from streams.events.internal import Erasure, Person
from streams.kafka import repartition as moving
from streams.kafka.clients import BrokerError, Outgoing, send_all
from streams.kafka.state.changelog import CHECKPOINT_KEY
from streams.running.records import Record
from streams.running.zone_log import encode_erasure, encode_event
from tests.streams.kafka.harness.audit import audit
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.support import Town, online, posted
from tests.support import run_tiffin

pytestmark = pytest.mark.slow


def takes(platform):
    return {each["courier_id"]: [t["order_id"] for t in each["take"]] for each in platform.advice}


async def leave_in_zone_log(platform, event):
    """As intake does just before its worker stops."""
    value = encode_event(event, Record(event.topic, 0, 0, time.time(), None), backlogged=False)
    record = Outgoing(platform.settings.zone_log_topic, event.zone.encode(), value)
    await send_all(platform.producer, [record])
    platform.sent.append(event)


async def test_move_with_live_orders(platform, start_worker, kafka_env, monkeypatch):
    async def move(group):
        arguments = ("repartition", "--partitions", "3", "--to-group", group)
        return await asyncio.to_thread(run_tiffin, *arguments, env=os.environ | kafka_env)

    old, town, worker = platform.settings, Town(platform), start_worker()
    await town.open()
    await town.publish(40)
    now_s = time.time()
    await platform.publish([online("ada", now_s), online("bo", now_s, zone="milan")])
    await platform.publish([posted("soup", now_s), posted("rice", now_s, zone="milan")])
    await until(lambda: takes(platform).get("ada") and takes(platform).get("bo"))
    refused = await move("wider")
    assert (refused.returncode, "stop the workers first" in refused.stderr) == (2, True)
    assert await audit(platform) == []
    assert worker.stop() == 0

    # A move that fails in its last transaction, since an event reached the old log meanwhile.
    copy, rows = moving._Move.copy, await platform.stored_rows()

    async def copy_and_disturb(*arguments):
        await copy(*arguments)
        await leave_in_zone_log(platform, town.zones[0].post(time.time()))

    monkeypatch.setattr(moving._Move, "copy", copy_and_disturb)
    failed = old.model_copy(update={"group": "failed", "partitions": 3})
    with pytest.raises(BrokerError, match="ran during the move"):
        await moving.repartition(old, failed)
    assert await platform.stored_rows() == rows
    with pytest.raises(BrokerError, match="used before"):
        await moving.repartition(old, failed)

    erasure = Erasure("", time.time(), Person("courier", "bo"))
    erasures = [Outgoing(old.zone_log_topic, None, encode_erasure(erasure), n) for n in (0, 1)]
    await send_all(platform.producer, erasures)
    await town.publish(10)
    moved = await move("wider")
    assert moved.stdout.startswith("Zones moved: 4. Events that wait in them: 6."), moved.stderr
    platform.settings, platform.partitions = old.model_copy(update={"group": "wider"}), 3
    assert await platform.stored_rows() | {CHECKPOINT_KEY: b""} == rows | {CHECKPOINT_KEY: b""}

    worker.start()
    env = {"TIFFIN_KAFKA__PARTITIONS": "3", "TIFFIN_KAFKA__GROUP": "failed"}
    misled = start_worker(env, wait=False)
    successor = start_worker(env | {"TIFFIN_KAFKA__GROUP": "wider"})
    for refusing, cause in ((worker, "set kafka.group to wider"), (misled, "has not finished")):
        assert await asyncio.to_thread(refusing.process.wait, 90) == 2
        assert cause in refusing.log.read_text().splitlines()[-1]

    await town.publish(10)
    await until(lambda: platform.tombstones)
    assert platform.tombstones[0][0] == b"bo"
    await until(lambda: sum(platform.events_planned.values()) >= len(platform.sent))
    assert sum(platform.events_planned.values()) == len(platform.sent)
    assert (
        await audit(platform, [*platform.sent, Erasure("milan", erasure.at, erasure.person)]) == []
    )
    assert takes(platform)["ada"] == ["soup"]
    assert successor.metric("tiffin_events_total") == 40
    assert platform.heard["dead-letters"] == []
