"""How a platform pays. The defaults are the paper's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tiffin_common.compiler import shared

MAX_TIERS = 16
TOLERANCE_MIN = 1e-6  # keeps rounding from deciding a tier or a limit
NEVER_MIN = 1e9


class LateTier(NamedTuple):
    """An order up to this late earns this share of its fee. The last tier has no bound."""

    up_to_min: float | None
    fee_share: float


class PaceFloor(NamedTuple):
    """Each order an hour short of this pace costs `penalty`."""

    orders_per_hour: float
    penalty: float


class PaceTier(NamedTuple):
    """From this pace on, every order earns a bonus."""

    orders_per_hour: float
    bonus_per_order: float


PACKED_RULES = np.dtype(
    [
        ("five_star_bonus", "f8"),
        ("floor_per_hour", "f8"),
        ("floor_penalty", "f8"),
        ("late_tiers", "i8"),
        ("pace_tiers", "i8"),
        ("late_up_to_min", "f8", MAX_TIERS),
        ("late_fee_share", "f8", MAX_TIERS),
        ("pace_per_hour", "f8", MAX_TIERS),
        ("pace_bonus", "f8", MAX_TIERS),
    ],
    align=True,
)


@shared
def pay_and_slack(
    rules_record: Any, fee: float, late_min: float, five_star_chance: float
) -> tuple[float, float]:
    """What a delivery pays, and how many minutes later it would still be in the same tier."""
    if late_min < -TOLERANCE_MIN:
        return fee + rules_record["five_star_bonus"] * five_star_chance, -TOLERANCE_MIN - late_min
    last = rules_record["late_tiers"] - 1
    for tier in range(last):
        slack_min = rules_record["late_up_to_min"][tier] + TOLERANCE_MIN - late_min
        if slack_min >= 0:
            return fee * rules_record["late_fee_share"][tier], slack_min
    return fee * rules_record["late_fee_share"][last], NEVER_MIN


@shared
def delivery_pay(rules_record: Any, fee: float, late_min: float, five_star_chance: float) -> float:
    """What a delivery pays under `PayRules.packed[0]`. The deadline itself is late."""
    return float(pay_and_slack(rules_record, fee, late_min, five_star_chance)[0])


_Part = TypeVar("_Part", LateTier, PaceFloor, PaceTier)


def _as(kind: type[_Part], given: Any) -> _Part:
    return kind(**given) if isinstance(given, Mapping) else kind(*given)


@dataclass(frozen=True)
class PayRules:
    """Build once and reuse. A tier or floor may also be a plain tuple or a mapping."""

    five_star_bonus: float = 1.0
    late_tiers: Sequence[LateTier] = (LateTier(15, 0.7), LateTier(30, 0.5), LateTier(None, -0.7))
    pace_floor: PaceFloor | None = PaceFloor(5, 0.5)  # noqa: RUF009 - immutable
    pace_tiers: Sequence[PaceTier] = (PaceTier(12, 0.5), PaceTier(16, 1.0))
    packed: Any = field(init=False, repr=False, compare=False)
    """The same rules as compiled code reads them."""

    def __post_init__(self) -> None:
        late = tuple(_as(LateTier, tier) for tier in self.late_tiers)
        pace = tuple(_as(PaceTier, tier) for tier in self.pace_tiers)
        floor = None if self.pace_floor is None else _as(PaceFloor, self.pace_floor)
        bounds_min = [inf if tier.up_to_min is None else tier.up_to_min for tier in late]
        paces = [tier.orders_per_hour for tier in pace]
        if not late or bounds_min[-1] != inf:
            raise ValueError("late_tiers: the last tier must have no upper bound")
        for name, limits in ("late_tiers", bounds_min), ("pace_tiers", paces):
            if len(limits) > MAX_TIERS:
                raise ValueError(f"{name}: at most {MAX_TIERS} tiers are supported")
            if any(earlier >= later for earlier, later in pairwise(limits)):
                raise ValueError(f"{name}: the tiers must be in rising order")

        packed = np.zeros(1, PACKED_RULES)
        packed["five_star_bonus"] = self.five_star_bonus
        packed["floor_per_hour"], packed["floor_penalty"] = floor or (0, 0)
        packed["late_tiers"], packed["pace_tiers"] = len(late), len(pace)
        packed["late_up_to_min"][0, : len(late)] = bounds_min
        packed["late_fee_share"][0, : len(late)] = [tier.fee_share for tier in late]
        packed["pace_per_hour"][0, : len(pace)] = paces
        packed["pace_bonus"][0, : len(pace)] = [tier.bonus_per_order for tier in pace]
        tidy = {"late_tiers": late, "pace_floor": floor, "pace_tiers": pace, "packed": packed}
        for name, value in tidy.items():
            object.__setattr__(self, name, value)

    def pay(self, fee: float, late_min: float, five_star_chance: float) -> float:
        """What one delivery pays, before any pace pay. `late_min` is negative if it is early."""
        return delivery_pay(self.packed[0], fee, late_min, five_star_chance)
