"""One day under one policy, a step at a time."""

import math
from collections import Counter
from dataclasses import dataclass

from streams.events import Event, Place
from streams.messages import Recommendation
from streams.settings import CoreSettings
from tiffin.errors import UserError
from tiffin.sim.day import INSTANT_MIN, Day
from tiffin.sim.links import Link
from tiffin.sim.links.local import LocalLink
from tiffin.sim.options import Options
from tiffin.sim.world.courier import Courier
from tiffin.sim.world.fleet import Fleet
from tiffin.sim.world.messy.luck import Luck
from tiffin.sim.world.messy.mistakes import Mistakes
from tiffin.sim.world.messy.new_orders import draw_terms
from tiffin.sim.world.messy.rates import Rates
from tiffin.sim.world.messy.will import Will
from tiffin.sim.world.platform import Platform
from tiffin.sim.world.terms import Terms


@dataclass(frozen=True, slots=True)
class Score:
    """The day so far."""

    posted: int
    delivered: int
    on_time: int
    pay: float
    shift_hours: float

    @property
    def pay_per_hour(self) -> float:
        return self.pay / self.shift_hours if self.shift_hours else 0.0


class Simulation:
    """Couriers move in continuous time; messages are exchanged every `day.step_min`.

    Of the settings, only the pay rules, the goal and the time of a recharge apply to the world.
    """

    def __init__(
        self, day: Day, options: Options, settings: CoreSettings, link: Link, zone: str = "replay"
    ) -> None:
        self.day = day
        self.options = options
        self.link = link
        shifts = day.shifts_of_every(options.every_nth_courier)
        self._incidents: Counter[str] = Counter()
        luck = Luck(options.seed, options.rates or Rates(), self._incidents)
        terms = draw_terms(day, shifts, luck) if options.messy or options.new_orders else Terms()
        quote_the_truth = options.ready in ("known", "perfect")
        self.platform = Platform(day, zone, settings, quote_the_truth, terms, self._incidents)
        is_wilful = options.messy or options.wilful
        will = Will(day, luck if is_wilful else Luck(options.seed, Rates.only(), self._incidents))
        self.couriers = [
            Courier(shift, day, options, self.platform, will, settings.battery.recharge_min)
            for shift in shifts
        ]
        self._mistakes = None
        if options.messy or options.mistakes:
            self._mistakes = Mistakes(day, shifts, self.platform.deliveries, luck)
        self.now_min = 0.0
        self.done = False
        self.recommendations = 0
        self._steps = 0
        self._fleet = Fleet(self.couriers, day, self.platform)

    @property
    def now_s(self) -> float:
        return self.day.unix_s(self.now_min)

    @property
    def incidents(self) -> dict[str, int]:
        """How often each thing of a messy day has happened; docs/explain/messy.md names them."""
        return dict(sorted(self._incidents.items()))

    def step(self) -> list[Recommendation]:
        """Plays up to the next exchange, and gives the advice published in it."""
        if self.done:
            return []
        self.now_min = now_min = self._steps * self.day.step_min
        self._steps += 1
        if isinstance(self.link, LocalLink):
            self.link.now_s = self.day.unix_s(now_min + INSTANT_MIN)
        self.platform.advance(now_min)
        self._fleet.advance(now_min)
        published = self._exchange_until_quiet()
        if self._fleet.is_finished:
            self.done = True
            self.platform.close(now_min)
            published += self._exchange_until_quiet()
        return published

    def advance(self, until_min: float) -> list[Recommendation]:
        """Plays every step up to that minute of the day."""
        published: list[Recommendation] = []
        while not self.done and self._steps * self.day.step_min <= until_min:
            published += self.step()
        return published

    def score(self) -> Score:
        platform, shifts = self.platform, (courier.shift for courier in self.couriers)
        until_min = self.day.end_min if self.done else self.now_min
        worked_min = sum(max(0.0, min(until_min, each.off_min) - each.on_min) for each in shifts)
        return Score(
            platform.posted, platform.delivered, platform.on_time, platform.pay, worked_min / 60
        )

    def positions(self) -> dict[str, Place]:
        """Where each courier who is online truly is."""
        return {
            each.shift.courier_id: self.day.ground.place(each.vehicle.point_at(self.now_min))
            for each in self._fleet.online()
        }

    def _exchange_until_quiet(self) -> list[Recommendation]:
        """This ends: within an instant an order can be claimed, picked up and delivered once."""
        published: list[Recommendation] = []
        events = self._take_events()
        while True:
            advice = self.link.exchange(events) if events else []
            self._note_refusals()
            published += advice
            self._fleet.answer(advice)
            if not (events := self._take_events()):
                self.recommendations += len(published)
                return published

    def _take_events(self) -> list[Event]:
        events = self.platform.take_events()
        if self._mistakes is None:
            return events
        return self._mistakes.garble(events, math.inf if self.done else self.now_min)

    def _note_refusals(self) -> None:
        """On a clean day, a refused event means that the day's data is at fault."""
        if reasons := getattr(self.link, "refusals", None):
            options = self.options
            if not (options.messy or options.mistakes or options.new_orders or options.wilful):
                raise UserError(f"the planner refused an event of this day: {reasons[0]}")
            self._incidents["refused_events"] = len(reasons)
