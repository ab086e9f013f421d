"""What a reader understood, and everything that it did not take as it stood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

_LINES_SHOWN = 3


class LineNumber(int):
    """A line's number. Where several files are read, it knows which."""

    file: str | None

    def __new__(cls, number: int, file: str | None = None) -> Self:
        line = super().__new__(cls, number)
        line.file = file
        return line


@dataclass
class Account:
    """Kept while a set of files is read."""

    name: str
    understood: list[str] = field(default_factory=list)
    left_out: dict[str, list[int]] = field(default_factory=dict)  # Rows, by reason.
    repeated_rows: int = 0
    notes: list[str] = field(default_factory=list)
    ignored: dict[str, list[int]] = field(default_factory=dict)  # Single cells, by reason.
    examples: dict[str, str] = field(default_factory=dict)  # What was wrong first, by reason.

    def leave_out(self, reason: str, line: int, file: str | None, example: str = "") -> None:
        self._count(self.left_out, reason, LineNumber(line, file), example)

    def ignore(self, reason: str, line: int, file: str | None, example: str = "") -> None:
        self._count(self.ignored, reason, LineNumber(line, file), example)

    def _count(
        self, lines: dict[str, list[int]], reason: str, line: LineNumber, example: str
    ) -> None:
        lines.setdefault(reason, []).append(line)
        if example:
            self.examples.setdefault(reason, example)

    def remarks(self) -> list[str]:
        """On single cells, and the notes."""
        cells = [
            f"ignored {counted(len(lines), 'cell')}: {reason} ({_where(lines)})"
            for reason, lines in self.ignored.items()
        ]
        firsts = [f"the first {reason}: {example}" for reason, example in self.examples.items()]
        return [*cells, *firsts, *self.notes]

    def report(self, count: int, noun: str) -> list[str]:
        """Plain lines for standard error."""
        repeats = self.repeated_rows
        merged = [f"merged {counted(repeats, 'repeated row')}"] if repeats else []
        lines = (*self.understood, *self._rows_left_out(), *merged, *self.remarks())
        return [f"{self.name}: {counted(count, noun)}", *(f"  {line}" for line in lines)]

    def causes(self) -> str:
        """Why nothing is left, to end a message with."""
        return "".join(f"; {line}" for line in (*self._rows_left_out(), *self.remarks()))

    def _rows_left_out(self) -> Iterator[str]:
        for reason, lines in self.left_out.items():
            yield f"left out {counted(len(lines), 'row')}: {reason} ({_where(lines)})"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _where(lines: Sequence[int]) -> str:
    """The first few, of the first file that has any."""
    file = getattr(lines[0], "file", None)
    some = sorted(line for line in lines if getattr(line, "file", None) == file)[:_LINES_SHOWN]
    numbers = ", ".join(map(str, some)) + (", ..." if len(lines) > len(some) else "")
    return f"{f'{file}, ' if file else ''}line{'' if len(lines) == 1 else 's'} {numbers}"
