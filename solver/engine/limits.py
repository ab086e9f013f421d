"""The limits that tie steps together: room, time in the bag, promises and the break.

A spell is a run of steps from the pickup of an open order until no open order is on board.
A spell that would overlap the break begins after it instead.
"""

from solver.engine.layout import TOLERANCE_MIN, Model, Node, Route
from solver.engine.legs import leg
from solver.engine.native import larger, smaller
from solver.problem import DROPOFF, OPEN, PICKUP
from tiffin_common.compiler import inlined, kernel


@inlined
def has_room(model: Model, previous: Node, pickup: Node, load: int) -> bool:
    """Whether a courier with this load may make the pickup next."""
    if load == 0:  # a held order that is too large for the bag is carried alone
        return bool(pickup.load_change <= model.capacity or pickup.state != OPEN)
    if model.single_store and previous.loading_place != pickup.place:
        return False
    return bool(load + pickup.load_change <= model.capacity)


@inlined
def rest_before(model: Model, previous: Node, stamp_min: float, pickup: Node) -> float:
    """How long it is from setting off for the pickup until the break's end; 0 after it."""
    leave_min = stamp_min + (previous.after_min if previous.visit != pickup.visit else 0.0)
    rest_min: float = model.break_end_min - leave_min
    return rest_min if rest_min > TOLERANCE_MIN else 0.0


@inlined
def runs_into_break(model: Model, dropoff: Node, stamp_min: float) -> bool:
    return bool(stamp_min + dropoff.after_min > model.break_start_min + TOLERANCE_MIN)


@kernel
def find_rest(model: Model, route: Route) -> tuple[int, float]:
    """The step that must wait for the break's end and for how long, or two zeros."""
    previous, stamp_min = model.nodes[model.start], model.start_min
    open_on_board, spell_at, rest_min = 0, 0, 0.0
    for at in range(1, route.size + 1):
        node = model.nodes[route.nodes[at]]
        if node.state == OPEN and node.action == PICKUP:
            if open_on_board == 0:
                spell_at, rest_min = at, rest_before(model, previous, stamp_min, node)
            open_on_board += 1
        stamp_min = larger(stamp_min + leg(model, previous, node)[1], node.ready_min)
        if node.state == OPEN and node.action == DROPOFF:
            if runs_into_break(model, node, stamp_min):
                return spell_at if rest_min else 0, rest_min
            open_on_board -= 1
        previous = node
    return 0, 0.0


@inlined
def due_min(dropoff: Node, picked_min: float) -> float:
    """The last moment for a drop-off, by its time in the bag and any promise."""
    return smaller(picked_min + dropoff.max_bag_min, dropoff.promised_min)


@inlined
def over_limit(dropoff: Node, picked_min: float, stamp_min: float) -> float:
    over_min = stamp_min - due_min(dropoff, picked_min)
    return over_min if over_min > TOLERANCE_MIN else 0.0


@kernel
def check_limits(model: Model, route: Route) -> None:
    """Of a timed route: an open order past its limit breaks it, and a held one is excess."""
    for at in range(1, route.size + 1):
        if model.nodes[route.nodes[at]].action == DROPOFF:
            route.picked_min[route.nodes[at] >> 1] = 0.0  # right for an order already on board
    for at in range(1, route.size + 1):
        node, order = model.nodes[route.nodes[at]], route.nodes[at] >> 1
        if node.action == PICKUP:
            route.picked_min[order] = route.steps[at].stamp_min
        elif node.action == DROPOFF:
            over_min = over_limit(node, route.picked_min[order], route.steps[at].stamp_min)
            if node.state != OPEN:
                route.excess_min += over_min
            elif over_min and not 0 < route.broken_at < at:
                route.broken_at = at


@kernel
def tighten_window(model: Model, route: Route, at: int) -> None:
    """Narrow the times that a step may take, if the rest and its pickup stay where they are."""
    node, step = model.nodes[route.nodes[at]], route.steps[at]
    if at == route.rest_at:
        step.ready_min = step.stamp_min
    if node.action == DROPOFF:
        limit_min = larger(due_min(node, route.picked_min[route.nodes[at] >> 1]), step.stamp_min)
        step.latest_min = smaller(step.latest_min, limit_min + TOLERANCE_MIN)
        step.slack_min = smaller(step.slack_min, step.latest_min - step.stamp_min)
