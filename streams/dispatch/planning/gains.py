"""What each offer of a plan is really worth, with ready times unknown and riding paid for."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver import RECHARGE, Plan, Prices, evaluate
from solver.api import mean_pay_gains
from streams.dispatch.planning.plan import CourierPlan, overtime_min
from streams.dispatch.planning.problem import Objective
from streams.messages import Bid, BidPart
from streams.settings import Goal

DECIMALS = 3
GAIN_PARTS: dict[Goal, BidPart] = {"pay": "pay", "service": "on_time"}


class Choice(NamedTuple):
    """An open order that a courier may take. The amounts steer the search, and none is pay."""

    urgency: float = 0.0  # the same for every courier
    favour: float = 0.0  # the same for every order; negative for a courier who ignores offers
    cost_to_others: float = 0.0  # what the bid must exceed
    common_risk: float = 0.0  # the pay that an unknown ready time would cost any courier

    @property
    def prize(self) -> float:
        """What the solver adds for serving the order."""
        return self.urgency + self.favour - self.cost_to_others


def offer_gains(
    plan: CourierPlan, choices: Mapping[str, Choice], objective: Objective, cost_per_km: float
) -> tuple[dict[int, float], dict[int, float]]:
    """By row, what each offer adds to the objective, and to the courier's pay net of riding."""
    problem, solved = plan.problem, plan.solved
    gains = {row: solved.gain.item(row) for row in plan.offered}
    pay_gains = {row: solved.pay_gain.item(row) for row in plan.offered}
    if objective.weighs_risk and any(problem.orders[row].ready_spread_min for row in plan.served):
        ready_min = (np.array([o.ready_scenarios_s for o in problem.orders]) - problem.now_s) / 60
        if problem.collect_from_min is not None:
            ready_min = np.maximum(ready_min, problem.collect_from_min[:, None])
        expected = mean_pay_gains(problem.arrays, solved.route, ready_min)
        for row in plan.offered:
            common_risk = choices[problem.orders[row].order_id].common_risk
            gains[row] += expected.item(row) + common_risk - pay_gains[row]
            pay_gains[row] = expected.item(row)
    for row in plan.offered if cost_per_km else ():
        added_min = solved.ridden_min - _without(plan, row).ridden_min
        pay_gains[row] -= cost_per_km * added_min * problem.km_per_min
    return gains, pay_gains


def itemised_bid(
    plan: CourierPlan,
    order_id: str,
    choices: Mapping[str, Choice],
    objective: Objective,
    goal: Goal,
) -> Bid:
    """What an offer adds to the plan, price by price."""
    problem, solved, choice = plan.problem, plan.solved, choices[order_id]
    row = next(row for row in plan.offered if problem.orders[row].order_id == order_id)
    without, prices = _without(plan, row), objective.prices or Prices()
    time = prices.minute * (without.finish_min - solved.finish_min)
    riding = prices.riding_minute * (without.ridden_min - solved.ridden_min)
    overtime = objective.overtime_price * (
        overtime_min(problem, without) - overtime_min(problem, solved)
    )
    costs = (
        solved.gain.item(row) - solved.pay_gain.item(row) - problem.arrays.orders.prize.item(row)
    )
    parts: dict[BidPart, float] = {
        GAIN_PARTS[goal]: offer_gains(plan, choices, objective, 0.0)[1][row],
        "time": time,
        "riding": riding,
        "waiting": costs - time - riding - overtime,
        "overtime": overtime,
        "urgency": choice.urgency + choice.common_risk,
        "fairness" if choice.favour > 0 else "ignored_offers": choice.favour,
    }
    return bid_of(problem.courier.courier_id, parts)


def bid_of(courier_id: str, parts: Mapping[BidPart, float]) -> Bid:
    """Leaves out the parts that round to nothing."""
    shown = {name: rounded for name, part in parts.items() if (rounded := round(part, DECIMALS))}
    return Bid(courier_id=courier_id, total=round(sum(shown.values()), DECIMALS), parts=shown)


def _without(plan: CourierPlan, row: int) -> Plan:
    rest = [step for step in plan.route if step[0] != row or step[1] == RECHARGE]
    return evaluate(plan.problem.arrays, np.array(rest, np.int64).reshape(-1, 2))
