"""A history as read, with an account of everything that was not taken as it stood."""

from dataclasses import dataclass, field

from features import OrderFacts
from models.timeline import posting_order

_LINES_SHOWN = 3


@dataclass
class History:
    name: str
    # Orders by the `zone` column, oldest first; the key is "" where there is none.
    zones: dict[str, list[OrderFacts]] = field(default_factory=dict)
    # The lines that were left out, by reason.
    left_out: dict[str, list[int]] = field(default_factory=dict)
    repeated_rows: int = 0
    notes: list[str] = field(default_factory=list)

    @property
    def orders(self) -> list[OrderFacts]:
        """Of every zone, oldest first."""
        return sorted((o for orders in self.zones.values() for o in orders), key=posting_order)

    def report(self) -> list[str]:
        """Plain lines for standard error."""
        lines = [f"{self.name}: {_counted(sum(map(len, self.zones.values())), 'order')}"]
        for reason, numbers in self.left_out.items():
            some = ", ".join(map(str, sorted(numbers)[:_LINES_SHOWN]))
            some += ", ..." if len(numbers) > _LINES_SHOWN else ""
            where = f"line {some}" if len(numbers) == 1 else f"lines {some}"
            lines.append(f"  left out {_counted(len(numbers), 'row')}: {reason} ({where})")
        if self.repeated_rows:
            lines.append(f"  merged {_counted(self.repeated_rows, 'repeated row')}")
        return lines + [f"  {note}" for note in self.notes]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
