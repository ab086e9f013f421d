"""Shows and erases a person in the data folder of `tiffin serve`."""

from collections.abc import Iterator

from streams.events.internal import Person
from tiffin.person.finding import Finder, Found, found_letter
from tiffin.serve.deliver import deliver, open_folder
from tiffin.serve.erasing import erasure_records
from tiffin.settings import Settings


def show(person: Person, settings: Settings) -> Iterator[Found]:
    finder = Finder(person)
    with open_folder(settings) as store, store.transaction(writes=False) as sql:
        finder.add(store.scan(b""))
        yield from finder.found()
        if person.kind == "courier":
            query = "SELECT zone, order_id, state FROM dealings WHERE courier_id = ? ORDER BY id"
            for zone, order_id, state in sql.execute(query, (person.id,)):
                yield {"zone": zone, "table": "dealings", "key": order_id, "state": state}
        yield from filter(None, (found_letter(person, each) for _, each in store.dead_letters()))


def erase(person: Person, settings: Settings) -> None:
    with open_folder(settings) as store:
        deliver(store, settings, erasure_records(person, None))
