"""Tries every route of a problem so small that this is quicker than searching."""

from solver.engine.editing import append, keep_if_best
from solver.engine.layout import NEVER_MIN, Model, Work
from solver.engine.schedule import schedule
from solver.problem import ON_BOARD, OPEN
from tiffin_common.compiler import kernel

ROUTES_AN_EVALUATION = 16  # that can be timed in about the time of one
_MOST_ORDERS = 7


@kernel
def count_routes(model: Model) -> float:
    """How many routes there are; NEVER_MIN if there are stations or far too many."""
    if model.stations or model.orders > _MOST_ORDERS:
        return NEVER_MIN
    routes, steps = 1.0, 0
    for order in range(model.orders):
        state = model.nodes[2 * order].state
        if state == OPEN:
            continue
        left = 2 - (state == ON_BOARD) - (model.first >> 1 == order)
        steps += left
        routes *= 1 if left == 0 else steps if left == 1 else steps * (steps - 1) / 2
    total, open_orders = routes, model.orders - model.held
    for taken in range(open_orders):
        steps += 2
        routes *= steps * (steps - 1) / 2 * (open_orders - taken) / (taken + 1)
        total += routes
    return total


@kernel
def try_every_route(work: Work) -> None:
    """Depth first, skipping all routes that begin as a broken one does."""
    model, route, stage = work.model, work.route, work.marks
    owed = 0  # orders that are held or picked up, and not yet delivered
    for order in range(model.orders):
        stage[order] = model.nodes[2 * order].state == ON_BOARD  # the offset of its next node
        owed += model.nodes[2 * order].state != OPEN
    route.size, order, broken_at = 0, 0, 0
    while order < model.orders or route.size:
        if order == model.orders or 0 < broken_at <= route.size:
            node = route.nodes[route.size]
            order, route.size = node >> 1, route.size - 1
            stage[order] -= 1
            owed += 1 if node & 1 else -int(model.nodes[node].state == OPEN)
            order += 1
            continue
        node, broken_at = 2 * order + stage[order], 0
        if stage[order] == 2 or (route.size < model.fixed and node != model.first):
            order += 1
            continue
        append(route, node)
        stage[order] += 1
        owed -= 1 if node & 1 else -int(model.nodes[node].state == OPEN)
        order = 0
        if owed == 0:
            schedule(model, route)
            keep_if_best(work, route)
            broken_at = 0 if model.has_break else route.broken_at  # later steps decide a rest
