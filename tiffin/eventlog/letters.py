"""Dead letters as people read and mend them."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from streams.events import BadEvent, DeadLetter, decode
from streams.events.envelopes import split_frame
from streams.kafka.clients import open_producer
from streams.kafka.formats import Decoder
from streams.kafka.read_to_end import PATIENCE_S
from streams.kafka.settings import KafkaSettings
from streams.messages import format_time
from tiffin.eventlog.topics import partitions_of, read_topics
from tiffin.serve.deliver import deliver, open_folder
from tiffin.serve.store import log_record
from tiffin.settings import Settings


@dataclass(frozen=True, slots=True)
class Listed:
    """A dead letter, and when it was written."""

    refused_at_s: float
    letter: DeadLetter

    def as_text(self) -> str:
        """Without the original, which may hold an address."""
        letter = self.letter
        where = "".join(f":{n}" for n in (letter.partition, letter.offset) if n is not None)
        when = format_time(self.refused_at_s // 1)
        return printable(f"{when}  {letter.topic}{where}  {letter.kind}  {letter.reason}")

    async def as_json(self, decoder: Decoder) -> str:
        """A message that can be read as an object comes as `value`, where it is easier to mend."""
        line = {"refused_at": format_time(self.refused_at_s), **self.letter.model_dump()}
        if (value := await _as_object(self.letter, decoder)) is not None:
            # A frame's bytes stay, so that a message that needs no change is sent as it was.
            if split_frame(self.letter.original_bytes()) is None:
                del line["original"], line["encoding"], line["truncated"]
            line["value"] = value
        return printable(json.dumps(line, ensure_ascii=False))


@dataclass(frozen=True, slots=True)
class Mended:
    """A message that the worker would now accept."""

    topic: str  # its name on the broker
    raw: bytes
    lost_its_frame: bool = False


class NotMendedError(Exception):
    """Says what is still wrong with a line."""


async def read_letters(settings: KafkaSettings) -> AsyncIterator[Listed]:
    async for record in read_topics(settings, settings.topic(DeadLetter.destination)):
        try:
            letter = DeadLetter.model_validate_json(record.value or b"")
        except ValidationError:
            reason = "something else wrote this to the topic"
            letter = DeadLetter.of(
                record.topic, record.value, "not_a_letter", reason, record.partition, record.offset
            )
        yield Listed(max(0, record.timestamp) / 1000, letter)


async def read_stored_letters(settings: Settings) -> AsyncIterator[Listed]:
    """Those of the data folder."""
    with open_folder(settings) as folder:
        for at_s, letter in folder.dead_letters():
            yield Listed(at_s, letter)


async def mended(line: dict[str, Any], settings: KafkaSettings, decoder: Decoder) -> Mended:
    """The message of a listed line, if the worker would now accept it."""
    names = {name: name for name in settings.input_topics.values()} | settings.input_topics
    topic = line.get("topic")
    if not isinstance(topic, str) or topic not in names:
        raise NotMendedError(f"topic: must be one of {', '.join(settings.input_topics)}")
    original = None if "value" in line and "original" not in line else _letter_of(line)
    if original and ("value" not in line or line["value"] == await _as_object(original, decoder)):
        raw = original.original_bytes() or b""
    else:
        raw = json.dumps(line["value"], ensure_ascii=False, separators=(",", ":")).encode()
    was_framed = bool(original and split_frame(original.original_bytes()))
    source = settings.topic(names[topic])
    await decoder.fetch_schemas([raw], source)
    try:
        decoder.decode(names[topic], raw, source)
    except BadEvent as bad:
        raise NotMendedError(bad.reason) from None
    return Mended(source, raw, was_framed and not split_frame(raw))


async def send(settings: KafkaSettings, messages: list[Mended]) -> None:
    await partitions_of(settings, sorted({message.topic for message in messages}))
    async with open_producer(settings) as producer, asyncio.timeout(None) as patience:
        receipts = []
        for message in messages:
            patience.reschedule(asyncio.get_running_loop().time() + PATIENCE_S)
            receipts.append(await producer.send(message.topic, message.raw))
        await asyncio.gather(*receipts)


def store(settings: Settings, messages: list[Mended]) -> None:
    """In the data folder."""
    with open_folder(settings) as folder:
        deliver(folder, settings, (log_record(decode(each.topic, each.raw)) for each in messages))


def printable(text: str) -> str:
    """Escapes whatever a terminal would act on, in the way that JSON does."""
    return "".join(char if char.isprintable() else json.dumps(char)[1:-1] for char in text)


def _letter_of(line: dict[str, Any]) -> DeadLetter:
    if line.get("truncated") and "value" not in line:
        raise NotMendedError("original: is cut short; give the whole message as `value`")
    try:
        letter = DeadLetter.model_validate({"kind": "", "reason": ""} | line)
        letter.original_bytes()
    except ValidationError as error:
        first = error.errors()[0]
        raise NotMendedError(f"{first['loc'][0]}: {first['msg']}") from None
    except ValueError:
        raise NotMendedError("original: is not base64, which `encoding` says") from None
    return letter


async def _as_object(letter: DeadLetter, decoder: Decoder) -> object:
    if letter.truncated or letter.kind == "too_deep":
        return None
    try:
        await decoder.fetch_schemas([raw := letter.original_bytes()], letter.topic)
        value = decoder.read(raw, letter.topic)
        json.dumps(value, allow_nan=False)  # other tools could not read a line that holds NaN
    except ValueError:
        return None
    return value if isinstance(value, dict) else None
