"""The results on standard output."""

import textwrap
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tiffin.replay.report import sentences
from tiffin.replay.report.comparison import against_reality
from tiffin.replay.report.figures import CLICK_TO_DOOR, ON_TIME, figures_for
from tiffin.replay.report.results import ACTUAL, CONTROL, Results
from tiffin.replay.report.series import clock

_WIDEST = 100


def print_results(results: Results) -> None:
    """A platform's own log also gets its hours, and all that was assumed."""
    first = results.summaries[0]
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = min(console.width, _WIDEST) if console.is_terminal else _WIDEST
    title = f"{_printable(first.day)}: {first.orders:,} orders, {first.couriers:,} couriers"
    console.print(title, _totals(results))
    if first.incidents:
        counts = (f"{name.replace('_', ' ')} {count:,}" for name, count in first.incidents.items())
        _print_list(console, "Incidents", [", ".join(counts)])
    if results.day.evidence is None:
        return
    console.print("By time of posting", _by_period(results))
    spans = [
        f"{figure.label}: {figure.span(*results.ranges[figure.field])}"
        for figure in figures_for(first)
        if figure.field in results.ranges
    ]
    _print_list(console, "Stand-ins", first.stand_ins.values())
    _print_list(console, "Riding", sentences.riding(results.runs[0]))
    _print_list(console, "What flatters the simulated day", sentences.flattering(results.runs[0]))
    _print_list(console, f"The range of {first.policy} over harsher and kinder guesses", spans)
    closing = [*against_reality(results)] or [sentences.verdict(results)]
    console.print(*filter(None, (*closing, sentences.not_played(results))), sep="\n\n")


def _totals(results: Results) -> Table:
    columns = results.columns
    table = _table("", *(column.name for column in columns))
    for figure in figures_for(results.summaries[0]):
        cells = (
            Text(figure.text(each), style="bold" if figure.is_best(each, columns) else "")
            for each in columns
        )
        table.add_row(figure.label, *cells)
    return table


def _by_period(results: Results) -> Table:
    """The first policy beside reality and the control, or else beside the ceiling."""
    lead, columns = results.first_policy, results.columns
    shown = [each for each in columns if each.name in (ACTUAL, CONTROL)]
    shown = [*shown, lead] if shown else [lead, columns[-1]]
    cells = [(figure, column) for figure in (ON_TIME, CLICK_TO_DOOR) for column in shown]
    labels = {ON_TIME: "on time", CLICK_TO_DOOR: "to door"}
    table = _table("from", "orders", *(f"{labels[figure]}\n{each.name}" for figure, each in cells))
    for period in lead.series.placed.nonzero()[0]:
        table.add_row(
            clock(results.day.hour_of_day(lead.series.edges_min[period])),
            f"{lead.series.placed[period]:,.0f}",
            *(f.formatted(getattr(each.series, f.field)[period]) for f, each in cells),
        )
    return table


def _table(first: str, *headings: str) -> Table:
    table = Table(first, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in headings:
        table.add_column(heading, justify="right", no_wrap=True)
    return table


def _print_list(console: Console, title: str, items: Iterable[str]) -> None:
    lines = [
        textwrap.fill(
            _printable(item),
            console.width,
            initial_indent="- ",
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
        for item in items
    ]
    if lines:
        console.print(title, *lines, "", sep="\n")


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))
