"""The pay settings as the solver's rules."""

from math import inf

from solver import LateTier, PaceFloor, PaceTier, PayRules
from streams.settings import CoreSettings, PaySettings


def pay_rules(pay: PaySettings, *, with_pace: bool) -> PayRules:
    floor = PaceFloor(pay.pace_floor.orders_per_hour, pay.pace_floor.penalty)
    pace = [PaceTier(tier.orders_per_hour, tier.bonus_per_order) for tier in pay.pace_tiers]
    return PayRules(
        five_star_bonus=pay.five_star_bonus,
        late_tiers=[LateTier(tier.up_to_min, tier.fee_share) for tier in pay.late_tiers],
        pace_floor=floor if with_pace else None,
        pace_tiers=pace if with_pace else (),
    )


def goal_rules(settings: CoreSettings, *, with_pace: bool) -> PayRules:
    """What the search counts for a delivery. On wages that is not money, but 1 if it is on time."""
    if settings.dispatch.goal == "service":
        return PayRules(1.0, [LateTier(None, 0.0)], pace_floor=None, pace_tiers=())
    return pay_rules(settings.pay, with_pace=with_pace)


def paying_lateness_min(pay: PaySettings) -> float:
    """How late an order can be and still pay something."""
    lateness_min = 0.0
    for tier in pay.late_tiers:
        if tier.fee_share <= 0:
            break
        lateness_min = inf if tier.up_to_min is None else tier.up_to_min
    return lateness_min
