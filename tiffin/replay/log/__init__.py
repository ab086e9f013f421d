"""A platform's own log as a day to play: read, chosen, fitted and filled in."""

from tiffin.replay.log.as_day import as_day
from tiffin.replay.log.guess import Guess
from tiffin.replay.log.log import Log
from tiffin.replay.log.options import LogOptions

__all__ = ["Guess", "Log", "LogOptions", "as_day"]
