"""The pay settings, as the solver reads them and for an order that has been delivered."""

from solver import LateTier, PaceFloor, PaceTier, PayRules
from streams.settings import PaySettings


def pay_rules(pay: PaySettings, *, with_pace: bool) -> PayRules:
    floor = PaceFloor(pay.pace_floor.orders_per_hour, pay.pace_floor.penalty)
    pace = [PaceTier(tier.orders_per_hour, tier.bonus_per_order) for tier in pay.pace_tiers]
    return PayRules(
        five_star_bonus=pay.five_star_bonus,
        late_tiers=[LateTier(tier.up_to_min, tier.fee_share) for tier in pay.late_tiers],
        pace_floor=floor if with_pace else None,
        pace_tiers=pace if with_pace else (),
    )


def delivery_pay(pay: PaySettings, fee: float, late_min: float, five_star: float) -> float:
    if late_min < 0:
        return fee + five_star * pay.five_star_bonus
    tier = next(t for t in pay.late_tiers if t.up_to_min is None or late_min <= t.up_to_min)
    return tier.fee_share * fee
