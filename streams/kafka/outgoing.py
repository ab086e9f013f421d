"""The topic, key and bytes under which each of a zone's messages is published."""

import logging
from collections.abc import Iterable
from hashlib import blake2b

import orjson

from streams.events import DeadLetter
from streams.kafka.clients import Outgoing
from streams.kafka.settings import KafkaSettings
from streams.messages import DeliveryOutlook, Recommendation, ZoneProgress, ZoneStatus

Message = Recommendation | DeliveryOutlook | ZoneProgress | ZoneStatus
_MAX_STATUS_BYTES = 900_000

log = logging.getLogger(__name__)


def as_records(messages: Iterable[Message], kafka: KafkaSettings) -> list[Outgoing]:
    records = []
    for message in messages:
        value = message.model_dump_json().encode()
        if isinstance(message, ZoneStatus) and len(value) > _MAX_STATUS_BYTES:
            log.warning("a zone's status is too large to publish", extra={"zone": message.zone})
        else:
            records.append(Outgoing(kafka.topic(message.topic), _key(message), value))
    return records


def as_tombstones(forgotten: list[tuple[str, str]], kafka: KafkaSettings) -> list[Outgoing]:
    """Each names its zone, since the courier may have moved on to another."""
    topic = kafka.topic(Recommendation.topic)
    return [
        Outgoing(topic, courier_id.encode(), None, headers=[("zone", zone.encode())])
        for zone, courier_id in forgotten
    ]


def as_letter_record(letter: DeadLetter, kafka: KafkaSettings) -> Outgoing:
    """With a key of its own, so that a topic that has been made compacted still takes it."""
    value = letter.encode()
    key = blake2b(value, digest_size=16).hexdigest().encode()
    return Outgoing(kafka.topic(DeadLetter.destination), key, value)


def _key(message: Message) -> bytes:
    match message:
        case Recommendation():
            return message.courier_id.encode()
        case DeliveryOutlook():
            return orjson.dumps([message.zone, message.order_id])
        case _:
            return message.zone.encode()
