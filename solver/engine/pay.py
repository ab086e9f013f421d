"""The pay rules, applied."""

from solver.engine.compiler import inlined, kernel
from solver.engine.layout import NEVER_MIN, TOLERANCE_MIN, Model
from solver.engine.native import larger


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
    node, rules = model.nodes[dropoff], model.rules
    late_min = delivered_min - node.deadline_min
    if late_min < -TOLERANCE_MIN:
        pay = node.top_pay
        if model.knots > 1:
            chance = five_star_chance(model, dropoff >> 1, delivered_min)
            pay = node.fee + rules.five_star_bonus * chance
        return pay, -TOLERANCE_MIN - late_min
    for tier in range(rules.late_tiers - 1):
        room_min = rules.late_up_to_min[tier] + TOLERANCE_MIN - late_min
        if room_min >= 0:
            return node.fee * rules.late_fee_share[tier], room_min
    return node.fee * rules.late_fee_share[rules.late_tiers - 1], NEVER_MIN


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
    per_hour = 60 * served / larger(finish_min, TOLERANCE_MIN)
    if per_hour < rules.floor_per_hour:
        return float(-rules.floor_penalty * (rules.floor_per_hour - per_hour))
    bonus = 0.0
    for tier in range(rules.pace_tiers):
        if per_hour >= rules.pace_per_hour[tier] - TOLERANCE_MIN:
            bonus = rules.pace_bonus[tier]
    return served * bonus


@inlined
def objective(model: Model, worth: float, finish_min: float, ridden_min: float) -> float:
    if model.by_rate:
        if worth < 0 and model.held:
            # A loss that cannot be declined is not made better by dragging it out.
            return worth * (1 + finish_min / 60)
        return 60 * worth / (finish_min + TOLERANCE_MIN)
    return float(worth - model.minute_price * finish_min - model.riding_price * ridden_min)
