"""The published algorithm, WWO-AB, as faithfully as its text allows. See docs/explain/method.md."""

from solver.engine.effort import Allowance
from solver.engine.layout import Boxed
from solver.engine.workspace import boxed
from solver.paper.layout import PAPER
from solver.paper.waves import run_published
from solver.plan import Budget


def default_budget(orders: int) -> Budget:
    return Budget(evaluations=4000 * (1 + (orders > 15) + (orders > 30) + (orders > 60)))


def search(work: Boxed, allowance: Allowance) -> tuple[int, int]:
    model = work[0]["model"]
    if model["held"] or model["stations"]:
        raise ValueError("the paper's method knows no held orders or stations: use the hybrid")
    return run_published(work, boxed(PAPER), allowance)
