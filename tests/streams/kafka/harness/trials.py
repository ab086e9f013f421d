"""Trials of a cluster's ordinary troubles. The tests run them small, and a benchmark in full."""

import asyncio
import random
import time
from collections import Counter

from aiokafka import TopicPartition
from aiokafka.admin import NewPartitions, NewTopic, RecordsToDelete

from streams.events import encode, parse
from streams.kafka.clients import open_admin
from streams.running.records import Record
from streams.running.zone_log import decode_entry
from tests.streams.kafka.harness.platform import until
from tiffin.eventlog.topics import read_topics

DAY_S = 86_400
_STORE, _DOOR = {"lat": 45.07, "lon": 7.68}, {"lat": 45.08, "lon": 7.69}


def finished_orders(zone, count, from_s, span_s, seed=0):
    """Each is posted, ready and delivered; the events come in order of time."""
    chance, events = random.Random(seed), []
    for number in range(count):
        posted_s = round(from_s + chance.uniform(0, span_s - 3600))
        about = {"zone": zone, "order_id": f"o{number}"}
        details = {"store_id": f"s{number % 9}", "customer_id": f"u{number % 500}", "fee": 6}
        trip = {"pickup": _STORE, "dropoff": _DOOR, "deadline": posted_s + 2700}
        events += [
            parse("order-posted", about | details | trip | {"at": posted_s}),
            parse("order-ready", about | {"at": posted_s + chance.randint(300, 1500)}),
            parse("order-status", about | {"at": posted_s + 2400, "status": "delivered"}),
        ]
    return sorted(events, key=lambda event: event.at)


async def create_inputs(settings, partition_counts, copies=1):
    topics = zip(settings.input_topics, partition_counts, strict=True)
    async with open_admin(settings) as admin:
        await admin.create_topics([NewTopic(name, count, copies) for name, count in topics])


async def load_topic_by_topic(platform, events):
    """As an import would, so that Kafka's timestamps say nothing of the events' order."""
    for event in sorted(events, key=lambda event: event.topic, reverse=True):
        await platform.producer.send(platform.settings.topic(event.topic), encode(event))
    await platform.producer.flush()
    platform.sent += events


async def greatest_disorder_s(settings):
    """How far behind its zone's latest event any event came in the zone log."""
    latest_s, worst_s = Counter(), 0
    async for each in read_topics(settings, settings.zone_log_topic):
        event = decode_entry(Record(each.topic, each.partition, each.offset, 0, each.value)).event
        latest_s[event.zone] = max(latest_s[event.zone], event.at)
        worst_s = max(worst_s, latest_s[event.zone] - event.at)
    return worst_s


async def add_partition(platform, event):
    """Sends the event to a new partition of its topic; gives the seconds until it is planned."""
    topic = platform.settings.topic(event.topic)
    count = len(await platform.producer.partitions_for(topic))
    async with open_admin(platform.settings) as admin:
        await admin.create_partitions({topic: NewPartitions(count + 1)})
    started_s = time.monotonic()
    while len(await platform.producer.partitions_for(topic)) == count:
        await platform.producer.client.force_metadata_update()
    planned = platform.events_planned[event.zone]
    await platform.producer.send_and_wait(topic, encode(event), partition=count)
    platform.sent.append(event)
    await until(lambda: platform.events_planned[event.zone] > planned, 330)
    return time.monotonic() - started_s


async def delete_unread(platform, event, count):
    """Sends so many copies of the event, and deletes them as retention would."""
    topic = platform.settings.topic(event.topic)
    sent = [await platform.producer.send(topic, encode(event), partition=0) for _ in range(count)]
    end = (await sent[-1]).offset + 1
    async with open_admin(platform.settings) as admin:
        await admin.delete_records({TopicPartition(topic, 0): RecordsToDelete(end)})


async def freeze(platform, cluster, number, timeout_s=90):
    """Needs traffic to be flowing. Gives the seconds that Kafka took, and then each zone.

    Kafka has recovered when it stops listing the broker, and so has moved its partitions.
    """
    others = [broker for n, broker in enumerate(cluster.brokers) if n != number]
    healthy = platform.settings.model_copy(update={"broker": others[0].address})
    cluster.brokers[number].freeze()
    frozen_at_s = time.monotonic()
    async with open_admin(healthy) as admin:
        while len((await admin.describe_cluster())["brokers"]) > len(others):
            await asyncio.sleep(0.1)
    recovered_at_s = time.monotonic()

    async def wait_for_advice(zone, sent):
        return await until(lambda: platform.events_planned[zone] > sent, timeout_s)

    sent = Counter(event.zone for event in platform.sent)
    waits_s = await asyncio.gather(*(wait_for_advice(*each) for each in sent.items()))
    return recovered_at_s - frozen_at_s, dict(zip(sent, waits_s, strict=True))


def read_by_gateway(metrics):
    about = ({"kind": "courier-recommendations", "outcome": o} for o in ("taken", "superseded"))
    name = "tiffin_gateway_messages_total"
    return sum(metrics.registry.get_sample_value(name, labels) or 0 for labels in about)
