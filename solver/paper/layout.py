"""The published settings, and the method's working memory."""

from typing import Any, TypeAlias

from solver.engine.layout import MAX_ORDERS, MAX_STEPS, STORED, record

TABU_LENGTH = 7
NEIGHBOURS = 10
MOST_WAVES = 30
FEWEST_WAVES = 6
FIRST_SELECTION = 10  # orders that a random first selection holds, on average and at most half

Paper: TypeAlias = Any
Selection: TypeAlias = Any  # true or 1 for each order selected

PAPER = record(
    chosen=("i4", MAX_STEPS // 2),  # the selected orders, by ready time
    count="i8",
    shares_doors="?",
    tabu=("i8", TABU_LENGTH),
    neighbour=STORED,
    peak=STORED,
    waves=("u1", (MOST_WAVES, MAX_ORDERS)),
    fitness=("f8", MOST_WAVES),
    trial=("u1", MAX_ORDERS),
    crest=("u1", MAX_ORDERS),
)
