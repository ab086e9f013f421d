"""Avro, Protobuf and framed JSON, as Confluent's own serializers write them.

The registry is a stand-in, unless TIFFIN_TEST_REGISTRY gives the URL of a real one.
"""

import asyncio
import json
import os
import time
import uuid
from datetime import UTC, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    header_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer

from streams.events import BadEvent, encode, parse
from streams.kafka.formats import Decoder, RegistryError
from streams.kafka.headers import framed_value
from streams.kafka.server_settings import RegistrySettings
from tests.streams.kafka.harness.audit import audit
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.harness.registry import PASSWORD, StandInRegistry
from tests.streams.kafka.harness.serializers import (
    BY_TOPIC,
    MAP,
    MAP_SPELT_OUT,
    as_avro,
    as_debezium_avro,
    as_framed_json,
    as_one_of_a_union,
    as_protobuf,
    avro_bytes,
    connect,
    context,
    event_as_protobuf,
    ready_after_a_map,
)
from tests.streams.kafka.support import DOOR, STORE, offered, online, posted
from tests.support import run_tiffin

pytestmark = pytest.mark.slow
AT_S = 1_750_000_000.25
EVENTS = [
    posted("soup", AT_S, fee=0),
    posted("rice", AT_S, items=0, size=2, requires=["car"], label="7", max_bag_min=20.5),
    parse("order-ready", {"zone": "杭州", "at": AT_S, "order_id": 7}),
    parse(
        "order-status",
        {"zone": "z", "at": AT_S, "order_id": 7, "status": "failed", "return_to_store": False},
    ),
    online("ada", AT_S).model_copy(update={"tags": (), "range_km": 0.0}),
    parse("courier-status", {"zone": "z", "at": AT_S, "courier_id": "bo", "status": "offline"}),
]
STRAYS = [b"\1" + b"not a GUID, and no Avro", b"\0\0\0\7\0hello"]


@pytest.fixture
def stand_in():
    with StandInRegistry() as server:
        yield server


@pytest.fixture
def registry(stand_in):
    return connect(os.environ.get("TIFFIN_TEST_REGISTRY") or stand_in.url)


async def decode(decoder, topic, raw):
    await decoder.fetch_schemas([raw])
    return decoder.decode(topic, raw)


@pytest.mark.parametrize("event", EVENTS, ids=lambda event: event.topic)
async def test_published_schemas_carry_every_field(registry, tmp_path, event):
    client = registry.client
    for raw in (as_avro(client, event), event_as_protobuf(client, tmp_path, event)[1]):
        assert await decode(registry.decoder, event.topic, raw) == event
    without_registry = Decoder(RegistrySettings())
    assert without_registry.decode(event.topic, as_framed_json(client, event)) == event


async def test_a_platforms_own_avro(registry):
    point = {"type": "record", "name": "geo.Point", "fields": []}
    point["fields"] = [{"name": name, "type": "double"} for name in ("lat", "lon")]
    subject = uuid.uuid4().hex
    registry.client.register_schema(subject, Schema(json.dumps(point), "AVRO"))
    order_id = uuid.uuid4()
    money = {"type": "bytes", "logicalType": "decimal", "precision": 9, "scale": 2}
    moment = datetime.fromtimestamp(AT_S, UTC)
    typed = {
        "zone": ({"type": "enum", "name": "City", "symbols": ["turin"]}, "turin"),
        "at": ({"type": "long", "logicalType": "timestamp-micros"}, moment),
        "deadline": ({"type": "long", "logicalType": "timestamp-nanos"}, 1_750_002_400_250_000_000),
        "quoted_ready_at": (["null", "string"], moment.isoformat()),
        "order_id": ({"type": "string", "logicalType": "uuid"}, order_id),
        "store_id": ("long", 7),
        "customer_id": ("string", "customer-9"),
        "pickup": ("geo.Point", STORE),
        "dropoff": ("geo.Point", DOOR),
        "fee": (money, Decimal("6.50")),
        "items": (["null", "int"], None),
        "receipt": ("bytes", b"\xff"),
    }
    fields = [{"name": name, "type": type_} for name, (type_, _) in typed.items()]
    text = json.dumps({"type": "record", "name": "Order", "fields": fields})
    schema = Schema(text, "AVRO", [SchemaReference("geo.Point", subject, 1)])
    values = {name: value for name, (_, value) in typed.items()}
    raw = AvroSerializer(registry.client, schema, conf=BY_TOPIC)(values, context())
    expected = posted(str(order_id), AT_S, store_id=7, fee=6.5)
    assert await decode(registry.decoder, "order-posted", raw) == expected


