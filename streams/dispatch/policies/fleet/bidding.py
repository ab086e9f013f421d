"""Passes of bidding, until nobody is outbid."""

from collections.abc import Iterable
from math import inf

from solver import Prices
from streams.dispatch.pay import pay_rules
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.offers import Award
from streams.dispatch.planning.planner import Choice
from streams.dispatch.planning.problem import Objective
from streams.dispatch.planning.state import Affected
from streams.dispatch.policies.fleet.candidates import Candidates, Invitations
from streams.dispatch.policies.fleet.fair_shares import FairShares
from streams.dispatch.policies.fleet.pricing import (
    DIVERSION_MARGIN,
    PLAN_MARGIN,
    current_pricing,
    head_start,
    prize,
    riding_price,
    share_of_rate,
)
from streams.dispatch.policies.parts import PolicyParts

MOST_PASSES = 4
REOPENING_LOSS = 0.1  # of the usual fee: an offer whose bid falls by this goes up for bids again
# How much of an idle courier's estimated gain is counted on when another thinks of letting go.
IDLE_RIVAL_TRUST = 0.7


class Fleet:
    """Gives each order to the courier who gains most by it, net of the price of their time."""

    claims_late = True

    def __init__(self, parts: PolicyParts) -> None:
        self._settings, self._state, self._offers, self._earnings, physics, self._planner = parts
        self._physics = physics
        self._rules = pay_rules(parts.settings.pay, with_pace=False)
        self._shares = FairShares(parts.state)
        self._candidates = Candidates(
            parts.state, parts.offers, parts.settings, physics, self._rules, self._shares
        )

    def assign(self, affected: Affected) -> None:
        """Whoever is outbid, and whatever is dropped or bid down, opens the next pass."""
        state, candidates = self._state, self._candidates
        self._shares.update(affected)
        self._pricing = pricing = current_pricing(
            self._earnings,
            self._settings,
            self._physics.correction,
            state.now_s,
            self._shares.due_orders,
        )
        candidates.begin_round(affected, pricing)
        due, orders = affected.couriers, affected.orders
        seekers = affected.couriers | affected.looking
        passes = max(1, round(MOST_PASSES * state.effort))
        while seekers or orders:
            # With no invitations nobody is outbid, so the pass after the last is the end.
            invitations = candidates.invite(seekers, orders) if passes > 0 else {}
            passes -= 1
            seekers, orders = {}, {}
            for courier_id in _best_gain_first(due, invitations):
                gains = invitations.get(courier_id)
                wanted = candidates.worth_a_bid(courier_id, gains) if gains else {}
                if (wanted or courier_id in due) and (courier := state.couriers.get(courier_id)):
                    award = self._bid(courier, wanted)
                    seekers.pop(courier_id, None)
                    seekers |= dict.fromkeys(award.outbid)
                    orders |= dict.fromkeys(award.dropped)
                    for order_id, loss in award.losses.items():
                        if loss > REOPENING_LOSS * pricing.fee:
                            orders[order_id] = None
            due = seekers

    def objective(self, courier: LiveCourier) -> Objective:
        pricing = self._pricing
        share = share_of_rate(pricing, courier.idle_since_s)
        prices = Prices(
            share * pricing.minute,
            riding_price(pricing, share, courier.terms.speed_kmh),
            pricing.waiting_minute,
            pricing.bag_minute,
        )
        margins = PLAN_MARGIN * pricing.fee, DIVERSION_MARGIN * pricing.fee
        return Objective(
            self._rules, prices, *margins, self._candidates.has_idle_rival, weighs_risk=True
        )

    def _bid(self, courier: LiveCourier, wanted: dict[str, float]) -> Award:
        pricing, courier_id = self._pricing, courier.courier_id
        share = share_of_rate(pricing, courier.idle_since_s)
        lead = head_start(
            pricing, share, self._offers.pass_count(courier_id), self._shares.credit(courier_id)
        )
        choices = {}
        for order_id in (*self._offers.to(courier_id), *wanted):
            order = self._state.orders[order_id]
            worth = order.subsidy + prize(
                pricing, order.begun_s, order.ready_s, order.ready_spread_min, order.trip_km
            )
            cost, risk = (
                self._cost_to_others(order_id, wanted),
                self._candidates.common_risks[order_id],
            )
            choices[order_id] = Choice(worth + lead, cost, risk)
        award = self._planner.plan(courier_id, choices, self.objective(courier))
        self._candidates.note_planned(courier_id, wanted)
        return award

    def _cost_to_others(self, order_id: str, wanted: dict[str, float]) -> float:
        """Taking an order costs its courier's gain; keeping one, the best idle courier's."""
        if not wanted:
            return 0.0
        price, offer = self._candidates.asking_price(order_id), self._offers.get(order_id)
        if order_id in wanted or offer is None:
            return price
        if price == inf:
            return 0.0
        rival_gain = self._candidates.best_idle_gain(order_id)
        return IDLE_RIVAL_TRUST * min(rival_gain, max(0.0, offer.bid))


def _best_gain_first(due: Iterable[str], invitations: Invitations) -> list[str]:
    """Those with nothing to bid for go first, which brings their asking prices up to date."""
    best = {courier_id: max(gains.values()) for courier_id, gains in invitations.items()}
    return sorted(dict.fromkeys([*due, *best]), key=lambda key: -best.get(key, inf))
