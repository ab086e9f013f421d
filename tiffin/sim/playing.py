"""Runs a simulation to its end, with a progress bar and, if asked, against the wall clock."""

import time

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from tiffin.sim.simulation import Simulation

_LOG_EVERY_S = 10


def play(simulation: Simulation, speed: float | None = None) -> None:
    """`speed` is simulated seconds per real second; None is as fast as the planner answers."""
    day, policy, console = simulation.day, simulation.options.policy, Console(stderr=True)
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