OWN_PROTO = """
syntax = "proto3";
import "google/protobuf/timestamp.proto";
import "google/protobuf/wrappers.proto";
import "google/type/latlng.proto";
message Other {}
message Fleet {
  message Report {
    enum State { STATE_UNSPECIFIED = 0; STATE_ONLINE = 1; STATE_OFFLINE = 2; }
    string zone = 1;
    int64 at = 2;
    int64 courier_id = 3;
    State status = 4;
    google.type.LatLng position = 5;
    google.protobuf.Timestamp shift_ends_at = 6;
    int32 capacity = 7;
    google.protobuf.DoubleValue range_km = 8;
    repeated string tags = 9;
    map<string, string> extra = 10;
  }
}
"""


async def test_a_platforms_own_protobuf(registry, stand_in, tmp_path):
    common = {"zone": "turin", "at": 1000 * AT_S, "courier_id": 7, "range_km": 0, "tags": ["car"]}
    place = {"latitude": STORE["lat"], "longitude": STORE["lon"]}
    fields = common | {"status": "STATE_ONLINE", "position": place, "extra": {"a": "b"}}
    message, raw = as_protobuf(registry.client, tmp_path, OWN_PROTO, "Fleet.Report", fields)
    expected = parse("courier-status", common | {"status": "online", "position": STORE})
    assert await decode(registry.decoder, "courier-status", raw) == expected

    # As a descriptor with references, and with the schema's id in a header.
    registry, where = connect(stand_in.url), context(headers=[])
    options = BY_TOPIC | {"schema.id.serializer": header_schema_id_serializer}
    value = ProtobufSerializer(type(message), registry.client, options)(message, where)
    raw = framed_value(SimpleNamespace(value=value, headers=where.headers))
    assert await decode(registry.decoder, "courier-status", raw) == expected


async def test_messages_at_fault_are_told_from_a_registry_at_fault(registry):
    raw = as_avro(registry.client, EVENTS[2])
    for decoder, bad, kind, reason in (
        (Decoder(RegistrySettings()), raw, "unknown_schema", "set kafka.schema_registry.url"),
        (registry.decoder, b"\0\0\1\0\0" + raw[5:], "unknown_schema", "has no schema 65536"),
        (registry.decoder, raw[:-1], "wrong_schema", "do not fit schema"),
        (registry.decoder, raw + b"\0", "wrong_schema", "do not fit schema"),
    ):
        with pytest.raises(BadEvent, match=reason) as caught:
            await decode(decoder, "order-ready", bad)
        assert caught.value.kind == kind
    wrong_url = registry.settings.model_copy(update={"url": f"{registry.settings.url}/typo"})
    with pytest.raises(RegistryError, match="answered 404"):
        await decode(Decoder(wrong_url), "order-ready", raw)


async def test_schema_is_asked_for_once_and_a_wrong_login_is_named(stand_in):
    registry = connect(stand_in.url)
    raw = as_avro(registry.client, EVENTS[2])
    for _ in range(3):
        await decode(registry.decoder, "order-ready", raw)
    assert stand_in.reads == 1
    with pytest.raises(RegistryError, match="refused the login"):
        await decode(Decoder(RegistrySettings(url=stand_in.url)), "order-ready", raw)


@pytest.mark.parametrize("kind", ["confluent-8", "confluent-7", "redpanda"])
async def test_stray_bytes_are_the_messages_fault_whatever_the_registry_answers(kind):
    with StandInRegistry(kind) as server:
        decoder = connect(server.url).decoder
        decoder.registry.check()
        await decoder.fetch_schemas(STRAYS)
        for raw in STRAYS:
            with pytest.raises(BadEvent, match="has no schema"):
                decoder.decode("order-ready", raw)
        for server.failure, cause in ((403, "refused the login"), (500, "answered 500")):
            with pytest.raises(RegistryError, match=cause):
                await decoder.fetch_schemas([b"\0\0\0\7\7hello"])


async def test_one_id_may_name_another_schema_in_another_context(stand_in):
    registry, event = connect(stand_in.url), EVENTS[2]
    usual = as_avro(registry.client, event)
    stand_in.contexts["linked-value", 1] = '"string"'
    linked = usual[:5] + avro_bytes("string", encode(event).decode())
    for source, raw in (("usual", usual), ("linked", linked)):
        await registry.decoder.fetch_schemas([raw], source)
        assert registry.decoder.decode("order-ready", raw, source) == event


