"""The default policy: time has a price, and couriers bid for orders with what they would gain."""

from collections.abc import Collection, Iterable
from math import inf

import numpy as np

from solver import OPEN, Prices
from streams.dispatch.planning.desk import Desk, Outcome
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.market import Market
from streams.dispatch.planning.pay import pay_rules
from streams.dispatch.planning.problem import Objective
from streams.dispatch.planning.screen import Floats, Screen, legs_of

BIDDERS_PER_ORDER = 6
ORDERS_PER_BIDDER = 6
MOST_ROUNDS = 4

# Shares of the zone's usual fee, so that they hold in any currency.
PLAN_MARGIN = 0.02
DIVERSION_MARGIN = 0.08
OUTBID_MARGIN = 0.03
SCREEN_ALLOWANCE = 0.03
RIDING_PRICE_PER_MIN = 0.004
PRIORITY_PER_MIN = 0.005
MOST_PRIORITY = 0.5
IGNORED_OFFER_HANDICAP = 0.05

IDLE_HALVES_PRICE_MIN = 10.0
# An order left waiting is taken to wait this much longer than one that is served at once.
NEGLECT_MIN = 30.0
# The expected overrun of a normal variable, in standard deviations.
OVERRUN_DEVIATIONS = 0.4

Invitations = dict[str, dict[str, float]]  # by courier and order, the rough gain


