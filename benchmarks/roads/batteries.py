"""Small batteries on a replay: swap stations against a plain range limit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import Annotated

import typer

from streams.events import CourierStatus, Event
from streams.messages import Recommendation
from tiffin import sim
from tiffin.sim.links import Link


class HiddenCharge:
    """Keeps `range_km` from the planner, to show what the limit itself prevents."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def exchange(self, events: Sequence[Event]) -> list[Recommendation]:
        return self._link.exchange(
            [
                each.model_copy(update={"range_km": None})
                if isinstance(each, CourierStatus)
                else each
                for each in events
            ]
        )


def play(day_name: str, options: sim.Options, hide_charge: bool) -> sim.Summary:
    simulation = sim.simulate(sim.load_day(day_name, options.seed), options)
    if hide_charge:
        simulation.link = HiddenCharge(simulation.link)
    simulation.advance(math.inf)
    return sim.summarise(simulation)


def main(
    day: Annotated[str, typer.Argument(help="As for tiffin replay.")] = "city",
    battery_km: float = 15,
    stations: int = 4,
    rush_slowdown: float = 0,
    seeds: int = 3,
) -> None:
    unlimited = sim.Options(rush_slowdown=rush_slowdown)
    small = replace(unlimited, battery_km=battery_km)
    print("| planning | stranded | swaps | delivered | on time | pay an hour |")
    print("| --- " * 6 + "|")
    for label, options, hide_charge in (
        ("no battery limit", unlimited, False),
        ("`range_km` not sent", small, True),
        ("range limit alone", small, False),
        (f"{stations} stations", replace(small, stations=stations), False),
    ):
        runs = [play(day, replace(options, seed=seed), hide_charge) for seed in range(seeds)]
        cells = (
            f"{sum(run.stranded for run in runs)} of {sum(run.couriers for run in runs)}",
            f"{sum(run.recharges for run in runs)}",
            f"{1 - fmean(run.undelivered_share for run in runs):.1%}",
            f"{fmean(run.on_time_share for run in runs):.1%}",
            f"{fmean(run.pay_per_hour for run in runs):.2f}",
        )
        print(f"| {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
