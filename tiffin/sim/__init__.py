"""Plays a recorded or simulated day with couriers who follow the planner's advice."""

from tiffin.sim.city import LUNCH, OPENING_HOURS, City, write_history
from tiffin.sim.days.day import Day
from tiffin.sim.in_process import replay, simulate
from tiffin.sim.loading import CITY, load_day
from tiffin.sim.options import Options
from tiffin.sim.planner_settings import planner_settings
from tiffin.sim.simulation import Score, Simulation
from tiffin.sim.summary import Summary, summarise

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
