"""The best two gaps for an order, found by timing the whole route for every pair.

Delaying a pickup shortens its time in the bag, and a little delay can push a spell past the
break. The quick insertion sees neither, so short routes with such limits also try this way.
"""

from solver.engine.editing import copy_nodes, insert_order_at
from solver.engine.layout import EPSILON, Route, Work
from solver.engine.native import larger
from solver.engine.schedule import excess_cost, schedule
from solver.hybrid.layout import Terms
from solver.hybrid.terms import net_worth
from solver.problem import ON_BOARD
from tiffin_common.compiler import kernel

MOST_TIMED_STEPS = 24  # the work grows with the cube of the length


@kernel
def timed_gaps(
    work: Work, terms: Terms, route: Route, order: int, to_beat: float
) -> tuple[int, int]:
    """The gaps that gain most at these terms, or -1 twice if none gains over `to_beat`."""
    model, trial = work.model, work.scratch
    standing = net_worth(terms, route) - excess_cost(model, route.excess_min)
    best, best_first, best_second = to_beat, -1, -1
    last_first = model.fixed if model.nodes[2 * order].state == ON_BOARD else route.size
    for first in range(model.fixed, last_first + 1):
        for second in range(first, route.size + 1):
            copy_nodes(route, trial)
            insert_order_at(model, trial, order, first, second)
            schedule(model, trial)
            added_min = larger(trial.overrun_min - route.overrun_min, 0.0)
            gain = net_worth(terms, trial) - excess_cost(model, trial.excess_min) - standing
            gain -= terms.overrun_minute * added_min + terms.overrun * (added_min > EPSILON)
            if gain > best and not trial.broken_at:
                best, best_first, best_second = gain, first, second
    return best_first, best_second