@pytest.mark.parametrize(
    ("maps", "indexes"),
    [
        (MAP, b"\4\0\0"),
        (MAP_SPELT_OUT, b"\4\0\2"),
        (MAP, b"\4\0\2"),  # as Python's serializer counts
    ],
)
async def test_protobuf_message_after_a_map(registry, tmp_path, maps, indexes):
    raw = ready_after_a_map(registry.client, tmp_path, EVENTS[2], maps, indexes)
    assert await decode(registry.decoder, "order-ready", raw) == EVENTS[2]


async def test_debezium_time_needs_a_zone_only_where_it_is_read(registry):
    raw = as_debezium_avro(registry.client, posted("soup", AT_S))
    with pytest.raises(BadEvent) as caught:
        await decode(registry.decoder, "order-posted", raw)
    assert caught.value.reason.startswith("at: is a time without a zone; set kafka.time_zone")
    assert "archived_at" not in caught.value.reason


async def test_worker_reads_each_form_and_no_stray_stops_it(platform, start_worker, tmp_path):
    now_s, topic = round(time.time()), platform.settings.topic
    events = [
        online("ada", now_s),
        *(posted(name, now_s, fee=6.5) for name in ("avro", "outbox", "cloud")),
        parse("order-ready", {"zone": "turin", "at": now_s, "order_id": "avro"}),
    ]
    ada, avro, outbox, cloud, ready = events
    at = [("ce_time", datetime.fromtimestamp(now_s, UTC).isoformat().encode())]
    with StandInRegistry("redpanda") as server:
        client = connect(server.url).client
        messages = [
            *(("order-ready", raw, []) for raw in STRAYS),
            (ada.topic, as_one_of_a_union(client, ada), []),
            (avro.topic, as_debezium_avro(client, avro), []),
            (outbox.topic, json.dumps(encode(outbox).decode()).encode(), []),
            (cloud.topic, cloud.model_dump_json(exclude={"at"}).encode(), at),
            (ready.topic, ready_after_a_map(client, tmp_path, ready, MAP, b"\4\0\0"), []),
        ]
        for name, raw, headers in messages:
            await platform.producer.send_and_wait(topic(name), raw, headers=headers)
        start_worker(server.environment | {"TIFFIN_KAFKA__TIME_ZONE": "Asia/Shanghai"})
        assert await audit(platform, events) == []
    assert [each["kind"] for each in platform.heard["dead-letters"]] == ["unknown_schema"] * 2


async def test_worker_holds_events_while_the_registry_is_down(
    platform, start_worker, stand_in, kafka_env, tmp_path
):
    client, now_s = connect(stand_in.url).client, round(time.time())
    env = stand_in.environment
    messages = [
        ("courier-status", event_as_protobuf(client, tmp_path, online("ada", now_s))[1]),
        ("order-posted", as_avro(client, posted("soup", now_s))),
        ("order-posted", as_avro(client, posted("owed", now_s), fee=-9)),
    ]
    stand_in.failure = 503
    worker = start_worker(env)
    for topic, raw in messages:
        await platform.producer.send_and_wait(platform.settings.topic(topic), raw)
    await until(lambda: "events are held back" in worker.log.read_text())
    assert worker.metric("tiffin_schema_registry_up") == worker.metric("tiffin_events_total") == 0
    stand_in.failure = None
    await until(lambda: offered(platform.advice) == {"soup"} and platform.heard["dead-letters"])
    assert [each["reason"] for each in platform.heard["dead-letters"]] == [
        "fee: must be at least 0"
    ]
    assert worker.metric("tiffin_schema_registry_up") == 1
    assert PASSWORD not in worker.log.read_text()

    async def tiffin(*arguments, **options):
        whole = os.environ | kafka_env | env
        return await asyncio.to_thread(run_tiffin, *arguments, env=whole, **options)

    assert (await tiffin("export")).stdout.splitlines()[1].startswith("turin,soup,store-7,")
    letter = json.loads((await tiffin("dead-letters", "list", "--json")).stdout)
    letter["value"]["fee"] = 9
    refused = await tiffin("dead-letters", "resend", "-", input=json.dumps(letter))
    assert (refused.returncode, "add --as-json" in refused.stderr) == (2, True)
    await tiffin("dead-letters", "resend", "-", "--as-json", input=json.dumps(letter))
    await until(lambda: platform.events_planned["turin"] == 3)
