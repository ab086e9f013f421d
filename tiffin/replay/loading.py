"""Finds the day that a user names, and plays it."""

import math
from collections.abc import Iterable
from pathlib import Path

from features import OrderFacts
from models import Predictor
from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.replay.datasets.eleme import ORDERS_SUFFIX, read_eleme
from tiffin.replay.datasets.grubhub import is_grubhub, read_grubhub
from tiffin.replay.far_places import without_far_places
from tiffin.replay.log import Log, LogOptions, as_day
from tiffin.replay.log.calibration import calibrated
from tiffin.sim.city import CITY, City
from tiffin.sim.day import Day
from tiffin.sim.in_process import simulate
from tiffin.sim.options import Options
from tiffin.sim.planner_settings import Sections
from tiffin.sim.summary import Summary, summarise
from tiffin.tables.options import ReadOptions


def is_log(name: str | Path) -> bool:
    """Whatever is not the city or one of the two research layouts."""
    path = Path(name)
    if name != CITY and not path.exists():
        raise UserError(
            f"{path}: no such file or folder; give a Grubhub folder, an Ele.me *{ORDERS_SUFFIX}, "
            f"a log of orders or the word {CITY}"
        )
    return not (name == CITY or is_grubhub(path) or path.name.endswith(ORDERS_SUFFIX))


def load_day(
    name: str | Path,
    seed: int = 0,
    *,
    options: LogOptions | None = None,
    settings: CoreSettings | None = None,
) -> Day:
    """A platform's log, a Grubhub folder, an Ele.me `*_order.tsv`, or the word `city`."""
    options, settings, path = options or LogOptions(), settings or CoreSettings(), Path(name)
    if is_log(name):
        return as_day(calibrated(Log.read([path], options, settings)))
    if name == CITY:
        return City(seed).day()
    reading = ReadOptions(options.reading.zone, encoding=options.reading.encoding)
    day = read_grubhub(path, reading) if path.is_dir() else read_eleme(path, seed, reading)
    return without_far_places(day, settings.zone.radius_km)


def replay(
    day: Day | str | Path,
    options: Options | None = None,
    overrides: Sections | None = None,
    *,
    predictor: Predictor | None = None,
    history: Iterable[OrderFacts] = (),
) -> Summary:
    """Plays a whole day."""
    if not isinstance(day, Day):
        day = load_day(day, (options or Options()).seed)
    simulation = simulate(day, options, overrides, predictor=predictor, history=history)
    simulation.advance(math.inf)
    return summarise(simulation)
