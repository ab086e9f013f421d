"""`tiffin run`: the dispatch core on a file of events."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiffin.cli.options import ConfigOption
from tiffin.errors import UserError

if TYPE_CHECKING:
    from streams.dispatch import Dispatcher
    from streams.events import DeadLetter
    from streams.messages import DeliveryOutlook, Recommendation

app = typer.Typer(add_completion=False)

_WARN_EVERY_LINES = 1000


@app.command()
def run(
    events: Annotated[
        Path, typer.Argument(metavar="EVENTS.jsonl", help="The events; `-` is standard input.")
    ],
    policy: Annotated[str | None, typer.Option(help="fleet, solo or nearest.")] = None,
    models: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder that `tiffin train` wrote.")
    ] = None,
    config: ConfigOption = None,
    outlook: Annotated[
        bool, typer.Option("--outlook", help="Also print what `order-outlook` would carry.")
    ] = False,
) -> None:
    """Re-plan on every event of a file, and print recommendations and dead letters.

    Each line, in and out, is {"topic": ..., "value": {...}}.
    """
    from models import ModelError
    from streams.dispatch import Dispatcher
    from streams.events import DeadLetter
    from tiffin.settings import load_settings

    settings = load_settings(config, dispatch={"policy": policy}, prediction={"models": models})
    try:
        dispatcher = Dispatcher(settings)
    except ModelError as error:
        raise UserError(str(error)) from None
    first_fault, faults = "", 0
    for message in _play(events, dispatcher, with_outlooks=outlook):
        topic = DeadLetter.destination if isinstance(message, DeadLetter) else message.topic
        line = f'{{"topic":"{topic}","value":{message.model_dump_json()}}}\n'
        sys.stdout.buffer.write(line.encode())
        sys.stdout.buffer.flush()
        if isinstance(message, DeadLetter):
            where = f", line {message.offset}" if message.offset else ""
            first_fault = first_fault or f"{events}{where}: {message.reason}"
            faults += 1
    for stats in dispatcher.road_stats():
        if stats.quota_left is not None:
            asked = f"{stats.provider} was asked for {stats.billed_routes} routes"
            print(f"{asked}; {stats.quota_left} are left today.", file=sys.stderr)
    if faults and not dispatcher.zones:
        raise UserError(f"no line is an event. {first_fault}")
    if faults:
        print(f"Dead letters: {faults}. The first: {first_fault}", file=sys.stderr)


def _play(
    path: Path, dispatcher: "Dispatcher", *, with_outlooks: bool
) -> Iterator["Recommendation | DeliveryOutlook | DeadLetter"]:
    from streams.dispatch import Refusal
    from streams.events import DeadLetter, encode
    from tiffin.eventlog.event_file import read_events

    def letter(refusal: Refusal, line: int | None) -> DeadLetter:
        event = refusal.event
        return DeadLetter.of(event.topic, encode(event), refusal.kind, refusal.reason, offset=line)

    warned: set[object] = set()
    number = 0
    for number, content in read_events(path):
        if number % _WARN_EVERY_LINES == 0:
            _warn(dispatcher, warned, is_final=False)
        if isinstance(content, DeadLetter):
            yield content
            continue
        for refusal in dispatcher.apply(content):
            yield letter(refusal, number if refusal.event is content else None)
        yield from dispatcher.replan()
        yield from dispatcher.take_outlooks() if with_outlooks else ()
    if not number:
        raise UserError(
            f"{'standard input' if str(path) == '-' else path} is empty: no events to plan from"
        )
    yield from (letter(refusal, None) for refusal in dispatcher.end_of_input())
    yield from dispatcher.replan()
    yield from dispatcher.take_outlooks() if with_outlooks else ()
    _warn(dispatcher, warned, is_final=True)


def _warn(dispatcher: "Dispatcher", warned: set[object], *, is_final: bool) -> None:
    """Each warning once. A zone's couriers may be yet to come, until the input ends."""
    warnings = {
        (
            zone,
            notice.code,
            notice.values.get("setting"),
            notice.values.get("store_id"),
        ): notice.text
        for zone, notice in dispatcher.notices()
        if is_final or notice.code != "no_couriers" or "similar_zone" in notice.values
    }
    for key, text in warnings.items():
        if key not in warned:
            print(f"Warning: zone {key[0]!r}: {text}", file=sys.stderr)
    warned.update(warnings)
