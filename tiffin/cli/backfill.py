"""`tiffin backfill`: a history into a zone's feature tables."""

from typing import TYPE_CHECKING, Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.cli.reader_flags import HistoryArguments, ReaderFlags, with_flag_groups
from tiffin.errors import UserError

if TYPE_CHECKING:
    from features import OrderFacts
    from tiffin.history import History

app = typer.Typer(add_completion=False)


@app.command()
@with_flag_groups
def backfill(
    history_files: HistoryArguments,
    reader: ReaderFlags,
    zone: Annotated[
        str, typer.Option(metavar="Z", help="The zone, as events name it.", show_default=False)
    ],
    broker: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT", help="Kafka; 127.0.0.1:9092 if unset.", show_default=False
        ),
    ] = None,
    rate: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="Orders a second; live events queue behind them."),
    ] = 1000,
    config: ConfigOption = None,
) -> None:
    """Load past orders into a zone's feature tables.

    An order counts once, however often it is loaded or also arrives live, and none is offered.
    """
    import asyncio

    from rich.console import Console
    from rich.progress import Progress

    from streams.kafka.backfill import backfill
    from streams.kafka.clients import BrokerError
    from tiffin.settings import load_settings

    settings = load_settings(config, kafka={"broker": broker})
    kafka = settings.kafka
    zone = _as_events_name_it(zone)
    history = reader.read_history(history_files, settings, lasting_ids=True)
    orders = _orders_of(history, zone)
    console = Console(stderr=True)
    try:
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Sending", total=len(orders))
            asyncio.run(backfill(kafka, zone, orders, rate, lambda n: progress.advance(task, n)))
    except BrokerError as error:
        raise UserError(str(error)) from None
    print(f"Sent {len(orders):,} past orders to zone {zone}; its worker adds them to the tables.")


def _as_events_name_it(zone: str) -> str:
    from streams.events import BadEvent, parse

    try:
        return parse(
            "order-ready", {"zone": zone, "at": "2020-01-01T00:00:00Z", "order_id": 1}
        ).zone
    except BadEvent as bad:
        raise UserError(f"--{bad.reason}") from None


def _orders_of(history: "History", zone: str) -> "list[OrderFacts]":
    """A file of one zone may go to any; of several, only that zone's rows are taken."""
    if len(history.zones) <= 1:
        return history.orders
    if zone not in history.zones:
        names = ", ".join(map(repr, sorted(history.zones)[:10]))
        raise UserError(f"{history.name}: no row has zone {zone!r}; its zones are {names}")
    return history.zones[zone]
