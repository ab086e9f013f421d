"""Avro and Protobuf schemas of the input events, derived from their JSON Schemas."""

from collections.abc import Iterator
from typing import Any, NamedTuple

Json = dict[str, Any]

# A field's number in Protobuf is its place here, so add only at the end.
_NUMBERED = (
    *("zone", "at", "order_id", "courier_id", "status", "position", "store_id", "customer_id"),
    *("pickup", "dropoff", "fee", "deadline", "quoted_ready_at", "items", "stars"),
    *("shift_ends_at", "capacity", "speed_kmh", "range_km", "earliest_delivery_at", "max_bag_min"),
    *("size", "requires", "store_name", "pickup_address", "label", "dropoff_address"),
    *("return_to_store", "tags", "break_starts_at", "break_ends_at"),
    *("max_trip_km", "max_approach_km", "home"),
)
_PLACE = {
    "type": "record",
    "name": "Place",
    "fields": [{"name": "lat", "type": "double"}, {"name": "lon", "type": "double"}],
}
# Each kind of field, in Avro and in Protobuf.
_TYPES: dict[str, tuple[object, str]] = {
    "string": ("string", "string"),
    "number": ("double", "double"),
    "integer": ("int", "int32"),
    "boolean": ("boolean", "bool"),
    "array": ({"type": "array", "items": "string"}, "Tags"),
    "time": ({"type": "long", "logicalType": "timestamp-millis"}, "google.protobuf.Timestamp"),
    "place": (_PLACE, "Place"),
}
_PROTO_PARTS = {
    "place": ["message Place {", "  double lat = 1;", "  double lon = 2;", "}"],
    "array": [
        "// A message, so that an empty list differs from none.",
        "message Tags {",
        "  repeated string value = 1;",
        "}",
    ],
}


class _Field(NamedTuple):
    name: str
    kind: str
    is_required: bool
    doc: str


def avro_schema(json_schema: Json) -> Json:
    fields, has_place = [], False
    for name, kind, is_required, doc in _fields(json_schema):
        type_ = "Place" if kind == "place" and has_place else _TYPES[kind][0]
        has_place |= kind == "place"
        typed = {"type": type_} if is_required else {"type": ["null", type_], "default": None}
        fields.append({"name": name, **typed} | ({"doc": doc} if doc else {}))
    about = {"name": json_schema["title"], "namespace": "tiffin", "doc": json_schema["description"]}
    return {"type": "record", **about, "fields": fields}


def protobuf_schema(json_schema: Json) -> str:
    fields = list(_fields(json_schema))
    lines = ['syntax = "proto3";', "", "package tiffin;", ""]
    lines += ['import "google/protobuf/timestamp.proto";', ""]
    lines += [f"// {json_schema['description']}", f"message {json_schema['title']} {{"]
    for kind, part in _PROTO_PARTS.items():
        if any(field.kind == kind for field in fields):
            lines += [*(f"  {line}" for line in part), ""]
    for name, kind, is_required, doc in fields:
        lines += [f"  // {doc}"] if doc else []
        label = "" if is_required else "optional "
        lines.append(f"  {label}{_TYPES[kind][1]} {name} = {_NUMBERED.index(name) + 1};")
    return "\n".join([*lines, "}", ""])


def _fields(json_schema: Json) -> Iterator[_Field]:
    for name, schema in json_schema["properties"].items():
        words = [word for each in schema.get("anyOf", ()) for word in each.get("enum", ())]
        doc = f"One of {', '.join(words)}." if words else schema.get("description", "")
        yield _Field(name, _kind(schema), name in json_schema["required"], doc)


def _kind(schema: Json) -> str:
    """The first of a field's spellings is its proper one."""
    if "anyOf" in schema:
        return _kind(schema["anyOf"][0])
    if "$ref" in schema:
        return "place"
    if schema.get("format") == "date-time":
        return "time"
    kind = schema.get("type", "string")
    return str(kind[0] if isinstance(kind, list) else kind)
