"""The zone log's records: a line of JSON that says where a message came from, then its event."""

from dataclasses import asdict
from typing import Any, NamedTuple

import orjson

from features import NewerFormatError, OrderFacts
from streams.events import BadEvent, Event, PastOrder, decode, encode
from streams.events.inbound import without_private_position
from streams.events.internal import Erasure, Person
from streams.running.records import Record
from tiffin_common.versions import ZONE_LOG_VERSION, check_version

_PAST_ORDER, _ERASURE = "past-order", "erasure"
# Only an erasure needs version 2, so the last release can read on during an upgrade.
_FIRST_VERSION = 1


class Entry(NamedTuple):
    """A record of the zone log, decoded."""

    event: Event | PastOrder | Erasure
    source: Record  # where the platform's message stood; for a past order, the log's own record
    log_offset: int
    logged_at_s: float
    backlogged: bool  # it was old when intake forwarded it, and more was waiting

    @property
    def is_live(self) -> bool:
        """Whether the platform sent it, and waits for the advice."""
        return not isinstance(self.event, PastOrder | Erasure)


def encode_event(event: Event, source: Record, *, backlogged: bool) -> bytes:
    """Bare JSON of the fields that Tiffin reads: the rest of a message may be personal."""
    header = {
        "v": _FIRST_VERSION,
        "kind": event.topic,
        "source": source[:4],
        "received": source.received_at_s,
        "backlogged": backlogged,
    }
    return orjson.dumps(header) + b"\n" + encode(without_private_position(event))


def encode_past_order(order: PastOrder) -> bytes:
    facts = {name: value for name, value in asdict(order.facts).items() if value is not None}
    header = {"v": _FIRST_VERSION, "kind": _PAST_ORDER, "zone": order.zone}
    return orjson.dumps(header) + b"\n" + orjson.dumps({"customer_id": None} | facts)


def encode_erasure(erasure: Erasure) -> bytes:
    header = {"v": ZONE_LOG_VERSION, "kind": _ERASURE, "zone": erasure.zone, "at": erasure.at}
    return orjson.dumps(header) + b"\n" + orjson.dumps([*erasure.person])


def decode_entry(record: Record) -> Entry:
    line, _, body = (record.value or b"").partition(b"\n")
    try:
        header: dict[str, Any] = orjson.loads(line)
        check_version(header["v"], ZONE_LOG_VERSION, "a record of the zone log")
        if header["kind"] == _PAST_ORDER:
            order = PastOrder(header["zone"], OrderFacts(**orjson.loads(body)))
            return Entry(order, record, record.offset, record.timestamp_s, backlogged=False)
        if header["kind"] == _ERASURE:
            erasure = Erasure(header["zone"], header["at"], Person(*orjson.loads(body)))
            return Entry(erasure, record, record.offset, record.timestamp_s, backlogged=False)
        topic, partition, offset, timestamp_s = header["source"]
        source = Record(topic, partition, offset, timestamp_s, body, header.get("received"))
        event = without_private_position(record.event or decode(header["kind"], body))
        return Entry(event, source, record.offset, record.timestamp_s, header["backlogged"])
    except NewerFormatError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise BadEvent("not_json", "not a record that Tiffin wrote to the zone log") from error
