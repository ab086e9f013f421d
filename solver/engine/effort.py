"""The budget and the random numbers of one search."""

import numpy as np

from solver.engine.layout import NEVER_MIN, Effort
from solver.engine.native import larger, read_clock_ms
from tiffin_common.compiler import inlined, kernel

# Knuth's 64-bit linear congruential generator; only its top 32 bits are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(32)

Allowance = tuple[int, int, float, float, int]  # seed, clock, began_ms, limit_ms, evaluations


@inlined
def uniform(effort: Effort) -> float:
    """A random number in [0, 1)."""
    effort.random_state = effort.random_state * _MULTIPLIER + _INCREMENT
    return float(np.int64(effort.random_state >> _LOW_BITS)) * 2.0**-32


@inlined
def below(effort: Effort, count: int) -> int:
    """A random whole number in [0, count)."""
    return int(uniform(effort) * count)


@kernel
def spent(effort: Effort) -> bool:
    """Bring `progress` up to date and say whether the budget is used up."""
    progress = effort.evaluations / effort.max_evaluations
    if effort.limit_ms < NEVER_MIN:
        elapsed_ms = read_clock_ms(effort.clock) - effort.began_ms + effort.closing_ms
        progress = larger(progress, elapsed_ms / effort.limit_ms)
    effort.progress = progress
    return bool(progress >= 1.0)


@inlined
def allow_for_closing(effort: Effort, steps: int) -> None:
    """A plan re-times its route once without each order, which takes a while on a long one."""
    effort.closing_ms = 1e-5 * steps * steps


@kernel
def begin(effort: Effort, allowance: Allowance) -> None:
    seed, effort.clock, effort.began_ms, effort.limit_ms, effort.max_evaluations = allowance
    effort.random_state, effort.evaluations, effort.progress = seed, 0, 0.0
    effort.closing_ms = 0.0
    for _ in range(3):  # so that neighbouring seeds part ways
        uniform(effort)
        effort.random_state ^= effort.random_state >> _LOW_BITS
