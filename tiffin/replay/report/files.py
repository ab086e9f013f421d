"""Writes `summary.json`, `deliveries.csv` and `report.html`."""

import csv
import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tiffin.replay.report import sentences
from tiffin.replay.report.results import Results
from tiffin.replay.report.series import clock
from tiffin.sim import Simulation, Summary, summarise
from tiffin.tables.cells import written_id

SUMMARY_VERSION = 1

_BY_PERIOD = (
    "on_time_share",
    "click_to_door_min",
    "pay_per_hour",
    "orders_per_hour",
    "km_per_order",
    "orders_per_busy_hour",
)


def write_results(results: Results, folder: Path) -> None:
    """The files are the first run's. With several, each also gets a folder named for its policy."""
    from tiffin.replay.report.page import render_page  # Brings in matplotlib, which is slow.

    runs, summaries = results.runs, results.summaries
    more: dict[str, object] = {
        "control": results.control and asdict(results.control),
        "gain": results.gain and asdict(results.gain),
        "range": results.ranges or None,
        "flattering": sentences.flattering(runs[0]),
        "notes": [note.strip() for note in results.day.notes],
        "by_period": _by_period(results),
    }
    if len(runs) > 1:
        more["policies"] = {summary.policy: asdict(summary) for summary in summaries}
        for run, summary in zip(runs, summaries, strict=True):
            write_run(run, folder / summary.policy, summary)
    write_run(runs[0], folder, summaries[0], **more)
    (folder / "report.html").write_text(render_page(results), encoding="utf-8", errors="replace")


def write_run(
    run: Simulation, folder: Path, summary: Summary | None = None, **more: object
) -> None:
    def on_own_clock(minute: float | None) -> str:
        if minute is None:
            return ""
        return f"{run.day.own_clock_min + minute:.6f}".rstrip("0").rstrip(".")

    true_ids = {shift.courier_id: shift.true_courier_id for shift in run.day.shifts}
    folder.mkdir(parents=True, exist_ok=True)
    text = json.dumps(
        {"version": SUMMARY_VERSION} | asdict(summary or summarise(run)) | more, indent=2
    )
    (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
    with (folder / "deliveries.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["order_id", "courier_id", "picked_up_min", "delivered_min"])
        for order_id, delivery in run.platform.deliveries.items():
            fate = ["", "", ""]
            if delivery.courier_id is not None and delivery.delivered_min is not None:
                times = map(on_own_clock, (delivery.picked_up_min, delivery.delivered_min))
                fate = [written_id(true_ids[delivery.courier_id]), *times]
            writer.writerow([written_id(order_id), *fate])


def _by_period(results: Results) -> list[dict[str, Any]]:
    def known(value: float) -> float | None:
        return None if math.isnan(value) else value

    series = results.first_policy.series
    return [
        {"from": clock(results.day.hour_of_day(series.edges_min[period])), "orders": int(placed)}
        | {
            column.name: {name: known(getattr(column.series, name)[period]) for name in _BY_PERIOD}
            for column in results.columns
        }
        for period, placed in enumerate(series.placed)
    ]
