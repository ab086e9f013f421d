"""Reads inputs in any of their wire formats. Avro and Protobuf need the `registry` extra."""

from streams.kafka.formats.base import RegistryError
from streams.kafka.formats.decoder import Decoder

__all__ = ["Decoder", "RegistryError"]
