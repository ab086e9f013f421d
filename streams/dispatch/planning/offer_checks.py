"""Offers that a plan may not contain, however well they score."""

from solver import DROPOFF, OPEN, PICKUP
from streams.dispatch.planning.plan import CourierPlan
from streams.dispatch.planning.problem import Objective

LONGEST_HOLD_MIN = 5.0


def unfair_offer(
    plan: CourierPlan, gains: dict[int, float], pay_gains: dict[int, float], objective: Objective
) -> int | None:
    """The row of one such offer, if there is any."""
    # Prizes may steer a courier, but never to an order that lowers their real pay.
    answerable = [row for row in plan.offered if not plan.problem.orders[row].subsidy]
    if answerable and pay_gains[worst := min(answerable, key=pay_gains.__getitem__)] < 0:
        return worst
    # The search sees only the mean ready times, and so may take what the spread spoils.
    worst = min(plan.offered, key=gains.__getitem__)
    if gains[worst] < min(0.0, plan.solved.gain.item(worst)) - objective.margin:
        return worst
    return _holding_offer(plan, objective)


def _holding_offer(plan: CourierPlan, objective: Objective) -> int | None:
    """Ready food does not sit out a wait for other food, if an idle courier could take either."""
    if objective.has_idle_rival is None or len(plan.served) < 2:
        return None
    orders, courier_id = plan.problem.orders, plan.problem.courier.courier_id
    visit_wait_min, place = 0.0, None
    for step, wait_min in enumerate(plan.solved.wait_min.tolist()):
        awaited, action = plan.route[step]
        last_place, place = place, plan.problem.place_of(awaited, action)
        visit_wait_min = wait_min + (visit_wait_min if place == last_place else 0)
        if action != PICKUP or visit_wait_min <= LONGEST_HOLD_MIN:
            continue
        ready_by_s = plan.stamp_s(step) - 60 * LONGEST_HOLD_MIN
        for held_up, later_action in plan.route[step + 1 :]:
            if later_action != DROPOFF or held_up == awaited:
                continue
            if orders[held_up].ready_s < ready_by_s and not orders[held_up].is_for_later:
                for row in awaited, held_up:
                    is_offered = orders[row].state == OPEN
                    if is_offered and objective.has_idle_rival(orders[row].order_id, courier_id):
                        return row
    return None
