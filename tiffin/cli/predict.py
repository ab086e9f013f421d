"""`tiffin predict`: what the stream would have said about each order of a history."""

import csv
import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from tiffin.errors import UserError
from tiffin.history import options

app = typer.Typer(add_completion=False)

HEADER = ("order_id", "ready_mean_min", "ready_p10_min", "ready_p90_min", "five_star")


@app.command()
def predict(
    history_file: options.HistoryArgument,
    models: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The folder that `tiffin train` wrote. Without it, the history-only estimate.",
            show_default=False,
        ),
    ] = None,
    timezone: options.TimezoneOption = None,
    column: options.ColumnOption = None,
    date_order: options.DateOrderOption = None,
    encoding: options.EncodingOption = None,
    sheet: options.SheetOption = None,
    skip_unreadable: options.SkipUnreadableOption = False,
) -> None:
    """Print each order's prediction as of its posting, as CSV, oldest first.

    Minutes count from posted_at; five_star is for an on-time delivery at the zone's typical time.
    """
    from models import HistoryPredictor, ModelError, load_predictor
    from models.shrinkage import typical_delivery_min
    from models.timeline import play
    from tiffin.history import read_history
    from tiffin.history.cells import written_id

    try:
        predictor = HistoryPredictor() if models is None else load_predictor(models)
    except ModelError as error:
        raise UserError(str(error)) from None
    history = read_history(
        history_file, timezone, column, date_order, encoding, sheet, skip_unreadable
    )
    print(*history.report(), sep="\n", file=sys.stderr)

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    # Order ids are unique only within a zone.
    has_zones = len(history.zones) > 1
    writer.writerow([*HEADER, "zone"] if has_zones else HEADER)
    for zone, orders in history.zones.items():
        for order, histories in play(orders):
            forecast = predictor.forecast(order, histories)
            ready_min = forecast.ready_mean_min, forecast.ready_p10_min, forecast.ready_p90_min
            five_star = forecast.five_star_at(typical_delivery_min(histories.zone_ratings(order)))
            row = [written_id(order.order_id), *(f"{m:.3f}" for m in ready_min), f"{five_star:.4f}"]
            writer.writerow([*row, written_id(zone)] if has_zones else row)
