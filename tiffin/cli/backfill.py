"""`tiffin backfill`: a history into a zone's feature tables."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.cli.reader_flags import HistoryArguments, ReaderFlags, with_flag_groups
from tiffin.cli.sources import BrokerOption, DataOption, settings_for
from tiffin.errors import UserError
from tiffin.settings import Settings

if TYPE_CHECKING:
    from features import OrderFacts
    from tiffin.history import History

OnSent = Callable[[int], None]

app = typer.Typer(add_completion=False)


@app.command()
@with_flag_groups
def backfill(
    history_files: HistoryArguments,
    reader: ReaderFlags,
    zone: Annotated[
        str, typer.Option(metavar="Z", help="The zone, as events name it.", show_default=False)
    ],
    broker: BrokerOption = None,
    data: DataOption = None,
    rate: Annotated[
        int,
        typer.Option(min=1, metavar="N", help="Orders a second; live events queue behind them."),
    ] = 1000,
    config: ConfigOption = None,
) -> None:
    """Load past orders into a zone's feature tables.

    An order counts once, however often it is loaded or also arrives live, and none is offered.
    """
    from rich.console import Console
    from rich.progress import Progress

    settings = settings_for(config, broker, data)
    zone = _as_events_name_it(zone)
    history = reader.read_history(history_files, settings, lasting_ids=True)
    orders = _orders_of(history, zone)
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("Sending", total=len(orders))
        send = _to_folder if data else _to_kafka
        send(settings, zone, orders, rate, lambda count: progress.advance(task, count))
    done = "they are in its tables" if data else "its worker adds them to the tables"
    print(f"Sent {len(orders):,} past orders to zone {zone}; {done}.")


def _to_kafka(
    settings: Settings, zone: str, orders: "list[OrderFacts]", rate: int, on_sent: OnSent
) -> None:
    from streams.kafka.backfill import backfill
    from tiffin.eventlog.topics import with_broker

    with_broker(settings.kafka, backfill(settings.kafka, zone, orders, rate, on_sent))


def _to_folder(
    settings: Settings, zone: str, orders: "list[OrderFacts]", rate: int, on_sent: OnSent
) -> None:
    from streams.events import PastOrder
    from streams.running.zone_log import encode_past_order
    from tiffin.serve.deliver import deliver, open_folder

    records = (encode_past_order(PastOrder(zone, facts)) for facts in orders)
    with open_folder(settings, create=True) as store:
        deliver(store, settings, records, rate, on_sent)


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
