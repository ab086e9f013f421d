"""Passes of bidding, until nobody is outbid."""

from collections.abc import Iterable
from math import inf

from solver import Prices
from streams.dispatch.pay import goal_rules
from streams.dispatch.planning.courier import LiveCourier
from streams.dispatch.planning.gains import Choice, itemised_bid
from streams.dispatch.planning.offers import Award
from streams.dispatch.planning.problem import Objective
from streams.dispatch.planning.state import Affected, Ids
from streams.dispatch.policies.fleet.candidates import Candidates, Invitations
from streams.dispatch.policies.fleet.fair_shares import FairShares
from streams.dispatch.policies.fleet.pricing import (
    current_pricing,
    favour,
    riding_price,
    share_of_rate,
    urgency,
)
from streams.dispatch.policies.parts import PolicyParts
from streams.messages import Bid

MOST_PASSES = 100  # a guard: at full effort, bidding ends because nobody has a better bid
IRRESISTIBLE = 100  # orders' worth: with so much on top, an order is taken if it can be


class Fleet:
    """Gives each order to the courier who gains most by it, net of the price of their time."""

    claims_late = True

    def __init__(self, parts: PolicyParts) -> None:
        self._settings, self._parameters, self._state, self._offers = parts[:4]
        self._earnings, self._physics, self._planner = parts[4:]
        self._rules = goal_rules(parts.settings, with_pace=False)
        self._shares = FairShares(parts.state, parts.parameters.fair_share)
        self._candidates = Candidates(parts, self._rules, self._shares)

    def assign(self, affected: Affected) -> None:
        """Whoever and whatever is invited, outbid, dropped or bid down goes into the next pass."""
        state, candidates = self._state, self._candidates
        self._shares.update(affected)
        self._pricing = current_pricing(
            self._parameters,
            self._earnings,
            self._settings,
            self._physics.correction,
            state.now_s,
            self._shares.due_orders,
        )
        candidates.begin_round(affected, self._pricing)
        due, orders = affected.couriers, affected.orders
        seekers = affected.couriers | affected.looking
        passes = max(1, round(MOST_PASSES * state.effort**4))
        reopening_loss = self._parameters.reopening_loss * self._pricing.order_worth
        while seekers or orders:
            # With no invitations nobody is outbid, so the pass after the last is the end.
            invitations = candidates.invite(seekers, orders) if passes > 0 else {}
            passes -= 1
            orders = {order_id: None for gains in invitations.values() for order_id in gains}
            outbid: Ids = {}
            for courier_id in _best_gain_first(due, invitations):
                gains = invitations.get(courier_id)
                wanted = candidates.worth_a_bid(courier_id, gains) if gains else {}
                if (wanted or courier_id in due) and (courier := state.couriers.get(courier_id)):
                    award = self._bid(courier, wanted)
                    outbid.pop(courier_id, None)
                    outbid |= dict.fromkeys(award.outbid)
                    orders |= dict.fromkeys(award.dropped)
                    orders |= {o: None for o, loss in award.losses.items() if loss > reopening_loss}
            due, seekers = outbid, {c: None for c in seekers if c in invitations} | outbid
        self._explain_new_offers()

    def objective(self, courier: LiveCourier) -> Objective:
        pricing, parameters = self._pricing, self._parameters
        prices = Prices(
            share_of_rate(pricing, courier.idle_since_s) * pricing.minute,
            riding_price(pricing, courier.terms.speed_kmh),
            pricing.waiting_minute,
            pricing.bag_minute,
        )
        return Objective(
            self._rules,
            prices,
            parameters.plan_margin * pricing.order_worth,
            parameters.diversion_margin * pricing.order_worth,
            self._candidates.has_idle_rival,
            weighs_risk=True,
            overtime_price=pricing.overtime_minute,
        )

    def _bid(self, courier: LiveCourier, wanted: dict[str, float]) -> Award:
        courier_id = courier.courier_id
        costs = {
            o: self._cost_to_others(o, wanted) for o in (*self._offers.to(courier_id), *wanted)
        }
        award = self._planner.plan(
            courier_id, self._choices(courier, costs), self.objective(courier)
        )
        self._candidates.note_planned(courier_id, wanted)
        return award

    def _choices(
        self, courier: LiveCourier, costs_to_others: dict[str, float]
    ) -> dict[str, Choice]:
        pricing, courier_id = self._pricing, courier.courier_id
        share = share_of_rate(pricing, courier.idle_since_s)
        lead = favour(
            pricing, share, self._offers.pass_count(courier_id), self._shares.credit(courier_id)
        )
        choices = {}
        for order_id, cost in costs_to_others.items():
            order = self._state.orders[order_id]
            worth = order.subsidy + urgency(
                pricing, order.begun_s, order.ready_s, order.ready_spread_min, order.trip_km
            )
            choices[order_id] = Choice(worth, lead, cost, self._candidates.common_risks[order_id])
        return choices

    def _explain_new_offers(self) -> None:
        state, offers, goal = self._state, self._offers, self._settings.dispatch.goal
        winners = {
            order_id: state.couriers[courier_id]
            for courier_id in self._planner.replanned
            for order_id in offers.to(courier_id)
            if (offer := offers.get(order_id)) and offer.why is None
        }
        if not winners:
            return
        rivals = self._candidates.rivals(winners, IRRESISTIBLE * self._pricing.order_worth)
        for order_id, courier in winners.items():
            plan = state.plans[courier.courier_id]
            choices = self._choices(courier, dict.fromkeys(offers.to(courier.courier_id), 0.0))
            bids = (self._losing_bid(state.couriers[c], order_id) for c in rivals[order_id])
            winner = itemised_bid(plan, order_id, choices, self.objective(courier), goal)
            offers.explain(order_id, winner, next(filter(None, bids), None))

    def _losing_bid(self, courier: LiveCourier, order_id: str) -> Bid | None:
        """What the order would add to the courier's route and offers, if it may be offered."""
        order_ids = *self._offers.to(courier.courier_id), order_id
        choices = self._choices(
            courier, dict.fromkeys(order_ids, -IRRESISTIBLE * self._pricing.order_worth)
        )
        if not courier.start.has_arrived:  # they may not have been looked at in this round
            free_s = max(courier.start.free_s, self._state.now_s)
            courier = courier._replace(start=courier.start._replace(free_s=free_s))
        objective, goal = self.objective(courier), self._settings.dispatch.goal
        plan, gains = self._planner.fair_plan(courier, choices, objective)
        return (
            itemised_bid(plan, order_id, choices, objective, goal)
            if plan and order_id in gains
            else None
        )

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
        return self._parameters.idle_rival_trust * min(rival_gain, max(0.0, offer.bid))


def _best_gain_first(due: Iterable[str], invitations: Invitations) -> list[str]:
    """Those with nothing to bid for go first, which brings their asking prices up to date."""
    best = {courier_id: max(gains.values()) for courier_id, gains in invitations.items()}
    return sorted(dict.fromkeys([*due, *best]), key=lambda key: -best.get(key, inf))
