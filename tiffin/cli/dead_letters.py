"""`tiffin dead-letters`"""

import sys
from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from streams.kafka.settings import KafkaSettings
from tiffin.cli.options import ConfigOption
from tiffin.cli.sources import BrokerOption, DataOption, settings_for
from tiffin.errors import UserError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    help="List refused messages, and send mended ones again.",
)


@app.command("list")
def list_letters(
    broker: BrokerOption = None,
    data: DataOption = None,
    topic: Annotated[str | None, typer.Option(help="Only from this topic.")] = None,
    kind: Annotated[str | None, typer.Option(help="Only this kind, such as not_json.")] = None,
    hours: Annotated[float | None, typer.Option(min=0, help="Only the last so many hours.")] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="With the messages, as JSON Lines for `resend`.")
    ] = False,
    config: ConfigOption = None,
) -> None:
    """Print each refused message's time, source and reason."""
    import time

    from streams.kafka.formats import Decoder
    from tiffin.eventlog.letters import printable, read_letters, read_stored_letters
    from tiffin.eventlog.topics import with_broker

    settings = settings_for(config, broker, data)
    kafka = KafkaSettings() if data else settings.kafka  # a folder's topics have their usual names
    since_s = 0 if hours is None else time.time() - 3600 * hours
    kinds: Counter[str] = Counter()

    async def show() -> None:
        decoder = Decoder(kafka.schema_registry, kafka.time_zone)
        async for listed in read_stored_letters(settings) if data else read_letters(kafka):
            letter = listed.letter
            is_from_topic = topic in (None, letter.topic, kafka.input_topics.get(letter.topic))
            if is_from_topic and kind in (None, letter.kind) and listed.refused_at_s >= since_s:
                kinds[letter.kind] += 1
                print(await listed.as_json(decoder) if as_json else listed.as_text())

    with_broker(kafka, show())
    counts = ", ".join(f"{count:,} {name}" for name, count in kinds.most_common())
    print(f"dead letters: {printable(counts) or 'none'}", file=sys.stderr)


@app.command()
def resend(
    file: Annotated[Path, typer.Argument(help="Mended lines of `list --json`; - is stdin.")],
    broker: BrokerOption = None,
    data: DataOption = None,
    skip_bad: Annotated[
        bool, typer.Option("--skip-bad", help="Send the mended ones even if others are not.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--as-json", help="Send changed Avro or Protobuf as bare JSON.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only check the file.")] = False,
    config: ConfigOption = None,
) -> None:
    """Check every message as the worker would, then send each to the topic that it came from."""
    from streams.kafka.formats import Decoder
    from tiffin.eventlog.letters import Mended, NotMendedError, mended, send, store
    from tiffin.eventlog.lines import read_lines
    from tiffin.eventlog.topics import with_broker

    settings = settings_for(config, broker, data)
    kafka = KafkaSettings() if data else settings.kafka  # a folder's topics have their usual names

    async def check() -> list[Mended]:
        decoder, accepted = Decoder(kafka.schema_registry, kafka.time_zone), []
        for line in read_lines(file):
            try:
                accepted.append(await mended(line.fields(), kafka, decoder))
            except (NotMendedError, ValueError) as error:
                if not skip_bad:
                    raise UserError(
                        f"{line.where}: {error}. Nothing was sent: mend the line or add --skip-bad"
                    ) from None
                print(f"skipped {line.where}: {error}", file=sys.stderr)
        return accepted

    messages = with_broker(kafka, check())
    if (unframed := sum(message.lost_its_frame for message in messages)) and not as_json:
        raise UserError(
            f"{unframed:,} changed messages had a registry's schema, and can go only as bare JSON, "
            "which other readers of the topic may not expect. Nothing was sent: add --as-json"
        )
    if messages and not dry_run and data:
        store(settings, messages)
    elif messages and not dry_run:
        with_broker(kafka, send(kafka, messages))
    print(f"{'would send' if dry_run else 'sent'}: {len(messages):,}")
