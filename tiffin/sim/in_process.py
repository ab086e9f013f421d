"""Plays a day against a planner in this process."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from features import OrderFacts
from models import ModelError, Predictor, load_predictor
from streams.settings import CoreSettings
from streams.wiring import build_predictor
from tiffin.errors import UserError
from tiffin.sim.day import Day
from tiffin.sim.links.local import LocalLink
from tiffin.sim.options import Options
from tiffin.sim.oracle import Oracle
from tiffin.sim.planner_settings import ZONE, Sections, planner_settings
from tiffin.sim.simulation import Simulation


def simulate(
    day: Day,
    options: Options | None = None,
    overrides: Sections | None = None,
    *,
    predictor: Predictor | None = None,
    history: Iterable[OrderFacts] = (),
    zone: str = ZONE,
) -> Simulation:
    """A simulation at its first minute.

    `history`, and a log's earlier days, fill the planner's feature tables first.
    """
    options = options or Options()
    settings = planner_settings(day, options, overrides)
    link = LocalLink(settings, predictor or _predictor(day, options, settings))
    link.backfill(zone, chain(history, day.evidence.earlier_orders if day.evidence else ()))
    day = replace(day, cost_per_km=settings.courier.cost_per_km)
    return Simulation(day, options, settings, link, zone)


def _predictor(day: Day, options: Options, settings: CoreSettings) -> Predictor:
    if options.ready == "perfect":
        return Oracle(day)
    if options.ready != "learned" or settings.prediction.models is None:
        return build_predictor(settings)
    try:
        # A worker would wait for models to appear; a replay would silently measure none.
        return load_predictor(settings.prediction.models)
    except ModelError as error:
        raise UserError(str(error)) from None
