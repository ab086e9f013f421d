"""Picks one person's rows and dead letters out of everyone's."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from streams.dispatch import Tables
from streams.dispatch.facts.erasure import rows_about
from streams.events import DeadLetter
from streams.events.internal import Person
from streams.running.storage import SEPARATOR

Found = dict[str, Any]


class Finder:
    """Keeps only rows that hold the id as text, so that a whole changelog can pass through it."""

    def __init__(self, person: Person) -> None:
        self._person = person
        self._end_of_key, self._end_of_text = person.id.encode(), orjson.dumps(person.id)[1:]
        self._rows: dict[bytes, bytes] = {}

    def add(self, rows: Iterable[tuple[bytes, bytes | None]]) -> None:
        """A later row replaces an earlier one of its key, and None deletes it."""
        for key, value in rows:
            if value is not None and (key.endswith(self._end_of_key) or self._end_of_text in value):
                self._rows[key] = value
            else:
                self._rows.pop(key, None)

    def found(self) -> Iterator[Found]:
        by_zone: defaultdict[str, Tables] = defaultdict(Tables)
        for key, value in self._rows.items():
            if len(parts := key.decode().split(SEPARATOR, 2)) == 3:
                table, zone, name = parts
                getattr(by_zone[zone], table)[name] = orjson.loads(value)
        for zone, tables in sorted(by_zone.items()):
            yield from ({"zone": zone} | row for row in rows_about(tables, self._person))


def event_naming(person: Person, letter: DeadLetter) -> Found | None:
    """The letter's message, if it is plain JSON and names the person."""
    try:
        event = orjson.loads(letter.original or "")
    except orjson.JSONDecodeError:
        return None
    named = event.get(f"{person.kind}_id") if isinstance(event, dict) else None
    return event if named is not None and str(named) == person.id else None


def found_letter(person: Person, letter: DeadLetter) -> Found | None:
    event = event_naming(person, letter)
    return event and {"table": "dead_letters", "topic": letter.topic, "event": event}
