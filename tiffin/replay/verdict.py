"""A policy's gain on a log's day: against the control, over the orders whose fate is known."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple, Self

from tiffin.sim import Simulation
from tiffin.sim.outcomes import DeliveredOrder, real_outcomes, simulated_outcomes
from tiffin.sim.world.pay import is_on_time

MAX_CONTROL_GAP = 0.03  # Between the control's share on time and the real one.


class Trial(NamedTuple):
    """A policy's run, and the control under the same luck and guesses, if the log allows one."""

    run: Simulation
    control: Simulation | None = None

    def known(self) -> dict[str, DeliveredOrder]:
        """What really became of the orders that are compared."""
        real = _by_order(real_outcomes(self.run.day, self.run.platform.pay_rules))
        played = _by_order(simulated_outcomes(self.control)) if self.control else real
        return {name: each for name, each in real.items() if name in played}

    def baseline(self) -> dict[str, DeliveredOrder]:
        """The same orders under the control; with none, as they really went."""
        return _among(self.known(), self.control) if self.control else self.known()


@dataclass(frozen=True, slots=True)
class Spread:
    """Of one figure over several trials."""

    mean: float
    least: float
    most: float


@dataclass(frozen=True, slots=True)
class Control:
    """Means over the seeds, beside the real figures of the same orders."""

    orders: int
    on_time_share: float
    click_to_door_min: float
    real_on_time_share: float
    real_click_to_door_min: float
    matches_reality: bool

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> Self | None:
        if trials[0].control is None:
            return None
        real = [*trials[0].known().values()]
        played = [each for trial in trials for each in trial.baseline().values()]
        share, real_share = _on_time(played) / len(played), _on_time(real) / len(real)
        played_min, real_min = (fmean(o.click_to_door_min for o in side) for side in (played, real))
        matches = abs(share - real_share) <= MAX_CONTROL_GAP + 1e-9
        return cls(len(real), share, played_min, real_share, real_min, matches)


@dataclass(frozen=True, slots=True)
class Gain:
    """Positive is better. An order that the policy never delivers is not on time."""

    against: str
    orders: int
    trials: int
    on_time_share: float
    undelivered_share: float
    more_on_time_share: Spread
    sooner_min: Spread | None  # Over the orders that the policy delivered.

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> Self | None:
        """None if the log shows no delivery."""
        if not trials[0].known():
            return None
        shares, lost, more, sooner_min = [], [], [], []
        for trial in trials:
            baseline = trial.baseline()
            done = _among(baseline, trial.run)
            shares.append(_on_time([*done.values()]) / len(baseline))
            lost.append(1 - len(done) / len(baseline))
            more.append(shares[-1] - _on_time([*baseline.values()]) / len(baseline))
            if done:
                sooner_min.append(
                    fmean(baseline[o].click_to_door_min - done[o].click_to_door_min for o in done)
                )
        return cls(
            against="control" if trials[0].control else "actual",
            orders=len(trials[0].known()),
            trials=len(trials),
            on_time_share=fmean(shares),
            undelivered_share=fmean(lost),
            more_on_time_share=_spread(more),
            sooner_min=_spread(sooner_min) if sooner_min else None,
        )


def _spread(values: Sequence[float]) -> Spread:
    return Spread(fmean(values), min(values), max(values))


def _by_order(outcomes: Sequence[DeliveredOrder]) -> dict[str, DeliveredOrder]:
    return {each.order.order_id: each for each in outcomes}


def _among(orders: dict[str, DeliveredOrder], run: Simulation) -> dict[str, DeliveredOrder]:
    return _by_order([each for each in simulated_outcomes(run) if each.order.order_id in orders])


def _on_time(outcomes: Sequence[DeliveredOrder]) -> int:
    return sum(is_on_time(each.order, each.delivered_min) for each in outcomes)
