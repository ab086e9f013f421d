"""Takes orders out of a route, or puts them where no insertion would."""

from solver.engine.editing import insert_after, keep_only_first, remove_at
from solver.engine.effort import below, uniform
from solver.engine.layout import MAX_STEPS, Route, Work
from solver.problem import ON_BOARD, RECHARGE
from tiffin_common.compiler import kernel


@kernel
def ruin(work: Work, route: Route, count: int) -> None:
    """Remove `count` orders or recharges: neighbours along the route, or scattered ones."""
    model, effort = work.model, work.effort
    if count > route.size:
        keep_only_first(model, route)
        return
    jump_chance = 1.0 if uniform(effort) < 0.5 else 0.15
    at = 1 + below(effort, route.size)
    for _ in range(count):
        if route.size == 0:
            break
        if uniform(effort) < jump_chance:
            at = 1 + below(effort, route.size)
        elif at > route.size or (at > 1 and uniform(effort) < 0.5):
            at -= 1
        node = route.nodes[at]
        is_order = model.nodes[node].action != RECHARGE
        if at <= model.fixed or (is_order and node ^ 1 == model.first):
            continue
        removed_at = at
        for earlier in range(1, removed_at):
            at -= is_order and route.nodes[earlier] == node ^ 1
        remove_at(model, route, removed_at)


@kernel
def scatter(work: Work, route: Route) -> None:
    """Put a random order in random gaps, allowed or not.

    Where travel times break the triangle inequality, an order may be within reach only by way
    of another. Insertion, which keeps every route feasible, would never find such a pair.
    """
    model, effort = work.model, work.effort
    order = below(effort, model.orders)
    if model.first >> 1 == order or route.size + 2 * model.held + 2 > MAX_STEPS:
        return
    for at in range(1, route.size + 1):
        if route.nodes[at] == 2 * order + 1:
            remove_at(model, route, at)
            break
    gap = model.fixed + below(effort, route.size - model.fixed + 1)
    if model.nodes[2 * order].state != ON_BOARD:
        insert_after(route, gap, 2 * order)
        gap += 1 + below(effort, route.size - gap)
    insert_after(route, gap, 2 * order + 1)
