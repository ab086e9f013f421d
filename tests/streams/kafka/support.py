import asyncio
import sys
import time
from contextlib import asynccontextmanager
from itertools import count
from pathlib import Path

from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from streams.events import PastOrder, encode, parse
from streams.events.internal import Erasure
from streams.kafka.clients import open_admin
from streams.metrics import Metrics
from streams.running.records import Record
from streams.running.runtime import Runtime
from streams.running.zone_factory import ZoneFactory
from streams.running.zone_log import encode_erasure, encode_event, encode_past_order
from streams.running.zones import Zones
from streams.settings import CoreSettings
from streams.wiring import ZoneServices
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.harness.traffic import Traffic

FAULTY_WORKER = (sys.executable, str(Path(__file__).with_name("faulty_core.py")), "worker")
QUICK_FAILOVER = {"TIFFIN_WORKER__SESSION_TIMEOUT_S": "6"}  # the least that a broker allows
STORE = {"lat": 45.0712, "lon": 7.6851}
DOOR = {"lat": 45.0768, "lon": 7.6923}


def online(courier_id, at_s, zone="turin"):
    fields = {"courier_id": courier_id, "status": "online", "position": STORE}
    return parse("courier-status", {"zone": zone, "at": at_s, **fields})


def posted(order_id, at_s, zone="turin", **changes):
    fields = {
        "order_id": order_id,
        "store_id": "store-7",
        "customer_id": "customer-9",
        "pickup": STORE,
        "dropoff": DOOR,
        "fee": 9,
        "quoted_ready_at": at_s,
        "deadline": at_s + 2400,
    }
    return parse("order-posted", {"zone": zone, "at": at_s, **fields, **changes})


def offered(advice):
    return {take["order_id"] for message in advice for take in message["take"]}


class Town:
    """A small zone in each partition."""

    def __init__(self, platform):
        self.platform = platform
        names = map(platform.zone_in, range(platform.partitions))
        self.zones = [Traffic(name, 6, 4, order_share=0.7) for name in names]

    async def open(self):
        for traffic in self.zones:
            await self.platform.publish(traffic.opening(time.time()))

    async def publish(self, count):
        await self.platform.publish(t.next(time.time()) for _ in range(count) for t in self.zones)


@asynccontextmanager
async def busy(platform):
    """Keeps events flowing, from when the first advice has come until the block ends."""
    town, is_done = Town(platform), asyncio.Event()

    async def keep_publishing():
        while not is_done.is_set():
            await town.publish(1)
            await asyncio.sleep(0.04)

    await town.open()
    publishing = asyncio.create_task(keep_publishing())
    try:
        await every_zone_moves(platform)
        yield
    finally:
        is_done.set()
        await publishing


async def every_zone_moves(platform):
    """Until each zone has planned for events that are yet to be sent."""
    zones = [event.zone for event in platform.sent]
    await until(lambda: all(platform.events_planned[z] > zones.count(z) + 5 for z in set(zones)))


def partitions_of(worker):
    return worker.get("/metrics")[1].count("tiffin_planning_effort{")


async def configure_topic(settings, topic, configs):
    """Replaces all of the topic's own settings. The broker applies them a moment later."""
    async with open_admin(settings) as admin:
        await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, topic, configs)])


class MemoryCopy(dict):
    """Stands in for RocksDB where a test is about what lies above it."""

    def scan(self, prefix):
        return iter(sorted(item for item in self.items() if item[0].startswith(prefix)))

    def write(self, changes):
        for key, value in changes.items():
            if value is None:
                self.pop(key, None)
            else:
                self[key] = value


def new_runtime(folder, metrics=None):
    settings = CoreSettings()
    factory = ZoneFactory(settings, ZoneServices(settings, live=False))
    return Runtime(factory, metrics or Metrics(), folder, 0)


class Owner:
    """What a partition's owner does, less the network."""

    def __init__(self, folder):
        self.stored, self.metrics, self.offsets = MemoryCopy(), Metrics(), count()
        self.folder = folder
        self.restart()

    def restart(self):
        self.zones = Zones(0, self.stored, new_runtime(self.folder, self.metrics))
        self.zones.open_stored()

    def metric(self, name, **labels):
        return self.metrics.registry.get_sample_value(f"tiffin_{name}", labels)

    def record(self, event, received_at_s=None):
        offset = next(self.offsets)
        if isinstance(event, PastOrder):
            value = encode_past_order(event)
        elif isinstance(event, Erasure):
            value = encode_erasure(event)
        else:
            source = Record(event.topic, 3, 100 + offset, time.time(), encode(event), received_at_s)
            value = encode_event(event, source, backlogged=False)
        return Record("log", 0, offset, time.time(), value)

    def run(self, *items, plan=True, is_pressed=False):
        records = [item if isinstance(item, Record) else self.record(item) for item in items]
        result = self.zones.apply(records, plan, may_tick=plan)
        self.zones.plan(result)
        self.stored.write(result.changes)
        self.zones.note_published(result, is_pressed=is_pressed)
        self.advice = [message.model_dump(mode="json") for message in result.recommendations]
        return result
