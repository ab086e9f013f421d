"""Finished runs of one day, as the columns that the terminal, the page and the files show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tiffin.replay.report.series import Series
from tiffin.replay.verdict import Control, Gain, Trial
from tiffin.sim import Day, Simulation, Summary, summarise
from tiffin.sim.outcomes import DeliveredOrder, ceiling_outcomes, real_outcomes, simulated_outcomes
from tiffin.sim.yardsticks import Actual, Ceiling

ACTUAL, CONTROL, CEILING = "actual", "control", "ceiling"
RANGED = (
    "on_time_share",
    "click_to_door_min",
    "click_to_door_gain_min",
    "undelivered_share",
    "pay_per_hour",
    "orders_per_hour",
    "ridden_km",
    "orders_per_busy_hour",
)


@dataclass(frozen=True)
class Column:
    """One way that the day went: a policy's, the real one, the control, or the ceiling."""

    name: str
    figures: Summary | Actual | Control | Ceiling
    outcomes: list[DeliveredOrder]
    series: Series

    @property
    def is_policy(self) -> bool:
        return isinstance(self.figures, Summary)


@dataclass(frozen=True)
class Results:
    """For a log, `seeds` begin with the first run, and `other_guesses` change its stand-ins."""

    runs: Sequence[Simulation]
    seeds: Sequence[Trial] = ()
    other_guesses: Sequence[Trial] = ()

    @cached_property
    def control(self) -> Control | None:
        return Control.of(self.seeds) if self.seeds else None

    @cached_property
    def gain(self) -> Gain | None:
        return Gain.of(self.seeds) if self.seeds else None

    @cached_property
    def gain_over_guesses(self) -> Gain | None:
        return Gain.of([self.seeds[0], *self.other_guesses]) if self.other_guesses else None

    @property
    def day(self) -> Day:
        return self.runs[0].day

    @cached_property
    def summaries(self) -> list[Summary]:
        return [summarise(run) for run in self.runs]

    @cached_property
    def columns(self) -> list[Column]:
        """What really happened, the control, the policies, then the ceiling."""
        day, first, rules = self.day, self.summaries[0], self.runs[0].platform.pay_rules
        working = [courier.shift for courier in self.runs[0].couriers]
        columns = []
        if first.actual:
            real = real_outcomes(day, rules)
            shifts = day.shifts if first.actual.pay_per_hour is not None else ()
            series = Series.of(day, [each.order for each in real], real, shifts)
            columns.append(Column(ACTUAL, first.actual, real, series))
        if self.control:
            played = [*self.seeds[0].baseline().values()]
            series = Series.of(day, [each.order for each in played], played, ())
            columns.append(Column(CONTROL, self.control, played, series))
        for run, summary in zip(self.runs, self.summaries, strict=True):
            outcomes = simulated_outcomes(run)
            series = Series.of(day, day.orders, outcomes, working)
            columns.append(Column(summary.policy, summary, outcomes, series))
        if first.ceiling:
            best = ceiling_outcomes(self.runs[0])
            columns.append(
                Column(CEILING, first.ceiling, best, Series.of(day, day.orders, best, ()))
            )
        return columns

    @property
    def first_policy(self) -> Column:
        return next(column for column in self.columns if column.is_policy)

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The first policy's least and most, by figure. Empty if no other guess was played."""
        summaries = [summarise(each.run) for each in self.other_guesses]
        summaries += self.summaries[:1] if summaries else []
        values = {name: [getattr(each, name) for each in summaries] for name in RANGED}
        known = {name: [value for value in values[name] if value is not None] for name in RANGED}
        return {name: (min(each), max(each)) for name, each in known.items() if each}
