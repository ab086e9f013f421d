"""The paper's three formulas for water waves."""

from math import ceil

from solver.engine.effort import below
from solver.engine.layout import EPSILON, Effort
from solver.engine.native import larger, smaller
from tiffin_common.compiler import kernel

MOST_BREAKERS = 12


@kernel
def wavelength(longest: float, fitness: float, best: float, worst: float) -> float:
    """Equation 15: 1 for the fittest wave, `longest` for the least fit."""
    behind = (best - fitness + EPSILON) / (larger(best - worst, 0.0) + EPSILON)
    return float(longest ** smaller(larger(behind, 0.0), 1.0))


@kernel
def breakers(effort: Effort, old_best: float, new_best: float) -> int:
    """Equation 16: the larger the improvement, the more neighbours of a new best are tried."""
    share = 1 - old_best / new_best if 0 < old_best <= new_best else 1.0
    return 1 + below(effort, ceil(MOST_BREAKERS * share))


@kernel
def population(most: int, fewest: int, progress: float) -> int:
    """Equation 17."""
    return ceil(most - (most - fewest) * smaller(progress, 1.0))
