"""A simulated city whose stores and customers have lasting habits."""

from tiffin.sim.city.city import CITY, LUNCH, OPENING_HOURS, City
from tiffin.sim.city.history_file import write_history

__all__ = ["CITY", "LUNCH", "OPENING_HOURS", "City", "write_history"]
