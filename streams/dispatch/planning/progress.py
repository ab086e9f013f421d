"""How far each courier has come with the route that they were sent."""

from collections.abc import Iterable
from itertools import takewhile
from typing import NamedTuple

from solver import DROPOFF, PICKUP, RECHARGE
from streams.dispatch.facts.order_parts import Point
from streams.dispatch.planning.courier import Step, is_same_place
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.events import Place
from streams.messages import Recommendation, Stop

_ACTIONS = {"pickup": PICKUP, "dropoff": DROPOFF, "return": DROPOFF, "recharge": RECHARGE}


class FirstLeg(NamedTuple):
    """The ride to a route's first place."""

    steps: tuple[Step, ...]  # all that is to be done there
    place: Point
    leave_s: float
    is_held: bool
    start: Point
    sent_s: float
    is_own_choice: bool = False  # the courier has set off for it, against the advice


class Progress(NamedTuple):
    """What has been seen of a courier on their route."""

    arrived_at_s: float | None = None  # at the first place
    was_near: bool | None = None  # to it, within a poor position's error
    untapped: tuple[Step, ...] | None = None  # stops that they have made and not reported


NO_PROGRESS = Progress()


class RouteProgress:
    """The first leg of each route. Progress is stored, so that a visit outlives a restart."""

    def __init__(self, table: Table, sent: Iterable[Recommendation]) -> None:
        self._table = table
        self.legs: dict[str, FirstLeg] = {}
        self._progress: dict[str, Progress] = {}
        for message in sent:
            if message.route:
                self.legs[message.courier_id] = _first_leg(message)
            if row := table.get(_progress_key(message.courier_id)):
                fields = {name: as_tuples(value) for name, value in from_row(row).items()}
                self._progress[message.courier_id] = Progress(**fields)

    def of(self, courier_id: str) -> Progress:
        return self._progress.get(courier_id, NO_PROGRESS)

    def note(self, courier_id: str, progress: Progress) -> None:
        if progress == self.of(courier_id):
            return
        if progress == NO_PROGRESS:
            del self._progress[courier_id], self._table[_progress_key(courier_id)]
        else:
            self._progress[courier_id] = progress
            self._table[_progress_key(courier_id)] = to_row(progress._asdict())

    def note_own_leg(self, courier_id: str, leg: FirstLeg) -> None:
        self.legs[courier_id] = leg
        self.note(courier_id, Progress(untapped=self.of(courier_id).untapped))

    def note_sent(self, message: Recommendation) -> None:
        courier_id = message.courier_id
        before = self.legs.pop(courier_id, None)
        leg = _first_leg(message) if message.route else None
        if not (leg and before and is_same_place(leg.place, before.place)):
            self.note(courier_id, Progress(untapped=self.of(courier_id).untapped))
        elif before.is_held and leg.leave_s <= message.at:
            # The same ride goes on.
            leg = before._replace(
                steps=leg.steps, is_held=leg.is_held, leave_s=min(leg.leave_s, before.leave_s)
            )
        if leg:
            self.legs[courier_id] = leg


def step_of(stop: Stop) -> Step:
    return stop.order_id or stop.station or "", _ACTIONS[stop.action]


def _progress_key(courier_id: str) -> str:
    return f"progress:{courier_id}"


def _first_leg(message: Recommendation) -> FirstLeg:
    first = message.route[0]
    place = _point(first.position)
    there = takewhile(lambda stop: is_same_place(_point(stop.position), place), message.route)
    is_held = all(take.order_id != first.order_id for take in message.take)
    start = _point(message.position or first.position)
    return FirstLeg(
        tuple(map(step_of, there)), place, message.leave_at or 0, is_held, start, message.at
    )


def _point(place: Place) -> Point:
    return place.lat, place.lon
