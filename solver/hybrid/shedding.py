"""Takes out of a route whatever does not earn its place."""

from solver.engine.editing import copy_nodes, is_optional, remove_at
from solver.engine.effort import spent
from solver.engine.layout import EPSILON, Model, Route, Work
from solver.engine.legs import leg
from solver.engine.native import larger
from solver.engine.report import shortfall_is_forced
from solver.engine.schedule import schedule, schedule_with_slack
from solver.hybrid.layout import LONG_ROUTE
from solver.problem import DROPOFF, RECHARGE
from tiffin_common.compiler import inlined, kernel


@inlined
def _saving(model: Model, route: Route, first: int, last: int, minute_price: float) -> float:
    """What leaving out these consecutive steps saves at most, in time and riding."""
    before = route.steps[first - 1]
    ride_min = route.steps[first].ride_min + (route.steps[last].ride_min if last > first else 0.0)
    if last == route.size:
        return float(
            minute_price * (route.finish_min - before.stamp_min) + model.riding_price * ride_min
        )
    after = route.steps[last + 1]
    bypass = leg(model, model.nodes[route.nodes[first - 1]], model.nodes[route.nodes[last + 1]])
    sooner_min = 0.0 if after.idle_min else after.stamp_min - before.stamp_min - bypass[1]
    return float(
        minute_price * sooner_min + model.riding_price * (ride_min + after.ride_min - bypass[0])
    )


@kernel
def _worst_step(work: Work, route: Route) -> int:
    """A step of the open order or recharge whose removal raises the score most, or 0."""
    model, trial = work.model, work.scratch
    minute_price = larger(route.value, 0.0) / 60 if model.by_rate else model.minute_price
    worst, best_score = 0, route.score + EPSILON
    for at in range(1, route.size + 1):
        node = route.nodes[at]
        action = model.nodes[node].action
        work.marks[node] = at
        if action == RECHARGE and at > model.fixed:
            margin = 3 * EPSILON  # a stop that changes nothing goes too
        elif action == DROPOFF and is_optional(model, route, at):
            margin, picked_at = 0.0, work.marks[node - 1]
            saving = _saving(model, route, at - (picked_at == at - 1), at, minute_price)
            if picked_at < at - 1:
                saving += _saving(model, route, picked_at, picked_at, minute_price)
            worth = route.steps[at].worth + route.steps[picked_at].worth
            if saving < worth and route.score == route.value and not route.rest_at:
                continue
        else:
            continue
        if route.size > LONG_ROUTE and spent(work.effort):
            break
        copy_nodes(route, trial)
        remove_at(model, trial, at)
        if schedule(model, trial) + margin > best_score:
            worst, best_score = at, trial.score + margin
    return worst


@kernel
def shed(work: Work, route: Route) -> None:
    """Remove open orders and recharges, the worst first, while that raises the score."""
    model = work.model
    while True:
        worst = _worst_step(work, route)
        if worst:
            remove_at(model, route, worst)
        elif (route.overrun_min or route.excess_min) and not shortfall_is_forced(
            model, route, work.scratch
        ):
            copy_nodes(work.scratch, route)  # no one order is to blame, so all the open ones go
            if not (model.held or model.fixed):
                route.size = 0
        else:
            return
        schedule_with_slack(model, route)
