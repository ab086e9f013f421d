"""`tiffin predict`: what the stream would have said about each order of a history."""

import csv
import gc
import io
import sys
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.cli.reader_flags import HistoryArguments, ReaderFlags, with_flag_groups
from tiffin.errors import UserError

if TYPE_CHECKING:
    from features import OrderFacts
    from models import Predictor

app = typer.Typer(add_completion=False)

HEADER = ("order_id", "ready_mean_min", "ready_p10_min", "ready_p90_min", "five_star")

_Prediction = tuple[str, tuple[float, float, float], float]


@app.command()
@with_flag_groups
def predict(
    history_files: HistoryArguments,
    reader: ReaderFlags,
    models: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder that `tiffin train` wrote. Without it, the history-only estimate.",
            show_default=False,
        ),
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Print each order's prediction as of its posting, as CSV, oldest first.

    Minutes count from posted_at; five_star is for an on-time delivery at the zone's typical time.
    """
    from models import ModelError, load_predictor
    from tiffin.settings import load_settings
    from tiffin.tables.cells import written_id

    try:
        predictor = None if models is None else load_predictor(models)
    except ModelError as error:
        raise UserError(str(error)) from None
    gc.disable()  # Orders hold no cycles, and searching them all again and again is slow.
    history = reader.read_history(history_files, load_settings(config))

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    # Order ids are unique only within a zone.
    has_zones = len(history.zones) > 1
    writer.writerow([*HEADER, "zone"] if has_zones else HEADER)
    for zone, orders in history.zones.items():
        last = [written_id(zone)] if has_zones else []
        rows = _from_history(orders) if predictor is None else _from_models(orders, predictor)
        writer.writerows(
            (written_id(id_), f"{mean:.3f}", f"{p10:.3f}", f"{p90:.3f}", f"{five_star:.4f}", *last)
            for id_, (mean, p10, p90), five_star in rows
        )


def _from_history(orders: "list[OrderFacts]") -> Iterator[_Prediction]:
    from models import Forecast
    from models.shrinkage import RatingEstimate
    from models.timeline import history_estimates

    @lru_cache(maxsize=64)
    def five_star(rating: RatingEstimate) -> float:
        return Forecast(0, 0, 0, rating.curve()).five_star_at(rating.typical_min)

    for order, ready, rating in history_estimates(orders):
        yield order.order_id, ready, five_star(rating)


def _from_models(orders: "list[OrderFacts]", predictor: "Predictor") -> Iterator[_Prediction]:
    from models.shrinkage import typical_delivery_min
    from models.timeline import play

    for order, histories in play(orders):
        forecast = predictor.forecast(order, histories)
        ready_min = forecast.ready_mean_min, forecast.ready_p10_min, forecast.ready_p90_min
        typical_min = typical_delivery_min(histories.zone_ratings(order))
        yield order.order_id, ready_min, forecast.five_star_at(typical_min)
