"""Runs simulations to their end, with a progress bar and, if asked, against the wall clock."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from features import OrderFacts
from streams.settings import Policy
from tiffin.replay.log import Guess, Log, as_day
from tiffin.replay.log.control import play_control
from tiffin.replay.verdict import Trial
from tiffin.sim.day import Day
from tiffin.sim.in_process import simulate
from tiffin.sim.options import Options
from tiffin.sim.planner_settings import Sections
from tiffin.sim.simulation import Simulation

# A log's day of more orders is played once unless more is asked for, and not seven times.
MAX_ORDERS_TO_COMPARE = 5000

_FEW_ORDERS = 1000
_LOG_EVERY_S = 10


def play_policies(
    day: Day,
    options: Options,
    policies: Iterable[Policy],
    overrides: Sections,
    history: Sequence[OrderFacts],
    speed: float | None,
) -> list[Simulation]:
    runs = []
    for policy in policies:
        runs.append(simulate(day, replace(options, policy=policy), overrides, history=history))
        play(runs[-1], speed)
    return runs


def play_seeds(log: Log, first: Simulation, overrides: Sections, *, more: bool) -> list[Trial]:
    """The first run with its control; then, with `more` and if luck matters, other seeds."""
    options, trials = first.options, [Trial(first, play_control(log, first.options))]
    has_luck = (
        options.varies(first.day.physics)
        or options.speed_spread
        or options.ignore_share
        or options.messy
    )
    if more and has_luck and trials[0].known():
        seeds = 5 if len(log.orders) <= _FEW_ORDERS else 3
        for seed in range(options.seed + 1, options.seed + seeds):
            trials.append(_trial(log, replace(options, seed=seed), Guess.MIDDLE, overrides))
    return trials


def play_other_guesses(log: Log, options: Options, overrides: Sections) -> list[Trial]:
    return [_trial(log, options, guess, overrides) for guess in (Guess.HARSH, Guess.KIND)]


def _trial(log: Log, options: Options, guess: Guess, overrides: Sections) -> Trial:
    run = simulate(as_day(log, guess), options, overrides)
    play(run, label=f"{options.policy}, seed {options.seed}, {guess.name.lower()} guess")
    return Trial(run, play_control(log, options, guess))


def play(simulation: Simulation, speed: float | None = None, label: str | None = None) -> None:
    """`speed` is simulated seconds per real second; None is as fast as the planner answers."""
    day, policy, console = simulation.day, label or simulation.options.policy, Console(stderr=True)
    columns = (BarColumn(), TaskProgressColumn(), TextColumn("{task.fields[state]}"))
    started_s = logged_s = time.monotonic()
    with Progress(f"{policy:7}", *columns, TimeElapsedColumn(), console=console) as progress:
        bar = progress.add_task(policy, total=day.end_min, state="")
        while not simulation.done:
            simulation.step()
            state = f"{simulation.platform.delivered:,} of {len(day.orders):,} delivered"
            progress.update(bar, completed=min(simulation.now_min, day.end_min - 1), state=state)
            # A log file shows no bar until the end.
            if not console.is_terminal and time.monotonic() > logged_s + _LOG_EVERY_S:
                logged_s = time.monotonic()
                console.print(f"{policy}: minute {simulation.now_min:.0f}, {state}")
            if speed is not None and not simulation.done:
                due_s = started_s + 60 * (simulation.now_min + day.step_min) / speed
                time.sleep(max(0.0, due_s - time.monotonic()))
        progress.update(bar, completed=day.end_min)
