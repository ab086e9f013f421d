"""Plays a recorded or simulated day with couriers who follow the planner's advice."""

from typing import TYPE_CHECKING

from tiffin.sim.city import CITY, LUNCH, OPENING_HOURS, City, write_history
from tiffin.sim.day import Day
from tiffin.sim.in_process import simulate
from tiffin.sim.options import Options
from tiffin.sim.planner_settings import planner_settings
from tiffin.sim.simulation import Score, Simulation
from tiffin.sim.summary import Summary, summarise

if TYPE_CHECKING:
    from tiffin.replay.loading import load_day, replay

__all__ = [
    "CITY",
    "LUNCH",
    "OPENING_HOURS",
    "City",
    "Day",
    "Options",
    "Score",
    "Simulation",
    "Summary",
    "load_day",
    "planner_settings",
    "replay",
    "simulate",
    "summarise",
    "write_history",
]


def __getattr__(name: str) -> object:
    """Two public names belong to `tiffin.replay`, which is built on this package."""
    if name not in ("load_day", "replay"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from tiffin.replay import loading

    return getattr(loading, name)
