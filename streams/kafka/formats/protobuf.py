"""Protobuf payloads, as JSON would give them."""

import re
import subprocess
import sys
import tempfile
from base64 import b64decode
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

import fastavro
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory  # type: ignore[import-untyped]

from streams.kafka.formats.base import PayloadReader

# Registries take these imports for granted. By how their names start, the package that has them.
_BUILT_IN = {
    "google/protobuf/": "",
    "google/type/": "",
    "confluent/": "confluent_kafka.schema_registry.",
}
_IMPORT = re.compile(r"""\bimport\s+(?:public\s+|weak\s+)?["']([\w/]+\.proto)["']""")
# Java's serializer spells a map out as a message with this option, which protoc refuses.
_MAP_ENTRY = re.compile(r"\boption\s+map_entry\s*=\s*true\s*;")
# Without `optional`, a zero is not sent, and means "not given" unless the field is required.
_ZERO_IS_A_VALUE = ("fee", "lat", "lon")
_NO_CHOICE = ("UNSPECIFIED", "UNKNOWN")


def protobuf_reader(schema_text: str, referenced_texts: Mapping[str, str]) -> PayloadReader:
    files: dict[str, Any] = {}
    for name, text in (*referenced_texts.items(), ("registered.proto", schema_text)):
        if not _add_built_in(name, files):
            files[name] = _from_base64(name, text, files) or _compile(name, text, files)
    pool = descriptor_pool.DescriptorPool()
    for file in files.values():
        pool.Add(file)
    top = files["registered.proto"]

    def read(payload: bytes) -> object:
        stream, described, names = BytesIO(payload), top.message_type, [top.package]
        # Which of the file's messages it is: a path of indexes, written as Avro writes numbers.
        for index in [_read_number(stream) for _ in range(_read_number(stream))] or [0]:
            message = _declared(described, index)
            names.append(message.name)
            described = message.nested_type
        descriptor = pool.FindMessageTypeByName(".".join(filter(None, names)))
        return _as_json(message_factory.GetMessageClass(descriptor).FromString(stream.read()))

    return read


def _declared(messages: Any, index: int) -> Any:
    """Java counts the messages in the schema's text; protoc adds one for each `map<>`.

    An index past those comes from a serializer that counts as protoc does.
    """
    written = [each for each in messages if not each.options.map_entry]
    return (written if index < len(written) else messages)[index]


def _read_number(stream: BytesIO) -> Any:
    return fastavro.schemaless_reader(stream, "int")


def _add_built_in(name: str, files: dict[str, Any]) -> bool:
    for start, package in _BUILT_IN.items():
        if name.startswith(start) and name not in files:
            with suppress(ImportError):
                module = f"{package}{name.removesuffix('.proto').replace('/', '.')}_pb2"
                serialized = import_module(module).DESCRIPTOR.serialized_pb
                file = descriptor_pb2.FileDescriptorProto.FromString(serialized)
                for dependency in file.dependency:
                    _add_built_in(dependency, files)
                file.name = name
                files[name] = file
    return name in files


def _from_base64(name: str, text: str, files: dict[str, Any]) -> Any:
    """Some registries give a schema back as it was sent, and Confluent's clients send this."""
    try:
        serialized = b64decode(text, validate=True)
    except ValueError:
        return None
    file = descriptor_pb2.FileDescriptorProto.FromString(serialized)
    file.name = name
    for dependency in file.dependency:
        _add_built_in(dependency, files)
    _spell_out_maps(file.message_type)  # its sender counts them
    return file


def _spell_out_maps(messages: Any) -> None:
    for message in messages:
        message.options.ClearField("map_entry")
        _spell_out_maps(message.nested_type)


def _compile(name: str, text: str, files: dict[str, Any]) -> Any:
    for dependency in _IMPORT.findall(text):
        _add_built_in(dependency, files)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        known = descriptor_pb2.FileDescriptorSet(file=files.values())
        (folder / "known").write_bytes(known.SerializeToString())
        (folder / "schema.proto").write_text(_MAP_ENTRY.sub("", text), encoding="utf-8")
        options = ["-I.", "--descriptor_set_in=known", "--descriptor_set_out=out", "schema.proto"]
        command = [sys.executable, "-m", "grpc_tools.protoc", *options]
        protoc = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if protoc.returncode < 0:
            raise OSError(0, "the compiler was killed")
        if protoc.returncode:
            raise ValueError(protoc.stderr.partition("\n")[0])
        (file,) = descriptor_pb2.FileDescriptorSet.FromString((folder / "out").read_bytes()).file
    file.name = name
    return file


def _as_json(message: Any) -> object:
    descriptor = message.DESCRIPTOR
    match descriptor.full_name:
        case "google.protobuf.Timestamp":
            return message.seconds + message.nanos / 1e9
        case "google.type.LatLng":
            return {"lat": message.latitude, "lon": message.longitude}
        case "google.type.Money":
            return message.units + message.nanos / 1e9
        case "confluent.type.Decimal":
            return f"{int.from_bytes(message.value, signed=True)}e{-message.scale}"
    if [field.name for field in descriptor.fields] == ["value"]:  # makes a field nullable
        return _field_as_json(descriptor.fields[0], message.value)
    given = {field.name for field, _ in message.ListFields()}
    return {
        field.name: _field_as_json(field, getattr(message, field.name))
        for field in descriptor.fields
        if field.name in given
        or (not field.has_presence and (field.name in _ZERO_IS_A_VALUE or field.enum_type))
    }


def _field_as_json(field: Any, value: Any) -> object:
    if isinstance(value, Mapping):
        return None  # no event has a map
    if isinstance(value, bytes):
        return value.hex()
    if hasattr(value, "DESCRIPTOR"):
        return _as_json(value)
    if not isinstance(value, str | int | float):
        return [_field_as_json(field, each) for each in value]
    return _enum_word(field.enum_type, value) if field.enum_type else value


def _enum_word(enum: Any, number: object) -> object:
    """Protobuf's style starts each name with the enum's, as in STATUS_PICKED_UP."""
    if (choice := enum.values_by_number.get(number)) is None:
        return number
    if choice.name.endswith(_NO_CHOICE):
        return None
    first = enum.values[0].name
    own_name = re.sub("(?<=[a-z])(?=[A-Z])", "_", enum.name).upper()
    prefix = first.rpartition("_")[0] if first.endswith(_NO_CHOICE) else own_name
    return str(choice.name).removeprefix(f"{prefix}_")
