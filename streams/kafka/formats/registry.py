"""Fetches schemas with Confluent's client. Blocking code."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from uuid import UUID

from confluent_kafka.schema_registry import Schema, SchemaRegistryClient, SchemaRegistryError

from streams.events.codec import read_json
from streams.kafka.formats.avro import avro_reader
from streams.kafka.formats.base import PayloadReader, RegistryError, SchemaId, refusing
from streams.kafka.formats.protobuf import protobuf_reader
from streams.kafka.server_settings import RegistrySettings

_TIMEOUT_S = 5
_NOT_FOUND_CODES = range(40400, 40500)
# Without such a code, a 404 may mean a wrong URL, or a registry that knows no GUIDs; a 403 a wrong
# login, or Redpanda's answer to an unknown id. Another request tells which.
_MAY_BE_THE_MESSAGES_FAULT = (400, 403, 404, 405, 422)
_NO_SCHEMA_ID = 2**31 - 1


class Registry:
    """A schema registry with Confluent's API."""

    def __init__(self, settings: RegistrySettings) -> None:
        self._url = settings.url
        self._skipped = set(map(str, settings.skip_schemas))
        options: dict[str, Any] = {"url": settings.url, "timeout": _TIMEOUT_S, "max.retries": 0}
        if settings.password:
            login = f"{settings.username}:{settings.password.get_secret_value()}"
            options["basic.auth.user.info"] = login
        if settings.ca_file:
            options["ssl.ca.location"] = str(settings.ca_file)
        try:
            self._client = SchemaRegistryClient(options)
        except OSError as error:
            raise RegistryError(f"kafka.schema_registry.ca_file: {error.strerror}") from None

    def check(self) -> None:
        """Raises `RegistryError` unless the URL is a registry's, and the login is accepted."""
        with self._explained():
            try:
                self._client.get_schema(_NO_SCHEMA_ID)
            except SchemaRegistryError as error:
                if error.error_code not in _NOT_FOUND_CODES:
                    self._client.get_schema_types()  # which needs no right on any subject

    def reader_for(self, schema_id: SchemaId, subject: str | None) -> PayloadReader | None:
        """None if a registry that works does not give the schema."""
        if str(schema_id) in self._skipped:
            reason = f"schema {schema_id} is in kafka.schema_registry.skip_schemas"
            return refusing("unknown_schema", reason)
        with self._explained():
            # Under another naming strategy, the schema is not in the topic's subject.
            found = (subject and self._fetch(schema_id, subject)) or self._fetch(schema_id, None)
        if not found:
            return None
        schema, texts = found
        try:
            if schema.schema_type == "JSON":
                return read_json
            build = protobuf_reader if schema.schema_type == "PROTOBUF" else avro_reader
            return build(schema.schema_str or "", texts)
        except OSError as error:
            raise RegistryError(f"cannot compile schema {schema_id}: {error.strerror}") from None
        except Exception as error:
            return refusing("wrong_schema", f"schema {schema_id} cannot be used: {error}")

    def _fetch(
        self, schema_id: SchemaId, subject: str | None
    ) -> tuple[Schema, dict[str, str]] | None:
        try:
            if isinstance(schema_id, UUID):
                schema = self._client.get_schema_by_guid(str(schema_id))
            elif schema_id <= _NO_SCHEMA_ID:
                schema = self._client.get_schema(schema_id, subject)
            else:
                return None
            return schema, self._referenced_texts(schema, {})
        except SchemaRegistryError as error:
            if error.http_status_code not in _MAY_BE_THE_MESSAGES_FAULT:
                raise
            if error.error_code not in _NOT_FOUND_CODES:
                self.check()
            return None

    def _referenced_texts(self, schema: Schema, found: dict[str, str]) -> dict[str, str]:
        """By name, each after those that it refers to."""
        for reference in schema.references or ():
            if (name := reference.name or "") not in found:
                subject, version = reference.subject or "", reference.version or -1
                referenced = self._client.get_version(subject, version, deleted=True).schema
                self._referenced_texts(referenced, found)
                found[name] = referenced.schema_str or ""
        return found

    @contextmanager
    def _explained(self) -> Iterator[None]:
        where = f"the schema registry at {self._url}"
        try:
            yield
        except RegistryError:
            raise
        except SchemaRegistryError as error:
            status = error.http_status_code
            if status in (401, 403):
                advice = "check kafka.schema_registry.username and password"
                raise RegistryError(f"{where} refused the login ({status}); {advice}") from None
            raise RegistryError(f"{where} answered {status}; check it and its URL") from None
        except Exception as error:  # of whichever HTTP library this version of the client uses
            cause = f"{type(error).__name__}: {error}"
            raise RegistryError(
                f"{where} does not answer ({cause}); check it and its URL"
            ) from None
