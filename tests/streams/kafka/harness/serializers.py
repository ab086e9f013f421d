"""Writes events as the serializers of Confluent and Debezium do."""

import json
import uuid
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace

import fastavro
import grpc_tools
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory
from google.type import latlng_pb2
from grpc_tools import protoc

from streams.events.schemas import files
from streams.kafka.formats import Decoder
from streams.kafka.server_settings import RegistrySettings
from tests.streams.kafka.harness.registry import PASSWORD, USERNAME, StandInRegistry

FILES = files()
BY_TOPIC = {"subject.name.strategy.type": "TOPIC"}
MAP = "map<string, string> extra = 1;"
MAP_SPELT_OUT = """
  repeated ExtraEntry extra = 1;
  message ExtraEntry { option map_entry = true; string key = 1; string value = 2; }
"""


def connect(url):
    settings = RegistrySettings(url=url, username=USERNAME, password=PASSWORD)
    client = SchemaRegistryClient({"url": url, "basic.auth.user.info": f"{USERNAME}:{PASSWORD}"})
    return SimpleNamespace(settings=settings, client=client, decoder=Decoder(settings))


def context(headers=None):
    return SerializationContext(uuid.uuid4().hex, MessageField.VALUE, headers)


def fields_of(event, as_time):
    def convert(name, value):
        if name.endswith("_at") or name in ("at", "deadline"):
            return as_time(datetime.fromtimestamp(value, UTC))
        return list(value) if isinstance(value, tuple) else value

    return {k: convert(k, v) for k, v in event.model_dump(exclude_none=True).items()}


def as_avro(client, event, **changes):
    serializer = AvroSerializer(client, FILES[f"{event.topic}.avsc"], conf=BY_TOPIC)
    return serializer(fields_of(event, lambda moment: moment) | changes, context())


def as_framed_json(client, event):
    serializer = JSONSerializer(FILES[f"{event.topic}.schema.json"], client, conf=BY_TOPIC)
    return serializer(fields_of(event, datetime.isoformat), context())


def message_class(folder, text, name):
    (folder / "event.proto").write_text(text)
    shipped = Path(grpc_tools.__file__).with_name("_proto"), Path(latlng_pb2.__file__).parents[2]
    paths = [f"-I{each}" for each in (folder, *shipped)]
    out = f"--descriptor_set_out={folder / 'out'}"
    assert protoc.main(["protoc", *paths, out, "--include_imports", "event.proto"]) == 0
    pool = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString((folder / "out").read_bytes()).file:
        pool.Add(file)
    return message_factory.GetMessageClass(pool.FindMessageTypeByName(name))


def as_protobuf(client, folder, text, name, fields):
    """The schema is registered as text, which is how Confluent's registry gives any back."""
    message = json_format.ParseDict(fields, message_class(folder, text, name)())
    where = context()
    schema_id = client.register_schema(f"{where.topic}-value", Schema(text, "PROTOBUF"))
    with StandInRegistry() as other:
        raw = ProtobufSerializer(type(message), connect(other.url).client, BY_TOPIC)(message, where)
    return message, b"\0" + schema_id.to_bytes(4) + raw[5:]


def event_as_protobuf(client, folder, event):
    fields = fields_of(event, datetime.isoformat)
    fields |= {name: {"value": value} for name, value in fields.items() if isinstance(value, list)}
    text, name = FILES[f"{event.topic}.proto"], f"tiffin.{type(event).__name__}"
    return as_protobuf(client, folder, text, name, fields)


def avro_bytes(schema, value):
    fastavro.schemaless_writer(stream := BytesIO(), schema, value)
    return stream.getvalue()


def frame_for(client, schema):
    return b"\0" + client.register_schema(uuid.uuid4().hex, schema).to_bytes(4)


def as_one_of_a_union(client, event):
    """Confluent's form for several kinds of event in one topic."""
    references = []
    for topic in ("order-ready", event.topic):
        text, subject = FILES[f"{topic}.avsc"], uuid.uuid4().hex
        client.register_schema(subject, Schema(text, "AVRO"))
        name = fastavro.parse_schema(json.loads(text))["name"]
        references.append(SchemaReference(name, subject, 1))
    union = Schema(json.dumps([each.name for each in references]), "AVRO", references)
    return frame_for(client, union) + avro_bytes("int", 1) + as_avro(client, event)[5:]


def as_debezium_avro(client, event):
    """A new row of a database whose clock is in Shanghai, in the envelope of a change."""

    def named(name, /, **schema):
        return schema | {"connect.name": f"io.debezium.{name}"}

    def record(name, **types):
        fields = [{"name": name, "type": type_} for name, type_ in types.items()]
        return {"type": "record", "name": name, "fields": fields}

    micro, milli = (named(f"time.{unit}Timestamp", type="long") for unit in ("Micro", ""))
    money = named("data.VariableScaleDecimal", **record("Money", scale="int", value="bytes"))
    jsonb, ahead_s = named("data.Json", type="string"), 8 * 3600
    ids = ("zone", "order_id", "store_id", "customer_id")
    typed = {
        **{name: ("string", getattr(event, name)) for name in ids},
        "at": (micro, round(1e6 * (event.at + ahead_s))),
        "quoted_ready_at": (["null", micro], round(1e6 * (event.quoted_ready_at + ahead_s))),
        "deadline": (milli, round(1e3 * (event.deadline + ahead_s))),
        "archived_at": (micro, 2**63 - 1),
        "fee": (money, {"scale": 2, "value": round(100 * event.fee).to_bytes(2)}),
        "pickup": (jsonb, event.pickup.model_dump_json()),
        "dropoff": (jsonb, event.dropoff.model_dump_json()),
    }
    row = record("Value", **{name: type_ for name, (type_, _) in typed.items()})
    schema = record("Envelope", before=["null", row], after=["null", "Value"], op="string")
    change = {"before": None, "after": {name: each[1] for name, each in typed.items()}, "op": "c"}
    return frame_for(client, Schema(json.dumps(schema), "AVRO")) + avro_bytes(schema, change)


def ready_after_a_map(client, folder, event, maps, indexes):
    """`indexes` are a count and a path, each doubled as Avro writes numbers."""
    ready = "message Ready { string zone = 1; double at = 2; string order_id = 3; }"
    written, registered = (
        f'syntax = "proto3"; message Shop {{ {each} {ready} }}' for each in (MAP, maps)
    )
    message = message_class(folder, written, "Shop.Ready")(**event.model_dump())
    return frame_for(client, Schema(registered, "PROTOBUF")) + indexes + message.SerializeToString()
