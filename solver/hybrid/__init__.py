"""The default method: water waves that carry their routes, polished by tabu search."""

import numpy as np

from solver.engine.effort import Allowance
from solver.engine.layout import Boxed
from solver.engine.workspace import boxed
from solver.hybrid.layout import SEARCH
from solver.hybrid.waves import run_waves

KNOBS = np.zeros(40)
KNOBS[:30] = [
    0.2,
    0.1,
    0.3,
    4,
    0.5,
    0.5,
    0.2,
    1.0,
    4,
    0.5,
    0.4,
    0.5,
    0.5,
    0.3,
    0.05,
    0.0,
    3,
    0.3,
    0.5,
    0.25,
    0.5,
    2,
    1.2,
    20,
    3,
    0.15,
    1.5,
    8,
    0.85,
    20,
]


def search(work: Boxed, allowance: Allowance) -> tuple[int, int]:
    memory = boxed(SEARCH)
    memory["knobs"][0] = KNOBS
    return run_waves(work, memory, allowance)
