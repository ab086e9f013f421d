"""The summary as a table on standard output."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tiffin.report.figures import figures_for
from tiffin.sim import Summary


def print_summaries(summaries: Sequence[Summary]) -> None:
    first = summaries[0]
    table = Table("", box=box.SIMPLE_HEAD, pad_edge=False)
    for summary in summaries:
        table.add_column(summary.policy, justify="right")
    for figure in figures_for(first):
        cells = (
            Text(figure.text(each), style="bold" if figure.is_best(each, summaries) else "")
            for each in summaries
        )
        table.add_row(figure.label, *cells)
    name = "".join(filter(str.isprintable, first.day))
    console = Console(markup=False, emoji=False, highlight=False)
    console.print(f"{name}: {first.orders:,} orders, {first.couriers:,} couriers", table)
