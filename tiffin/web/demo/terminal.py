"""What the demo says in the terminal."""

import asyncio
import time
from collections.abc import Callable

from rich import box
from rich.console import Console
from rich.table import Table

from tiffin.sim import Day, Score
from tiffin.web.demo.player import Player

REPORT_EVERY_MIN = 30
POLICIES = {"fleet": "Tiffin", "nearest": "Nearest order first"}
ROWS: dict[str, Callable[[Score], str]] = {
    "Pay per shift hour": lambda score: f"{score.pay_per_hour:.2f}",
    "Pay in all": lambda score: f"{score.pay:,.2f}",
    "Orders delivered": lambda score: f"{score.delivered} of {score.posted}",
    "Delivered on time": lambda score: f"{score.on_time} of {score.posted}",
}


async def report_progress(player: Player, day: Day) -> None:
    console = Console(stderr=True, highlight=False, soft_wrap=True)
    due_min = REPORT_EVERY_MIN
    while True:
        await asyncio.sleep(0.1)
        if day.minute(player.now_s) >= due_min:
            due_min += REPORT_EVERY_MIN
            pay = ", ".join(f"{POLICIES[name]} {s.pay:,.0f}" for name, s in player.scores.items())
            console.print(f"{_clock(player.now_s)}  pay so far: {pay}")


def print_summary(player: Player, day: Day) -> None:
    span = f"{_clock(day.start_s)} to {_clock(player.now_s)}"
    ending = "" if player.phase == "over" else ", stopped early"
    table = Table("", box=box.SIMPLE_HEAD)
    for label in POLICIES.values():
        table.add_column(label, justify="right")
    for label, show in ROWS.items():
        table.add_row(label, *(show(player.scores[policy]) for policy in POLICIES))
    console = Console(highlight=False)
    console.print(f"\nA simulated lunch with {len(day.shifts)} couriers, {span}{ending}")
    console.print(table)


def _clock(unix_s: float) -> str:
    return time.strftime("%H:%M", time.gmtime(unix_s))
