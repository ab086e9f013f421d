"""What a courier means to do: the latest advice, as far as the rules allow it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from random import Random
from typing import Literal

from streams.messages import Recommendation
from tiffin.sim.day import INSTANT_MIN, Day, Shift
from tiffin.sim.ground import Point
from tiffin.sim.options import Options
from tiffin.sim.world.delivery import Delivery
from tiffin.sim.world.messy.will import Answer, Will
from tiffin.sim.world.platform import Platform

Action = Literal["pickup", "dropoff", "recharge", "return"]


@dataclass(frozen=True, slots=True)
class Task:
    """One thing to do at one place."""

    action: Action
    point: Point
    delivery: Delivery | None  # None for a recharge.
    not_before_min: float = field(default=-math.inf, compare=False)  # To set off for it.
    eta_min: float | None = field(default=None, compare=False)

    @property
    def possible_min(self) -> float:
        """When the food is ready, or the customer is."""
        if self.delivery is None or self.action == "return":
            return -math.inf
        is_pickup = self.action == "pickup"
        return self.delivery.order.ready_min if is_pickup else self.delivery.terms.earliest_min


def _place_of(delivery: Delivery, action: Action) -> Point:
    return delivery.order.dropoff if action == "dropoff" else delivery.order.pickup


class Agenda:
    """A courier's orders and offers, and the tasks ahead."""

    def __init__(
        self, shift: Shift, day: Day, options: Options, platform: Platform, will: Will
    ) -> None:
        self.claimed = list(platform.assigned.get(shift.courier_id, ()))  # Not yet picked up.
        self.bag: list[Delivery] = []
        self.offers: dict[Delivery, float] = {}  # When to claim each.
        self.to_decline: dict[Delivery, float] = {}  # When to say no to each.
        self._will = will
        self._answers: dict[Delivery, Answer] = {}
        self._own_choice: list[Task] = []  # The next visit, whatever the advice.
        self._shift = shift
        self._terms = platform.terms.of_shift(shift)
        self._day = day
        self._options = options
        self._platform = platform
        self._tasks: list[Task] = []
        self._version = -1

    def follow(self, advice: Recommendation, position: Point, now_min: float) -> bool:
        """Says whether the stops ahead differ from those advised before."""
        if advice.version <= self._version:
            return False
        self._version = advice.version
        day, deliveries = self._day, self._platform.deliveries
        self.offers = {}
        for take in advice.take:
            offered = deliveries[take.order_id]
            if not self._ignores(take.order_id):
                answer = self._answer(offered, position, now_min)
                if not answer.is_no:
                    claim_min = self._on_the_minute(take.claim_at, up=True)
                    self.offers[offered] = max(claim_min, answer.minute)
        before, self._tasks = self._tasks, []
        for index, stop in enumerate(advice.route):
            delivery = None if stop.order_id is None else deliveries[stop.order_id]
            if delivery is None:
                point = day.ground.point(stop.position.lat, stop.position.lon)
            else:
                point = _place_of(delivery, stop.action)
            leave_min = -math.inf
            if index == 0 and advice.leave_at is not None:
                leave_min = self._on_the_minute(advice.leave_at, up=False)
            elif delivery and stop.action == "pickup":
                is_ahead = delivery.terms.ahead_min > 0
                leave_min = self.offers.get(
                    delivery, delivery.order.posted_min if is_ahead else leave_min
                )
            if delivery and delivery in self.offers and stop.action == "pickup":
                leave_min = max(leave_min, self._answers[delivery].minute)
            self._tasks.append(Task(stop.action, point, delivery, leave_min, day.minute(stop.eta)))
        return self._tasks != before

    def choose_next_stop(self, position: Point, now_min: float, subject: str) -> None:
        """On leaving a stop, the courier may prefer another of those that they could make now."""
        self._own_choice = []
        advised = self.next_visit(battery_is_full=False, loading_here=False)
        others = [
            task
            for task in self._ahead()
            if task.delivery in (self.claimed if task.action == "pickup" else self.bag)
            and task.possible_min <= now_min
            and self.allows(task, loading_here=False)
            and task.point != advised[0].point
        ]
        point = self._will.own_stop(subject, position, [task.point for task in others])
        self._own_choice = [Task(t.action, t.point, t.delivery) for t in others if t.point == point]

    def cross_off(self, task: Task) -> None:
        for tasks in self._tasks, self._own_choice:
            if task in tasks:
                tasks.remove(task)

    def next_visit(self, battery_is_full: bool, loading_here: bool) -> list[Task]:
        """The tasks at the next place. `loading_here`: the bag was filled in this very visit."""
        visit: list[Task] = []
        for task in self._ahead():
            if task.action == "recharge" and battery_is_full and not visit:
                continue
            if visit and (task.action, task.point) != (visit[0].action, visit[0].point):
                break
            if self.allows(task, loading_here):
                visit.append(task)
        return visit

    def allows(self, task: Task, loading_here: bool) -> bool:
        delivery = task.delivery
        if delivery is None:
            return True
        if task.action != "pickup":
            return delivery in self.bag and delivery.failed == (task.action == "return")
        if delivery not in self.claimed and not (delivery in self.offers and delivery.is_open):
            return False
        if not self._terms.holds(delivery.size + sum(each.size for each in self.bag)):
            return False
        if self._options.set_rules and self.bag:
            return loading_here and delivery.order.store_id == self.bag[0].order.store_id
        return True

    def _ahead(self) -> Iterator[Task]:
        """The advice, then whatever the courier took and is not in it: that is never abandoned.

        An order that the platform assigned ahead is fetched only on advice.
        """
        yield from self._own_choice
        yield from (task for task in self._tasks if task not in self._own_choice)
        listed = self._own_choice + self._tasks
        owed: list[tuple[Action, Delivery]]
        owed = [("return" if each.failed else "dropoff", each) for each in self.bag]
        owed += [("pickup", each) for each in self.claimed if not self._is_assigned(each)]
        for action, delivery in owed:
            if (task := Task(action, _place_of(delivery, action), delivery)) not in listed:
                yield task

    def _answer(self, offered: Delivery, position: Point, now_min: float) -> Answer:
        """A courier makes up their mind once, and says no only once."""
        if offered not in self._answers:
            answer = self._will.answer(self._shift.courier_id, offered.order, position, now_min)
            self._answers[offered] = answer
            if answer.is_no:
                self.to_decline[offered] = answer.minute
        return self._answers[offered]

    def _is_assigned(self, delivery: Delivery) -> bool:
        return delivery.terms.assigned_to == self._shift.courier_id

    def _ignores(self, order_id: str) -> bool:
        """Fixed for a courier and an order, so that offering it again changes nothing."""
        share, seed = self._options.ignore_share, self._options.seed
        return share > 0 and Random(f"{seed} {self._shift.courier_id} {order_id}").random() < share

    def _on_the_minute(self, unix_s: float, up: bool) -> float:
        minute = self._day.minute(unix_s)
        if not self._day.physics.whole_minutes:
            return minute
        return math.ceil(minute - INSTANT_MIN) if up else math.floor(minute + INSTANT_MIN)
