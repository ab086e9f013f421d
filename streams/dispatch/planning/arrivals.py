"""When the orders of a plan should reach their doors."""

from math import sqrt

from models.forecast import Z_90
from solver import DROPOFF, PICKUP
from streams.dispatch.learning.risks import Arrival, Risks
from streams.dispatch.planning.plan import CourierPlan


def arrivals_of(plan: CourierPlan, risks: Risks) -> dict[str, Arrival]:
    """By order. Errors come from uneven legs and from unready food."""
    problem, solved, arrivals = plan.problem, plan.solved, {}
    variance, left_min = 0.0, problem.arrays.courier.start_min
    columns = solved.arrive_min.tolist(), solved.stamp_min.tolist(), solved.leave_min.tolist()
    for (row, action), arrive_min, stamp_min, leave_min in zip(plan.route, *columns, strict=True):
        if arrive_min > left_min or not variance:
            variance += risks.physics.leg_variance(arrive_min - left_min)
        left_min, stamp_s = leave_min, problem.now_s + 60 * stamp_min
        if action == PICKUP:
            overrun_min = max(0.0, problem.orders[row].ready_p90_s - stamp_s) / 60
            variance += (overrun_min / Z_90) ** 2
        elif action == DROPOFF:
            order, spread_s = problem.orders[row], 60 * sqrt(variance)
            is_unsure = order.ready_spread_min > 0 or problem.courier.start.is_guessed
            stage = 2 * order.state + is_unsure
            arrival = risks.arrival(stamp_s, spread_s, order.deadline_s, problem.now_s, stage)
            arrivals[order.order_id] = (
                arrival._replace(late_risk=0.0) if order.is_going_back else arrival
            )
    return arrivals
