"""`tiffin repartition`"""

from typing import Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError
from tiffin.settings import load_settings

app = typer.Typer(add_completion=False)


@app.command()
def repartition(
    partitions: Annotated[int, typer.Option(metavar="N", help="The new kafka.partitions.")],
    to_group: Annotated[
        str, typer.Option(metavar="NAME", help="The new kafka.group, which must not be in use.")
    ],
    broker: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Kafka; 127.0.0.1:9092 if unset.")
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Move all zones to a new group that has another number of partitions.

    Stop the workers, and run this with their settings. If it fails, they can go on as before.
    """
    from streams.kafka import repartition as moving
    from streams.running.storage import UNUSABLE_STATE
    from tiffin.eventlog.topics import with_broker

    old = load_settings(config, kafka={"broker": broker}).kafka
    changes = {"broker": broker, "group": to_group, "partitions": partitions}
    new = load_settings(config, kafka=changes).kafka
    if new.group == old.group:
        raise UserError(f"--to-group: {old.group} is the present kafka.group; choose another name")
    try:
        moved = with_broker(old, moving.repartition(old, new))
    except UNUSABLE_STATE as error:
        raise UserError(str(error)) from None
    print(f"Zones moved: {len(moved.zones)}. Events that wait in them: {moved.waiting_records}.")
    if moved.lost_records:
        print(f"Retention had deleted {moved.lost_records} more before any worker applied them.")
    print(f"Start the workers with kafka.group {new.group} and kafka.partitions {partitions}.")
    print(f"Once they run, delete topics {old.zone_log_topic} and {old.changelog_topic}.")
