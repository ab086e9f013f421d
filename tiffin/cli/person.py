"""`tiffin person`"""

import json
import sys
from typing import Annotated

import typer

from streams.events.internal import Person
from tiffin.cli.options import ConfigOption
from tiffin.cli.sources import BrokerOption, DataOption, settings_for
from tiffin.errors import UserError
from tiffin.web.bodies import read_person

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    help="Show what is stored of a courier or a customer, or erase them.",
)

CourierOption = Annotated[str | None, typer.Option(metavar="ID", help="A courier.")]
CustomerOption = Annotated[str | None, typer.Option(metavar="ID", help="A customer.")]


@app.command()
def show(
    courier: CourierOption = None,
    customer: CustomerOption = None,
    broker: BrokerOption = None,
    data: DataOption = None,
    config: ConfigOption = None,
) -> None:
    """Print the person's rows in every zone, and their dead letters, as JSON Lines."""
    from tiffin.eventlog.letters import printable
    from tiffin.eventlog.topics import with_broker
    from tiffin.person import in_a_folder, in_kafka
    from tiffin.person.finding import Found

    person, settings = _person(courier, customer), settings_for(config, broker, data)

    async def from_kafka() -> list[Found]:
        return [row async for row in in_kafka.show(person, settings.kafka)]

    rows = (
        list(in_a_folder.show(person, settings))
        if data
        else with_broker(settings.kafka, from_kafka())
    )
    for row in rows:
        print(printable(json.dumps(row, ensure_ascii=False)))
    more = "" if data else "; the topics also keep events and advice, for their retention"
    print(f"rows: {len(rows):,}{more}", file=sys.stderr)


@app.command()
def erase(
    courier: CourierOption = None,
    customer: CustomerOption = None,
    broker: BrokerOption = None,
    data: DataOption = None,
    config: ConfigOption = None,
) -> None:
    """Erase the person in every zone, and say what remains. It cannot be undone."""
    from tiffin.eventlog.topics import with_broker
    from tiffin.person import in_a_folder, in_kafka
    from tiffin.person.remains import remains_in_a_folder, remains_in_kafka

    person, settings = _person(courier, customer), settings_for(config, broker, data)
    if data:
        in_a_folder.erase(person, settings)
        is_done, remains = True, remains_in_a_folder(person)
    else:
        is_done = with_broker(settings.kafka, in_kafka.erase(person, settings.kafka))
        remains = remains_in_kafka(person, settings.kafka)
    if is_done:
        print(f"Erased the {person.kind} in every zone. What remains:")
    else:
        print("Not erased yet: the request is stored, and waits for a worker. Then this remains:")
    for line in remains:
        print(f"- {line}")


def _person(courier: str | None, customer: str | None) -> Person:
    if (courier is None) == (customer is None):
        raise UserError("give either --courier ID or --customer ID")
    try:
        if courier is not None:
            return read_person("courier", courier)
        return read_person("customer", customer)
    except ValueError as error:
        raise UserError(f"--{error}") from None
