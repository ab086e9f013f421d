"""Takes each of `fleet`'s terms away, moves each value, and prints what that changes as Markdown.

    python -m benchmarks.fleet.parameters DATA [--days report] [--goal service] [CHANGE ...]

DATA holds the folders `grubhub` and `eleme`. A change is `name=value`, or several joined by commas.
Without any, each parameter in turn is set to zero, halved and doubled, which takes about an hour.

A day is chaotic: any change at all moves a half fleet's pay by about 0.1. With `--mixed`, each play
makes half of the changes, so every change is measured by all the plays and most of that cancels.
"""

import argparse
import gc
import math
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import compress
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np
from pydantic import ValidationError
from scipy.linalg import hadamard

from benchmarks.fleet.policies import header, row
from streams.dispatch import Tables, Zone
from streams.dispatch.parameters import DEFAULTS, FleetParameters
from streams.events import Event
from streams.messages import Recommendation
from streams.settings import CoreSettings, Goal
from streams.travel import build_travel
from streams.wiring import build_predictor
from tiffin.sim import Options, Simulation, load_day, planner_settings, summarise
from tiffin.sim.planner_settings import ZONE

FULL, HALF = Options(ready="known"), Options(ready="known", every_nth_courier=2)
FULL_LEARNED, HALF_LEARNED = Options(), Options(every_nth_courier=2)
THIRD = Options(ready="known", every_nth_courier=3)
UNRULY = Options(ignore_share=0.2, speed_spread=0.2)
# `choose` and `report` share no order, so a change that is found on one can be tried on the other.
DAYS = {
    "choose": {
        "full": [
            ("grubhub/0o50t100s1p100", FULL),
            ("grubhub/0r50t100s2p125", UNRULY),
            ("eleme/680507_order.tsv", FULL),
        ],
        "half": [
            ("grubhub/0o100t100s1p100", HALF),
            ("grubhub/0o50t100s2p125", HALF),
            ("grubhub/0o100t100s1p100", THIRD),
            ("grubhub/0r50t100s2p100", HALF_LEARNED),
        ],
    },
    "report": {
        "full": [("grubhub/4o100t100s1p100", FULL), ("eleme/730221_order.tsv", FULL_LEARNED)],
        "half": [("grubhub/4o100t100s1p100", HALF), ("grubhub/5o100t100s1p100", HALF)],
    },
    "brief": {
        "full": [("grubhub/4o100t100s1p100", FULL)],
        "half": [("grubhub/0o100t100s1p100", HALF), ("grubhub/4o100t100s1p100", HALF)],
    },
}


class Figures(NamedTuple):
    pay_per_hour: float
    on_time_percent: float
    undelivered_percent: float
    lowest_tenth: float
    to_door_min: float
    km_per_order: float
    changes_per_order: float
    cpu_s: float


class ZoneLink:
    """One zone in this process, with the given parameters."""

    def __init__(self, settings: CoreSettings, parameters: FleetParameters) -> None:
        services = build_predictor(settings), build_travel(settings.travel, live=False)
        self._zone = Zone(ZONE, Tables(), settings, *services, _parameters=parameters)

    def exchange(self, events: Sequence[Event]) -> list[Recommendation]:
        for event in events:
            self._zone.apply(event)
        return self._zone.replan()


def play(path: Path, options: Options, goal: Goal, parameters: FleetParameters) -> Figures:
    day, started_s = load_day(path), time.process_time()
    settings = planner_settings(day, options, {"dispatch": {"goal": goal}})
    simulation = Simulation(day, options, settings, ZoneLink(settings, parameters))
    simulation.advance(math.inf)
    played = summarise(simulation)
    return Figures(
        played.pay_per_hour,
        100 * played.on_time_share,
        100 * played.undelivered_share,
        played.lowest_tenth_pay_per_hour,
        played.click_to_door_min or 0,
        played.ridden_km / max(1, played.delivered),
        played.advice_changes_per_order or 0,
        time.process_time() - started_s,
    )


def parse_change(text: str) -> dict[str, float]:
    return {name: float(value) for name, value in (part.split("=") for part in text.split(","))}


def changed(goal: Goal, changes: Iterable[str]) -> FleetParameters:
    values = DEFAULTS[goal].model_dump()
    for change in changes:
        values |= parse_change(change)
    return FleetParameters.model_validate(values)


def every_change(goal: Goal) -> Iterator[str]:
    for name, value in DEFAULTS[goal]:
        for change in (f"{name}={factor * value:g}" for factor in (0, 0.5, 2) if value):
            with suppress(ValidationError):
                changed(goal, [change])
                yield change


def compare(data: Path, days: str, goal: Goal, changes: list[str], *, mixed: bool) -> Iterator[str]:
    def measure(made: Iterable[str]) -> np.ndarray:
        """The mean figures of each fleet size."""
        parameters = changed(goal, made)
        played = (
            [play(data / name, options, goal, parameters) for name, options in plays]
            for plays in DAYS[days].values()
        )
        return np.array([np.mean(figures, axis=0) for figures in played])

    def rows(title: str, figures: np.ndarray, sign: str = "+") -> Iterator[str]:
        for fleet, cells in zip(DAYS[days], figures, strict=True):
            yield row(title, fleet, *(f"{cell:{sign}.2f}" for cell in cells))

    yield header("change", "fleet", *Figures._fields)
    if mixed:
        # The columns of a Hadamard matrix are balanced against each other.
        size = 2 ** len(changes).bit_length()
        signs = hadamard(size)[:, 1 : len(changes) + 1]
        figures = np.array([measure(compress(changes, made > 0)) for made in signs])
        yield from rows("mean of all plays", figures.mean(axis=0), "")
        effects: Iterable[np.ndarray] = np.tensordot(signs.T, figures, 1) * 2 / size
    else:
        yield from rows("none", unchanged := measure([]), "")
        effects = (measure([change]) - unchanged for change in changes)
    for change, effect in zip(changes, effects, strict=True):
        yield from rows(f"`{change}`", effect)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("changes", nargs="*")
    parser.add_argument("--days", choices=DAYS, default="choose")
    parser.add_argument("--goal", choices=get_args(Goal), default="pay")
    parser.add_argument("--mixed", action="store_true")
    given = parser.parse_intermixed_args()
    try:
        for change in given.changes:
            changed(given.goal, [change])
    except ValueError as error:
        parser.error(f"{change}: {error}")
    if given.mixed and not given.changes:
        parser.error("--mixed needs changes, each to a parameter of its own")
    gc.set_threshold(50_000)  # as the command line does
    changes = given.changes or list(every_change(given.goal))
    for line in compare(given.data, given.days, given.goal, changes, mixed=given.mixed):
        print(line, flush=True)


if __name__ == "__main__":
    main()
