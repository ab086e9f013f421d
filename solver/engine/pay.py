"""The pay rules, applied."""

from solver.engine.layout import TOLERANCE_MIN, Model, Node
from solver.engine.native import larger
from solver.rules import pay_and_slack
from tiffin_common.compiler import inlined, kernel


@kernel
def five_star_chance(model: Model, order: int, delivered_min: float) -> float:
    chances, knots_min = model.five_star[order], model.five_star_at_min[order]
    chance: float = chances[0]
    for knot in range(1, model.knots):
        passed_min = delivered_min - knots_min[knot - 1]
        if passed_min <= 0:
            break
        if delivered_min < knots_min[knot]:
            chance += (
                (chances[knot] - chance) * passed_min / (knots_min[knot] - knots_min[knot - 1])
            )
            break
        chance = chances[knot]
    return chance


@inlined
def order_pay(model: Model, dropoff: int, delivered_min: float) -> tuple[float, float]:
    """What the order pays, and how much later it could arrive in the same tier."""
    node = model.nodes[dropoff]
    late_min, chance = delivered_min - node.deadline_min, node.top_chance
    if model.knots > 1 and late_min < 0:
        chance = five_star_chance(model, dropoff >> 1, delivered_min)
    return pay_and_slack(model.rules, node.fee, late_min, chance)


@inlined
def step_worth(model: Model, node: int, stamp_min: float) -> float:
    """What doing this node at this time adds to the objective."""
    facts = model.nodes[node]
    worth: float = -facts.minute_price * stamp_min
    if facts.load_change < 0:
        worth += order_pay(model, node, stamp_min)[0] + facts.prize
    return worth


@inlined
def pace_pay(model: Model, served: int, finish_min: float) -> float:
    rules = model.rules
    if rules.floor_per_hour == 0 and rules.pace_tiers == 0:
        return 0.0
    per_hour = 60 * served / larger(finish_min, TOLERANCE_MIN)
    if per_hour < rules.floor_per_hour:
        return float(-rules.floor_penalty * (rules.floor_per_hour - per_hour))
    bonus = 0.0
    for tier in range(rules.pace_tiers):
        if per_hour >= rules.pace_per_hour[tier] - TOLERANCE_MIN:
            bonus = rules.pace_bonus[tier]
    return served * bonus


@inlined
def overtime_cost(model: Model, last: Node, finish_min: float) -> float:
    return float(model.overtime_price * larger(finish_min - last.overtime_from_min, 0.0))


@inlined
def objective(model: Model, worth: float, finish_min: float, ridden_min: float) -> float:
    if model.by_rate:
        if worth < 0 and model.held:
            # A loss that cannot be declined is not made better by dragging it out.
            return worth * (1 + finish_min / 60)
        return 60 * worth / (finish_min + TOLERANCE_MIN)
    return float(worth - model.minute_price * finish_min - model.riding_price * ridden_min)