class Fleet:
    claims_late = True

    def __init__(self, desk: Desk, market: Market) -> None:
        self._desk, self._market = desk, market
        self._rules = pay_rules(desk.settings.pay, with_pace=False)
        self._legs: dict[str, Floats] = {}
        self._prices = Prices()
        self._fee = 1.0

    def assign(
        self, affected: Collection[str], looking: Collection[str], order_ids: Collection[str]
    ) -> None:
        """Rounds of bidding. Whoever is outbid, and whatever is dropped, opens the next round."""
        desk = self._desk
        self._set_prices()
        for courier_id in dict.fromkeys([*desk.seen, *affected]):
            self._survey(courier_id)
        due, orders = dict.fromkeys(affected), dict.fromkeys(order_ids)
        seekers = dict.fromkeys([*affected, *looking])
        rounds = max(1, round(MOST_ROUNDS * desk.effort))
        while seekers or orders:
            # With no invitations nobody is outbid, so the round after the last is the end.
            invitations = self._invite(seekers, orders) if rounds > 0 else {}
            rounds -= 1
            seekers, orders = {}, {}
            for courier_id in self._keenest_first(due, invitations):
                wanted = self._worth_a_bid(courier_id, invitations.get(courier_id, {}))
                if wanted or courier_id in due:
                    outcome = self._plan(courier_id, wanted)
                    seekers.pop(courier_id, None)
                    seekers |= dict.fromkeys(outcome.outbid)
                    orders |= dict.fromkeys(outcome.dropped)
            due = seekers

    def _set_prices(self) -> None:
        dispatch = self._desk.settings.dispatch
        self._fee = fee = self._market.usual_fee or 1.0
        self._prices = Prices(
            minute=self._market.rate_per_min,
            riding_minute=RIDING_PRICE_PER_MIN * fee,
            waiting_minute=dispatch.waiting_price_per_min,
            bag_minute=dispatch.bag_price_per_min,
        )

    def _prices_for(self, courier_id: str) -> Prices:
        """The going rate is not what a courier earns whom the work has been passing by."""
        idle_min = max(0.0, self._desk.now_s - self._desk.busy_at_s.get(courier_id, inf)) / 60
        share = 1 / (1 + idle_min / IDLE_HALVES_PRICE_MIN)
        minute, riding_minute, *customers = self._prices
        return Prices(minute * share, riding_minute * share, *customers)

    def _prize(self, job: Job) -> float:
        """Age counts for an order, and an erratic store against it."""
        now_s, prices = self._desk.now_s, self._prices
        age_min = max(0.0, now_s - job.posted_s) / 60
        priority = self._fee * min(MOST_PRIORITY, PRIORITY_PER_MIN * age_min)
        # The solver charges waiting only for orders that it serves; the others wait too.
        trip_min = 60 * job.trip_km / self._desk.settings.courier.speed_kmh
        soonest_min = max(0.0, job.ready_s - now_s) / 60 + trip_min
        spared = prices.waiting_minute * (soonest_min + NEGLECT_MIN) + prices.bag_minute * trip_min
        overrun_min = OVERRUN_DEVIATIONS * job.ready_spread_min
        return priority + spared - overrun_min * (prices.minute + prices.riding_minute)

    def _asking_price(self, order_id: str) -> float:
        """What another courier must gain by an order to take it from the one who has the offer."""
        desk = self._desk
        offer = desk.offers.get(order_id)
        if offer is None:
            return 0.0
        told = desk.ledger.message(offer.courier_id)
        for take in told.take if told else ():
            if take.order_id == order_id:
                # From `claim_at` on, the courier may be claiming it at this very moment.
                firm = take.claim_at <= desk.now_s
                return inf if firm else max(0.0, offer.bid) + OUTBID_MARGIN * self._fee
        return max(0.0, offer.bid) + 1e-3 * self._fee

    def _plan(self, courier_id: str, wanted: list[str]) -> Outcome:
        desk = self._desk
        advice = desk.ledger.advice.get(courier_id)
        # A courier who lets offers run out yields contested orders to those who answer.
        handicap = (
            IGNORED_OFFER_HANDICAP * self._fee * min(3, len(advice.passed_at_s) if advice else 0)
        )
        margins = PLAN_MARGIN * self._fee, DIVERSION_MARGIN * self._fee
        outcome = desk.plan(
            courier_id,
            wanted,
            Objective(self._rules, self._prices_for(courier_id), *margins),
            prize_of=lambda job: self._prize(job) - handicap,
            cost_of=lambda order_id: self._asking_price(order_id) if order_id in wanted else 0.0,
        )
        self._survey(courier_id)
        return outcome

    def _survey(self, courier_id: str) -> None:
        desk = self._desk
        rider = desk.rider(courier_id)
        if rider is None or not rider.takes_offers(desk.now_s):
            self._legs.pop(courier_id, None)
            return
        bids = {order_id: desk.offers[order_id].bid for order_id in desk.offers_to(courier_id)}
        min_per_km = desk.builder.min_per_straight_km(rider)
        self._legs[courier_id] = legs_of(
            rider, desk.tours.get(courier_id), bids, min_per_km, self._prices_for(courier_id)
        )

    def _invite(self, couriers: Iterable[str], orders: Iterable[str]) -> Invitations:
        """The best couriers for each of `orders`, and the best orders for each of `couriers`."""
        desk = self._desk
        invitations: Invitations = {}
        news = [job for o in orders if (job := desk.jobs.get(o)) and job.state == OPEN]
        if news:
            self._match(list(self._legs), news, invitations, by_order=True)
        if seekers := [courier_id for courier_id in couriers if courier_id in self._legs]:
            self._match(seekers, desk.open_jobs(), invitations, by_order=False)
        return invitations

    def _match(
        self, couriers: list[str], jobs: list[Job], invitations: Invitations, *, by_order: bool
    ) -> None:
        desk = self._desk
        paying = (job for job in jobs if desk.now_s < job.losing_after_s)
        priced = [
            (job, price) for job in paying if (price := self._asking_price(job.order_id)) < inf
        ]
        if not couriers or not priced:
            return
        jobs = [job for job, _ in priced]
        screen = Screen(jobs, [self._prize(job) for job in jobs], desk.settings, desk.now_s)
        gains = screen.gains([self._legs[courier_id] for courier_id in couriers], self._prices)
        surplus = gains - [price - SCREEN_ALLOWANCE * self._fee for _, price in priced]
        most = max(2, round((BIDDERS_PER_ORDER if by_order else ORDERS_PER_BIDDER) * desk.effort))
        lines = surplus.T if by_order else surplus
        for line in np.flatnonzero(lines.max(axis=1) > 0).tolist():
            hopeful = np.flatnonzero(lines[line] > 0)
            invited = 0
            for other in hopeful[np.argsort(-lines[line, hopeful], kind="stable")].tolist():
                row, column = (other, line) if by_order else (line, other)
                courier_id, order_id = couriers[row], jobs[column].order_id
                offer = desk.offers.get(order_id)
                is_own = offer is not None and offer.courier_id == courier_id
                if not is_own and not desk.has_passed(courier_id, order_id):
                    invitations.setdefault(courier_id, {})[order_id] = gains[row, column]
                    invited += 1
                    if invited == most:
                        break

    def _keenest_first(self, due: Iterable[str], invitations: Invitations) -> list[str]:
        """Those with nothing to bid for go first, which brings their asking prices up to date."""
        keenness = {key: max(gains.values()) for key, gains in invitations.items()}
        return sorted(dict.fromkeys([*due, *keenness]), key=lambda key: -keenness.get(key, inf))

    def _worth_a_bid(self, courier_id: str, gains: dict[str, float]) -> list[str]:
        """Prices have risen since the invitation, as keener couriers bid first."""
        own = self._desk.offers_to(courier_id)
        allowance = SCREEN_ALLOWANCE * self._fee
        surplus = {o: gain + allowance - self._asking_price(o) for o, gain in gains.items()}
        wanted = [o for o, left in surplus.items() if left > 0 and o not in own]
        return sorted(wanted, key=lambda o: -surplus[o])[: 2 * ORDERS_PER_BIDDER]
