"""A courier who follows advice, under the day's physics."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from operator import itemgetter

from streams.messages import Recommendation
from tiffin.sim.day import INSTANT_MIN, Day, Shift
from tiffin.sim.options import Options
from tiffin.sim.world.agenda import Agenda, Task
from tiffin.sim.world.delivery import Delivery
from tiffin.sim.world.messy.will import Will
from tiffin.sim.world.platform import Platform
from tiffin.sim.world.reports import Reports
from tiffin.sim.world.roads import Roads
from tiffin.sim.world.vehicle import Vehicle


class Phase(IntEnum):
    """The order of things within one instant. The planner is heard between the phases."""

    FACTS = 0
    CLAIMS = 1
    MOVES = 2


_NOTICEABLE_WAIT_MIN = 2
_Happening = tuple[float, Phase, Callable[[], object]]


@dataclass(slots=True)
class _Visit:
    tasks: list[Task]  # What the courier came for.
    after_stamp_min: float
    stamp_min: float  # The latest stamp, or the earliest that the first can be.
    loaded: bool = False


class Courier:
    """Rides, claims, picks up and delivers, one happening at a time."""

    def __init__(
        self,
        shift: Shift,
        day: Day,
        options: Options,
        platform: Platform,
        will: Will,
        recharge_min: float,
    ) -> None:
        self.shift = shift
        self._roads = Roads(day, options)
        self.vehicle = Vehicle(shift, self._roads, options)
        self.is_gone = self.is_stranded = False
        self.advice_changes = self.diversions = 0
        self.eta_errors_min: list[float] = []  # Arrival less the time advised at setting off.
        self._day = day
        self._platform = platform
        self._may_divert = not options.set_rules
        self.reports = Reports(shift, platform.terms.of_shift(shift), day, options, platform.zone)
        self._agenda = Agenda(shift, day, options, platform, will)
        self._walks_off_min = will.walks_off_min(shift)
        self._visits = 0
        self._recharge_min = recharge_min
        self._now_min = shift.on_min
        self._on_shift = True
        self._riding_for: list[Task] = []
        self._promised_min: float | None = None
        self._visit: _Visit | None = None
        self._next: _Happening | None = (shift.on_min, Phase.FACTS, self._report)

    @property
    def next_min(self) -> float:
        """When the courier next does something, unless advice comes first."""
        return math.inf if self.is_gone else self._next[0] if self._next else self._now_min

    @property
    def has_moved(self) -> bool:
        """Whether the last report is out of date, or is about to be."""
        return self.vehicle.leg is not None or self.vehicle.point_at(0) != self.reports.point

    def follow(self, advice: Recommendation, now_min: float) -> None:
        self._now_min = max(self._now_min, now_min)
        self.advice_changes += self._agenda.follow(advice, self.vehicle.point_at(now_min), now_min)
        if not self._on_shift:
            self._agenda.offers.clear()
        self._next = None

    def advance(self, until_min: float, phase: Phase) -> None:
        """Does everything before `until_min`, and in that instant everything up to `phase`."""
        while not self.is_gone:
            self._next = self._next or min(self._happenings(), key=itemgetter(0, 1))
            minute, needs, happen = self._next
            if minute > until_min + (INSTANT_MIN if needs <= phase else -INSTANT_MIN):
                break
            self._now_min, self._next = max(self._now_min, minute), None
            happen()
        self._now_min = max(self._now_min, until_min)

    def report_if_due(self) -> None:
        every_min = 2 * INSTANT_MIN if self.vehicle.leg else self._day.idle_report_min
        if not self.is_gone and self._now_min - self.reports.last_min > every_min - INSTANT_MIN:
            self._report()

    def _happenings(self) -> list[_Happening]:
        """What could come next. Of two in the same minute and phase, the first listed wins."""
        now_min, agenda, visit = self._now_min, self._agenda, self._visit
        tasks = agenda.next_visit(self.vehicle.is_fully_charged, bool(visit and visit.loaded))
        found: list[_Happening] = []
        if visit:
            found.append(self._in_visit(visit, tasks))
        elif self.vehicle.leg:
            found += self._on_the_road(tasks)
        elif tasks:
            leave_min = max(now_min, tasks[0].not_before_min)
            if tasks[0].delivery in agenda.offers:
                found.append((leave_min, Phase.CLAIMS, partial(self._claim, tasks[0].delivery)))
            found.append((leave_min, Phase.MOVES, partial(self._set_off, tasks)))
        if self._on_shift:
            found.append((self.shift.off_min, Phase.FACTS, self._end_shift))
        elif not agenda.bag:
            found.append((now_min, Phase.FACTS, self._go_offline))
        for delivery, claim_min in agenda.offers.items():
            found.append((max(now_min, claim_min), Phase.CLAIMS, partial(self._claim, delivery)))
        for delivery, no_min in agenda.to_decline.items():
            found.append((max(now_min, no_min), Phase.CLAIMS, partial(self._decline, delivery)))
        if self._walks_off_min < math.inf and self._on_shift and self._held():
            found.append((max(now_min, self._walks_off_min), Phase.MOVES, self._walk_off))
        return found

    def _on_the_road(self, tasks: list[Task]) -> list[_Happening]:
        leg, flat_min = self.vehicle.leg, self.vehicle.runs_flat_min()
        assert leg
        found: list[_Happening] = [
            (leg.arrive_min, Phase.FACTS, self._arrive)
            if flat_min is None
            else (flat_min, Phase.FACTS, self._strand)
        ]
        if tasks and (tasks[0].point, tasks[0].action) == (leg.end, self._riding_for[0].action):
            self._riding_for = tasks
        elif self._may_divert:
            found.append((self._now_min, Phase.MOVES, self._turn_aside))
        return found

    def _in_visit(self, visit: _Visit, advised: list[Task]) -> _Happening:
        first, now_min = visit.tasks[0], self._now_min
        earliest_min = max(now_min, visit.stamp_min)
        if first.action == "recharge":
            return visit.stamp_min + visit.after_stamp_min, Phase.FACTS, self._recharge
        tasks = [t for t in advised if (t.point, t.action) == (first.point, first.action)]
        # A visit once begun is finished, but advice may call a courier away from food that is late.
        tasks += [
            task
            for task in visit.tasks
            if self._agenda.allows(task, visit.loaded)
            and (not self._may_divert or task.possible_min <= earliest_min)
        ]
        if not tasks:
            return max(now_min, visit.stamp_min + visit.after_stamp_min), Phase.FACTS, self._leave
        task = min(tasks, key=lambda task: max(earliest_min, task.possible_min))
        return max(earliest_min, task.possible_min), Phase.FACTS, partial(self._stamp, task)

    def _claim(self, delivery: Delivery | None) -> bool:
        if delivery is None or self._agenda.offers.pop(delivery, None) is None:
            return False
        if granted := self._platform.claim(delivery, self.shift.courier_id, self._now_min):
            self._agenda.claimed.append(delivery)
        return granted

    def _decline(self, delivery: Delivery) -> None:
        del self._agenda.to_decline[delivery]
        self._platform.decline(delivery, self.shift.courier_id, self._now_min)

    def _set_off(self, tasks: list[Task]) -> None:
        self._riding_for, self._promised_min = tasks, tasks[0].eta_min
        self.vehicle.set_off(tasks[0].point, self._now_min)

    def _turn_aside(self) -> None:
        self.vehicle.stop(self._now_min)
        self.diversions += 1

    def _arrive(self) -> None:
        leg = self.vehicle.leg
        assert leg
        self.vehicle.stop(leg.arrive_min)
        if leg.road_km and self._promised_min is not None:
            self.eta_errors_min.append(leg.arrive_min - self._promised_min)
        task = self._riding_for[0]
        before_min, after_min = 0.0, self._recharge_min
        if task.delivery:
            before_min, after_min = self._roads.visit(task.action, task.delivery.order.order_id)
        self._visit = _Visit(self._riding_for, after_min, leg.arrive_min + before_min)
        self._report()

    def _stamp(self, task: Task) -> None:
        agenda, visit, delivery = self._agenda, self._visit, task.delivery
        assert visit and delivery
        if task.action == "dropoff":
            if delivery.terms.earliest_min > visit.stamp_min + _NOTICEABLE_WAIT_MIN:
                self._platform.incidents["waits_at_door"] += 1
            if self._platform.hand_over(delivery, self._now_min):
                agenda.bag.remove(delivery)
        elif task.action == "return":
            agenda.bag.remove(delivery)
            self._platform.take_back(delivery, self._now_min)
        elif delivery in agenda.claimed or self._claim(delivery):
            agenda.claimed.remove(delivery)
            agenda.bag.append(delivery)
            visit.loaded = True
            self._platform.pick_up(delivery, self._now_min)
        else:
            return
        visit.stamp_min = self._now_min
        agenda.cross_off(task)

    def _recharge(self) -> None:
        assert self._visit
        self.vehicle.recharge()
        self._agenda.cross_off(self._visit.tasks[0])
        self._leave()
        self._report()

    def _leave(self) -> None:
        self._visit = None
        self._visits += 1
        position, subject = (
            self.vehicle.point_at(self._now_min),
            f"{self.shift.courier_id} {self._visits}",
        )
        self._agenda.choose_next_stop(position, self._now_min, subject)

    def _end_shift(self) -> None:
        """No pickup comes after the shift, so what is not on board goes back."""
        self._on_shift = False
        self._agenda.offers.clear()
        for delivery in self._agenda.claimed:
            self._platform.release(delivery, self._now_min)
        self._agenda.claimed.clear()

    def _held(self) -> list[Delivery]:
        """Without the orders assigned ahead, which are not in hand yet."""
        held = (*self._agenda.claimed, *self._agenda.bag)
        return [each for each in held if each.order.posted_min <= self._now_min]

    def _walk_off(self) -> None:
        self._platform.incidents["walk_offs"] += 1
        for delivery in (*self._agenda.claimed, *self._agenda.bag):
            self._platform.abandon(delivery, self._now_min)
        self._go_offline()

    def _strand(self) -> None:
        self.is_stranded = True
        self._end_shift()
        for delivery in self._agenda.bag:
            self._platform.cancel(delivery, self._now_min)
        self._go_offline()

    def _go_offline(self) -> None:
        self.vehicle.stop(self._now_min)
        self.is_gone = True
        self._report()

    def _report(self) -> None:
        now_min, vehicle = self._now_min, self.vehicle
        point, range_km = vehicle.point_at(now_min), vehicle.range_km(now_min)
        self._platform.publish(self.reports.make(now_min, point, range_km, not self.is_gone))
