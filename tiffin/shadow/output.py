"""The scores on standard output, and in `summary.json` and `forecasts.csv`."""

import csv
import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from tiffin.shadow import tables
from tiffin.shadow.forecasts import Forecast
from tiffin.shadow.run import Summary
from tiffin.tables.cells import written_id

SUMMARY_VERSION = 1
_WIDTH = 100
_TIMES = {
    "at": "at_s",
    "actual": "actual_s",
    "tiffin": "tiffin_s",
    "p10": "p10_s",
    "p90": "p90_s",
    "uncorrected": "plain_s",
    "regression": "regression_s",
    "promised": "promised_s",
}


def print_summary(summary: Summary) -> None:
    console = Console(markup=False, emoji=False, highlight=False, width=_WIDTH)
    name = "".join(filter(str.isprintable, summary.name))
    console.print(f"{name}: {tables.period(summary)}\n")
    for title, note, (first, *headings), rows in tables.tables(summary):
        table = Table(first, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        for heading in headings:
            table.add_column(heading, justify="right", no_wrap=True)
        for row in rows:
            table.add_row(*row)
        console.print(title, style="bold")
        console.print(note, table)
    console.print("Stand-ins", style="bold")
    console.print(*(f"- {text}" for text in summary.stand_ins), "", sep="\n")
    console.print(*tables.verdict(summary), sep="\n")


def write_files(summary: Summary, forecasts: Iterable[Forecast], folder: Path) -> None:
    from tiffin.shadow.page import render_page  # Brings in matplotlib, which is slow to import.

    text = json.dumps({"version": SUMMARY_VERSION} | asdict(summary), indent=2, default=str)
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    with (folder / "forecasts.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["order_id", "subject", "moment", *_TIMES, "late_risk"])
        for each in forecasts:
            times_s = (getattr(each, field) for field in _TIMES.values())
            which = written_id(each.order.facts.order_id), each.subject, each.moment
            writer.writerow([*which, *(at_s and round(at_s) for at_s in times_s), each.late_risk])
    (folder / "report.html").write_text(render_page(summary), encoding="utf-8", errors="replace")
