"""Sets what a log cannot show, the time lost before a pickup, so that the control keeps pace.

Only the mean time to the door is matched. The share on time is left as a check of the result.
"""

from dataclasses import replace
from functools import cache
from statistics import fmean

from tiffin.replay.log.control import play_control
from tiffin.replay.log.log import Log
from tiffin.sim import Options
from tiffin.sim.outcomes import simulated_outcomes

_LONGEST_WAIT_MIN = 20.0  # That is added at a store.
_ORDERS_PLAYED, _MAX_SEEDS = 1000, 5  # For each mean.


def calibrated(log: Log) -> Log:
    """A log with no scatter or no real assignments comes back as it is."""
    from scipy.optimize import brentq

    # Seeds that no verdict is likely to use.
    seeds = range(-min(_MAX_SEEDS, 1 + _ORDERS_PLAYED // len(log.orders)), 0)

    @cache
    def lag_min(slowness: float) -> float:
        """The control's, behind the real couriers."""
        lags_min = [
            each.delivered_min - real.delivered_min
            for seed in seeds
            if (run := play_control(_with(log, slowness), Options(seed=seed))) and run.day.evidence
            for each in simulated_outcomes(run)
            if (real := run.day.evidence.deliveries.get(each.order.order_id))
        ]
        return fmean(lags_min) if lags_min else 0.0

    if not Options().varies(log.riding.physics) or lag_min(0) == 0:
        return log
    start = 0
    for end in (1, 2) if lag_min(0) < 0 else (-1,):
        if lag_min(start) * lag_min(end) <= 0:
            return _with(log, round(brentq(lag_min, start, end, xtol=0.02), 2))
        start = end
    return _with(log, start)


def _with(log: Log, slowness: float) -> Log:
    """Down to -1, the visit before a pickup shrinks to nothing. Up to 1, food with no ready time
    moves to its real pickup. Up to 2, the visit grows.
    """
    physics = log.riding.physics
    before_min = min(slowness, 0) * physics.pickup_service_min / 2
    before_min += max(slowness - 1, 0) * _LONGEST_WAIT_MIN
    riding = replace(log.riding, physics=replace(physics, before_pickup_min=before_min))
    return replace(log, riding=riding, ready_later_by=min(max(slowness, 0), 1))
