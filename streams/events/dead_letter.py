"""A refused message, kept with the reason so that it can be mended and sent again."""

from base64 import b64decode, b64encode
from typing import ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

MAX_DEAD_LETTER_BYTES = 900_000  # brokers and producers take about 1,000,000 unless told otherwise
_MAX_LABEL_LENGTH = 1000


class DeadLetter(BaseModel):
    """A message that Tiffin refused, and why."""

    model_config = ConfigDict(frozen=True)

    destination: ClassVar[str] = "dead-letters"
    topic: str = Field(description="The topic that the message came from.")
    partition: int | None = Field(default=None, description="Null when there is no broker.")
    offset: int | None = Field(default=None, description="In a file of events, the line number.")
    kind: str = Field(description="The class of fault, as in the metric's label.")
    reason: str = Field(description="What is wrong, and in which field.")
    original: str | None = Field(
        description="The message as it came, or as the zone log had it. Null if its value was null."
    )
    encoding: Literal["text", "base64"] = Field(
        default="text", description="`base64` when the message is not UTF-8."
    )
    truncated: bool = Field(
        default=False, description="Only the start fits here; the source topic has the rest."
    )

    @classmethod
    def of(
        cls,
        topic: str,
        raw: bytes | None,
        kind: str,
        reason: str,
        partition: int | None = None,
        offset: int | None = None,
    ) -> Self:
        """Keeps as much of `raw` as fits, so that no broker refuses the letter in its turn."""
        original, encoding = _as_text(raw)
        letter = cls(
            topic=_label(topic),
            partition=partition,
            offset=offset,
            kind=_label(kind),
            reason=_label(reason),
            original=original,
            encoding=encoding,
        )
        # JSON escapes make the size of a text unknown until it is written.
        while original and (size := len(letter.encode())) > MAX_DEAD_LETTER_BYTES:
            kept = int(0.99 * len(original) * MAX_DEAD_LETTER_BYTES / size)
            original = original[: kept - kept % 4]  # whole groups of base64
            letter = letter.model_copy(update={"original": original, "truncated": True})
        return letter

    def encode(self) -> bytes:
        return self.model_dump_json().encode()

    def original_bytes(self) -> bytes | None:
        if self.original is None:
            return None
        if self.encoding == "base64":
            return b64decode(self.original, validate=True)
        return self.original.encode()


def _as_text(raw: bytes | None) -> tuple[str | None, Literal["text", "base64"]]:
    if raw is None:
        return None, "text"
    try:
        return raw.decode(), "text"
    except UnicodeDecodeError:
        return b64encode(raw).decode(), "base64"


def _label(text: str) -> str:
    return text[:_MAX_LABEL_LENGTH].encode(errors="replace").decode()
