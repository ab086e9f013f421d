"""Debezium's messages, as Connect's JSON converter writes them."""

import json
from base64 import b64encode

import pytest

from streams.events import BadEvent, decode, parse
from streams.kafka.formats import Decoder
from streams.kafka.server_settings import RegistrySettings
from tests.streams.events.samples import POSTED, SAMPLES

ORDER = SAMPLES[POSTED]
EVENT = parse(POSTED, ORDER)
TEXT = json.dumps(ORDER)
CENTS = {"scale": 2, "value": b64encode(round(100 * ORDER["fee"]).to_bytes(2)).decode()}


def change(row, **types):
    columns = [{"field": field, "name": f"io.debezium.{name}"} for field, name in types.items()]
    schema = {"fields": [{"field": side, "fields": columns} for side in ("before", "after")]}
    return {"schema": schema, "payload": {"before": None, "after": row, "op": "c"}}


def as_bytes(message):
    return json.dumps(message).encode()


@pytest.mark.parametrize(
    "message",
    [
        change(ORDER)["payload"],
        change(ORDER | {"fee": CENTS}, fee="data.VariableScaleDecimal"),
        change(ORDER | {"pickup": json.dumps(ORDER["pickup"])}, pickup="data.Json"),
        change(ORDER | {"created": 0}, created="time.Timestamp"),
        change({"id": 1, "type": "OrderPosted", "payload": TEXT}, payload="data.Json"),
        {"schema": {"type": "string", "name": "io.debezium.data.Json"}, "payload": TEXT},
        {"payload": TEXT, "eventType": "OrderPosted"},
        TEXT,
    ],
)
def test_event_is_read(message):
    assert decode(POSTED, as_bytes(message)) == EVENT


@pytest.mark.parametrize(("unit", "per_s"), [("", 10**3), ("Micro", 10**6), ("Nano", 10**9)])
def test_time_without_a_zone_is_refused_unless_one_is_set(unit, per_s):
    in_rome = round(EVENT.at + 2 * 3600) * per_s  # in summer
    raw = as_bytes(change(ORDER | {"at": in_rome}, at=f"time.{unit}Timestamp"))
    with pytest.raises(BadEvent, match="at: is a time without a zone"):
        decode(POSTED, raw)
    assert Decoder(RegistrySettings(), "Europe/Rome").decode(POSTED, raw) == EVENT


@pytest.mark.parametrize(
    ("message", "kind"),
    [
        (change(None), "empty"),
        (change(ORDER | {"fee": {}}, fee="data.VariableScaleDecimal"), "invalid_field"),
        (change(ORDER | {"fee": "x"}, fee="data.VariableScaleDecimal"), "invalid_field"),
        (change(ORDER | {"at": "x"}, at="time.NanoTimestamp"), "invalid_field"),
        (change(ORDER | {"at": [1] * 1000}, at="time.NanoTimestamp"), "invalid_field"),
        (change(ORDER | {"at": 2**63 - 1}, at="time.MicroTimestamp"), "out_of_range"),
    ],
)
def test_what_is_no_event_is_refused(message, kind):
    with pytest.raises(BadEvent) as caught:
        decode(POSTED, as_bytes(message))
    assert caught.value.kind == kind
