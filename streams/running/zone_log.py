"""The zone log's records: a line of JSON that says where a message came from, then its event."""

from dataclasses import asdict
from typing import Any, NamedTuple

import orjson

from features import NewerFormatError, OrderFacts
from streams.events import BadEvent, CourierStatus, Event, PastOrder, decode, encode
from streams.running.records import Record
from tiffin_common.versions import ZONE_LOG_VERSION, check_version

_PAST_ORDER = "past-order"


class Entry(NamedTuple):
    """A record of the zone log, decoded."""

    event: Event | PastOrder
    source: Record  # where the platform's message stood; for a past order, the log's own record
    log_offset: int
    logged_at_s: float
    backlogged: bool  # it was old when intake forwarded it, and more was waiting


def encode_event(event: Event, source: Record, *, backlogged: bool) -> bytes:
    """Bare JSON of the fields that Tiffin reads: the rest of a message may be personal."""
    header = {
        "v": ZONE_LOG_VERSION,
        "kind": event.topic,
        "source": source[:4],
        "received": source.received_at_s,
        "backlogged": backlogged,
    }
    return orjson.dumps(header) + b"\n" + encode(_without_private_position(event))


def encode_past_order(order: PastOrder) -> bytes:
    facts = {name: value for name, value in asdict(order.facts).items() if value is not None}
    header = {"v": ZONE_LOG_VERSION, "kind": _PAST_ORDER, "zone": order.zone}
    return orjson.dumps(header) + b"\n" + orjson.dumps({"customer_id": None} | facts)


def decode_entry(record: Record) -> Entry:
    line, _, body = (record.value or b"").partition(b"\n")
    try:
        header: dict[str, Any] = orjson.loads(line)
        check_version(header["v"], ZONE_LOG_VERSION, "a record of the zone log")
        if header["kind"] == _PAST_ORDER:
            order = PastOrder(header["zone"], OrderFacts(**orjson.loads(body)))
            return Entry(order, record, record.offset, record.timestamp_s, backlogged=False)
        topic, partition, offset, timestamp_s = header["source"]
        source = Record(topic, partition, offset, timestamp_s, body, header.get("received"))
        event = _without_private_position(record.event or decode(header["kind"], body))
        return Entry(event, source, record.offset, record.timestamp_s, header["backlogged"])
    except NewerFormatError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise BadEvent("not_json", "not a record that Tiffin wrote to the zone log") from error


def _without_private_position(event: Event) -> Event:
    """Where a courier is once they have stopped work is of no use to dispatch."""
    if isinstance(event, CourierStatus) and event.status == "offline" and event.position:
        return event.model_copy(update={"position": None})
    return event
