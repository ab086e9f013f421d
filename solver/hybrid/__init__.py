"""The default method: water waves that carry their routes, polished by tabu search."""

from solver.engine.effort import Allowance
from solver.engine.layout import Boxed
from solver.engine.workspace import boxed
from solver.hybrid.layout import SEARCH
from solver.hybrid.waves import run_waves
from solver.plan import Budget


def default_budget(_orders: int) -> Budget:
    return Budget(time_limit_ms=100)


def search(work: Boxed, allowance: Allowance) -> tuple[int, int]:
    return run_waves(work, boxed(SEARCH), allowance)
