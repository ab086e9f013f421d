"""Changes to a route's sequence of nodes. None of them re-times it."""

from solver.engine.effort import allow_for_closing
from solver.engine.layout import EPSILON, Model, Route, Stored, Work
from solver.problem import CLAIMED, ON_BOARD, OPEN, RECHARGE
from tiffin_common.compiler import inlined, kernel


@inlined
def copy_nodes(source: Route | Stored, target: Route | Stored) -> None:
    target.size, target.score, target.value = source.size, source.score, source.value
    for at in range(source.size + 1):
        target.nodes[at] = source.nodes[at]


@kernel
def keep_if_best(work: Work, route: Route) -> bool:
    if route.score <= work.best.score + EPSILON:
        return False
    copy_nodes(route, work.best)
    allow_for_closing(work.effort, route.size)
    return True


@inlined
def append(route: Route, node: int) -> None:
    route.size += 1
    route.nodes[route.size] = node


@inlined
def insert_after(route: Route, gap: int, node: int) -> None:
    """Gap g lies between steps g and g + 1."""
    for at in range(route.size, gap, -1):
        route.nodes[at + 1] = route.nodes[at]
    route.nodes[gap + 1] = node
    route.size += 1


@inlined
def insert_order_at(model: Model, route: Route, order: int, first: int, second: int) -> None:
    """Put the pickup, unless it is done, in the first gap and the drop-off in the second."""
    insert_after(route, second, 2 * order + 1)
    if model.nodes[2 * order].state != ON_BOARD:
        insert_after(route, first, 2 * order)


@kernel
def remove_at(model: Model, route: Route, step: int) -> None:
    """Take out this step's recharge, or both ends of its order."""
    node = route.nodes[step]
    is_order = model.nodes[node].action != RECHARGE
    size = 0
    for at in range(1, route.size + 1):
        if at != step and not (is_order and route.nodes[at] == node ^ 1):
            size += 1
            route.nodes[size] = route.nodes[at]
    route.size = size


@inlined
def is_optional(model: Model, route: Route, step: int) -> bool:
    return bool(step > model.fixed and model.nodes[route.nodes[step]].state == OPEN)


@kernel
def keep_only_first(model: Model, route: Route) -> None:
    """Empty the route, but for the step that must come first and that order's drop-off."""
    route.size = 0
    if model.fixed:
        append(route, model.first)
        if model.nodes[model.first].load_change > 0:
            append(route, model.first + 1)


@kernel
def list_held(model: Model, route: Route) -> None:
    """The plainest route that breaks no hard rule: empty the bag, then one at a time."""
    keep_only_first(model, route)
    for state in (ON_BOARD, CLAIMED):
        for order in range(model.orders):
            if model.nodes[2 * order].state == state and model.first >> 1 != order:
                if state == CLAIMED:
                    append(route, 2 * order)
                append(route, 2 * order + 1)
