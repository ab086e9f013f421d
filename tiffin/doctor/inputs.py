"""What a worker would make of the latest messages of each input."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import median

from aiokafka import ConsumerRecord, TopicPartition

from models import QuotePredictor
from streams.dispatch import Tables, Zone
from streams.events import BadEvent, CourierStatus, Event, OrderPosted
from streams.kafka.clients import open_consumer
from streams.kafka.formats import Decoder, RegistryError
from streams.kafka.read_to_end import read_to_end
from streams.kafka.settings import KafkaSettings
from streams.kafka.setup.findings import Finding
from streams.settings import CoreSettings
from streams.travel import TravelSettings, build_travel

_POSITIONS_PER_ORDER = 10  # so many more are sampled, to cover a like stretch of time
_MOST_REFUSED_SHARE = 0.01  # as in the alert
_MOST_SKEW_S = 120
_MOST_NAMED = 3


@dataclass(slots=True)
class TopicSample:
    """The latest messages of one input."""

    count: int = 0
    refusals: Counter[str] = field(default_factory=Counter)  # by reason
    skews_s: list[float] = field(default_factory=list)  # `at` less Kafka's timestamp
    latest_timestamp_s: float = 0.0
    obstacle: str = ""  # why it could not be read


@dataclass(slots=True)
class Sample:
    """The inputs that could be read, by their default names, and their well-formed events."""

    topics: dict[str, TopicSample] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)


async def take_sample(
    kafka: KafkaSettings, partitions: list[TopicPartition], decoder: Decoder | None, size: int
) -> Sample:
    """Joins no group, and commits nothing."""
    kinds, counts = kafka.input_topics, Counter(tp.topic for tp in partitions)
    sample = Sample({kinds[name]: TopicSample() for name in counts})
    if not partitions or decoder is None:
        return Sample()
    async with open_consumer(kafka, isolation_level="read_committed") as consumer:
        consumer.assign(partitions)
        firsts = await consumer.beginning_offsets(partitions)
        ends = await consumer.end_offsets(partitions)
        for tp in partitions:
            most = size * (_POSITIONS_PER_ORDER if kinds[tp.topic] == CourierStatus.topic else 1)
            consumer.seek(tp, max(firsts[tp], ends[tp] - math.ceil(most / counts[tp.topic])))
        async for records in read_to_end(consumer, ends):
            for record in records:
                await _add(record, kinds[record.topic], decoder, sample)
    return sample


def check_sample(sample: Sample, settings: CoreSettings) -> Iterator[Finding]:
    for event, kind in _refused_by_zones(sample.events, settings):
        sample.topics[event.topic].refusals[f"{kind}, in zone {event.zone}"] += 1
    for name, topic in sample.topics.items():
        yield _check_refusals(name, topic)
        if topic.skews_s:
            yield _check_clocks(name, topic)
    with_orders = Counter(e.zone for e in sample.events if isinstance(e, OrderPosted))
    couriers = (each for each in sample.events if isinstance(each, CourierStatus))
    with_couriers = {each.zone for each in couriers if each.status == "online"}
    if without := [zone for zone, _ in with_orders.most_common() if zone not in with_couriers]:
        more = f" and {len(without) - _MOST_NAMED} more" if len(without) > _MOST_NAMED else ""
        yield Finding(
            "warning",
            "zones",
            f"orders but no courier online in {', '.join(map(repr, without[:_MOST_NAMED]))}{more}",
            "see that courier-status spells the zone as orders do, or raise --sample",
        )
    elif with_orders:
        yield Finding("ok", "zones", f"all {len(with_orders):,} with orders have couriers")


async def _add(record: ConsumerRecord, kind: str, decoder: Decoder, sample: Sample) -> None:
    topic = sample.topics[kind]
    if topic.obstacle:
        return
    topic.count += 1
    try:
        event = await decoder.fetch_and_decode(kind, record)
    except RegistryError as error:
        topic.obstacle = str(error)
    except BadEvent as bad:
        topic.refusals[bad.reason] += 1
    else:
        sample.events.append(event)
        if record.timestamp > 0:
            topic.skews_s.append(event.at - record.timestamp / 1000)
            topic.latest_timestamp_s = max(topic.latest_timestamp_s, record.timestamp / 1000)


def _refused_by_zones(events: list[Event], settings: CoreSettings) -> Iterator[tuple[Event, str]]:
    """Well-formed events that cannot be true of their zone, such as a door in another country."""
    by_zone = defaultdict(list)
    for event in sorted(events, key=lambda event: event.at):
        by_zone[event.zone].append(event)
    travel = build_travel(TravelSettings())  # never the road server
    for name, own in by_zone.items():
        zone = Zone(name, Tables(), settings, QuotePredictor(), travel)
        refusals = [refusal for event in own for refusal in zone.apply(event)]
        yield from ((each.event, each.kind) for each in (*refusals, *zone.end_of_input()))


def _check_refusals(name: str, topic: TopicSample) -> Finding:
    if topic.obstacle:
        return Finding("error", name, f"its messages would be held back: {topic.obstacle}")
    if not topic.count:
        return Finding("warning", name, "it has no messages", "check its name and its producer")
    if not topic.refusals:
        return Finding("ok", name, f"none of the latest {topic.count:,} would be refused")
    share = topic.refusals.total() / topic.count
    reasons = " | ".join(f"{n:,} x {why}" for why, n in topic.refusals.most_common(_MOST_NAMED))
    return Finding(
        "error" if share > _MOST_REFUSED_SHARE else "warning",
        name,
        f"{share:.1%} of the latest {topic.count:,} would be refused: {reasons}",
        "mend the producer; `tiffin schemas` writes what it must send",
    )


def _check_clocks(name: str, topic: TopicSample) -> Finding:
    usual_s = median(topic.skews_s)
    off = sum(abs(skew_s) > _MOST_SKEW_S for skew_s in topic.skews_s) / len(topic.skews_s)
    text = (
        f"clock skew (`at` less Kafka's timestamp): median {usual_s:+,.1f} s, "
        f"{off:.1%} beyond {_MOST_SKEW_S} s"
    )
    if (ahead_s := topic.latest_timestamp_s - time.time()) > _MOST_SKEW_S:
        text += f"; timestamps run {ahead_s:,.0f} s ahead of this machine"
    elif off <= _MOST_REFUSED_SHARE:
        return Finding("ok", name, text)
    return Finding("warning", name, text, "check the clocks, and the time zone written in `at`")
