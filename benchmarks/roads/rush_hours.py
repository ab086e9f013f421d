"""Error of advised arrival times in simulated rush hours, with and without the correction."""

import math
from dataclasses import replace
from statistics import fmean

import typer

from tiffin import sim

TRAFFIC = {
    "rush: rides up to 50% longer": sim.Options(rush_slowdown=0.5),
    "the same, and rides vary by 20%": sim.Options(rush_slowdown=0.5, speed_spread=0.2),
    "no rush, rides vary by 20%": sim.Options(speed_spread=0.2),
}


def lunches(options: sim.Options, learn: bool, days: int) -> list[sim.Summary]:
    """One planner plays them all, so it brings to each what it learned on the last."""
    city, link, summaries = sim.City(options.seed), None, []
    overrides = {"travel": {"learn_correction": learn}}
    for number in range(days):
        day = city.day(number, sim.LUNCH)
        if link is None:
            lunch = sim.simulate(day, options, overrides)
        else:
            settings = sim.planner_settings(day, options, overrides)
            lunch = sim.Simulation(day, options, settings, link)
        lunch.advance(math.inf)
        link = lunch.link
        summaries.append(sim.summarise(lunch))
    return summaries


def main(seeds: int = 3) -> None:
    print("| traffic | correction | error, min | late by, min | on time | pay an hour |")
    print("| --- " * 6 + "|")
    for traffic, options in TRAFFIC.items():
        off, on = (
            [lunches(replace(options, seed=seed), learn, days=2) for seed in range(seeds)]
            for learn in (False, True)
        )
        for label, runs, day in (
            ("day 1, off", off, 0),
            ("day 1, on", on, 0),
            ("day 2, off", off, 1),
            ("day 2, on", on, 1),
        ):
            error, bias, on_time, pay = (
                fmean(getattr(run[day], figure) for run in runs)
                for figure in ("eta_error_min", "eta_bias_min", "on_time_share", "pay_per_hour")
            )
            cells = f"{error:.2f} | {bias:+.2f} | {on_time:.1%} | {pay:.2f}"
            print(f"| {traffic} | {label} | {cells} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
