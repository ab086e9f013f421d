"""What a route's orders add to its pay, on average over several sets of ready times."""

from solver.engine.arguments import FLOAT
from solver.engine.editing import copy_nodes, remove_at
from solver.engine.layout import WORK, Boxed
from solver.engine.schedule import schedule
from solver.problem import DROPOFF, OPEN, Floats
from tiffin_common.compiler import array_of, declared


@declared(array_of(WORK), array_of(FLOAT, 2), array_of(FLOAT))
def add_mean_pay_gains(boxed_work: Boxed, ready_min: Floats, gains: Floats) -> None:
    """For each open order of `work.best`. The order of stops stays as it is in every scenario."""
    work = boxed_work[0]
    model, route, without = work.model, work.route, work.scratch
    scenarios = ready_min.shape[1]
    copy_nodes(work.best, route)
    for scenario in range(scenarios):
        for order in range(model.orders):
            model.nodes[2 * order].ready_min = ready_min[order, scenario]
        schedule(model, route)
        for at in range(1, route.size + 1):
            node = model.nodes[route.nodes[at]]
            if node.action == DROPOFF and node.state == OPEN:
                copy_nodes(route, without)
                remove_at(model, without, at)
                schedule(model, without)
                gains[route.nodes[at] >> 1] += (route.pay - without.pay) / scenarios
