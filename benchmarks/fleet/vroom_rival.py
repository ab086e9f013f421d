"""Plays days under VROOM and under `fleet`, and prints both beside the ceiling as Markdown.

    python -m benchmarks.fleet.vroom_rival DAY... [--ready known learned] [--only vroom]

A day is a Grubhub folder, an Ele.me `*_order.tsv`, or a log's `*-orders.csv` with its
`*-shifts.csv` beside it. `--tune margin_min=0,3,6` plays VROOM once for each value.
"""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import product
from pathlib import Path

from benchmarks.fleet.policies import header, row
from benchmarks.fleet.vroom_link import VroomLink
from benchmarks.fleet.vroom_problem import Tuning
from solver import warm_up
from tiffin.replay.datasets.eleme import ORDERS_SUFFIX
from tiffin.replay.log import LogOptions
from tiffin.sim import Day, Options, load_day, replay
from tiffin.sim.planner_settings import planner_settings
from tiffin.sim.simulation import Simulation
from tiffin.sim.summary import Summary, summarise

COLUMNS = ("pay/h", "of ceiling", "net pay/h", "on time", "undelivered", "km", "lowest tenth")
# Chosen on Grubhub day 0 and on Ele.me 680507. A rush has no couriers to spare for caution.
FOR_DAYS = {
    "known": Tuning(),
    "learned": Tuning(margin_min=6, early_min=5),
}
FOR_RUSHES = {"known": Tuning(), "learned": Tuning(margin_min=2, early_min=2)}


def read_day(path: Path) -> Day:
    shifts = path.with_name(path.name.replace("-orders.", "-shifts."))
    has_shifts = shifts != path and shifts.exists()
    return load_day(path, options=LogOptions(shifts=shifts) if has_shifts else None)


def play_vroom(day: Day, options: Options, tuning: Tuning) -> Summary:
    settings = planner_settings(day, options)
    simulation = Simulation(day, options, settings, VroomLink(settings, tuning))
    simulation.advance(math.inf)
    return summarise(simulation)


def figures(played: Summary, cost_per_km: float) -> list[str]:
    assert played.ceiling
    return [
        f"{played.pay_per_hour:.2f}",
        f"{played.pay / played.ceiling.pay:.1%}",
        f"{(played.pay - cost_per_km * played.ridden_km) / played.shift_hours:.2f}",
        f"{played.on_time_share:.1%}",
        f"{played.undelivered_share:.1%}",
        f"{played.ridden_km:,.0f}",
        f"{played.lowest_tenth_pay_per_hour:.2f}",
    ]


def compare(path: Path, arguments: argparse.Namespace) -> Iterator[str]:
    day, planners = read_day(path), dict[str, dict[str, int] | None]()
    tuned = FOR_RUSHES if path.name.endswith(ORDERS_SUFFIX) else FOR_DAYS
    if arguments.only != "fleet":
        for pairs in product(*arguments.tune):
            name = " ".join(["VROOM", *(f"{key}={value}" for key, value in pairs)])
            planners[name] = dict(pairs)
    if arguments.only != "vroom":
        planners["`fleet`"] = None
    for ready, (name, changes) in product(arguments.ready, planners.items()):
        options, started_s = Options(ready=ready), time.process_time()
        if changes is None:
            played = replay(day, options)
        else:
            played = play_vroom(day, options, replace(tuned[ready], **changes))
        cpu_s = f"{time.process_time() - started_s:.0f}"
        yield row(path.stem, ready, name, *figures(played, arguments.cost_per_km), cpu_s)
    best = played.ceiling
    assert best
    shares = f"{best.on_time_share:.1%}", f"{best.undelivered_share:.1%}"
    yield row(path.stem, "", "ceiling", f"{best.pay_per_hour:.2f}", "", "", *shares, "", "", "")


def choices(text: str) -> list[tuple[str, int]]:
    name, _, values = text.partition("=")
    if name not in (names := [field.name for field in fields(Tuning)]):
        raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(names)}")
    return [(name, int(value)) for value in values.split(",")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="+", type=Path)
    readies = list(FOR_DAYS)
    parser.add_argument("--ready", nargs="+", choices=readies, default=readies)
    parser.add_argument("--only", choices=("vroom", "fleet"))
    parser.add_argument("--tune", type=choices, action="append", default=[], metavar="NAME=N,N")
    parser.add_argument("--cost-per-km", type=float, default=0.2, help="for net pay alone")
    arguments = parser.parse_args()
    if arguments.only != "vroom":
        warm_up()
    print(header("day", "ready", "planner", *COLUMNS, "CPU s"))
    for path in arguments.days:
        for line in compare(path, arguments):
            print(line, flush=True)


if __name__ == "__main__":
    main()
