"""Makes a feasible route out of whatever warm start was given."""

from solver.engine.editing import append, remove_at
from solver.engine.layout import Route, Stored, Work
from solver.engine.schedule import schedule, schedule_with_slack
from solver.problem import DROPOFF, ON_BOARD, PICKUP, RECHARGE
from tiffin_common.compiler import kernel

_UNSEEN, _AWAITED, _WHOLE, _PLACED = 0, 1, 2, 3


@kernel
def adopt(work: Work, warm: Stored, route: Route) -> None:
    """Keep the warm start's whole orders and its recharges, behind the step that must be first."""
    model, status = work.model, work.marks
    for order in range(model.orders):
        pickup = 2 * order
        is_picked = model.nodes[pickup].state == ON_BOARD or pickup == model.first
        status[pickup] = _PLACED if is_picked else _UNSEEN
        status[pickup + 1] = _AWAITED if is_picked else _UNSEEN
    for at in range(1, warm.size + 1):
        node = warm.nodes[at]
        action = model.nodes[node].action
        if action == PICKUP and status[node + 1] == _UNSEEN:
            status[node + 1] = _AWAITED
        elif action == DROPOFF and status[node] == _AWAITED:
            status[node] = _WHOLE
            if status[node - 1] == _UNSEEN:
                status[node - 1] = _WHOLE

    route.size = 0
    if model.fixed:
        append(route, model.first)
        status[model.first] = _PLACED
        if model.nodes[model.first].action == PICKUP and status[model.first + 1] != _WHOLE:
            append(route, model.first + 1)
    for at in range(1, warm.size + 1):
        node = warm.nodes[at]
        if model.nodes[node].action == RECHARGE:
            is_kept = route.size == 0 or route.nodes[route.size] != node
        else:
            is_due = model.nodes[node].action == PICKUP or status[node - 1] == _PLACED
            is_kept = status[node] == _WHOLE and is_due
        if is_kept:
            append(route, node)
            status[node] = _PLACED


@kernel
def cut_broken(work: Work, route: Route) -> None:
    """Remove orders, held ones too, until the route breaks no rule."""
    model = work.model
    schedule(model, route)
    while route.broken_at:
        remove_at(model, route, route.broken_at)
        schedule(model, route)
    schedule_with_slack(model, route)
