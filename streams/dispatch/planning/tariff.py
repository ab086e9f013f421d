"""What time and orders are worth to the fleet."""

from math import inf

from solver import Prices
from streams.dispatch.planning.desk import Desk
from streams.dispatch.planning.job import Job
from streams.dispatch.planning.market import Market
from streams.dispatch.planning.pay import pay_rules
from streams.dispatch.planning.problem import Objective

# Shares of the zone's usual fee, so that they hold in any currency.
PLAN_MARGIN = 0.02
DIVERSION_MARGIN = 0.08
OUTBID_MARGIN = 0.03
UNPUBLISHED_OUTBID_MARGIN = 0.002
RIDING_PRICE_PER_MIN = 0.006
PRIORITY_PER_MIN = 0.01
MOST_PRIORITY = 0.5
IDLE_HEAD_START = 0.4
IGNORED_OFFER_HANDICAP = 0.05
IGNORED_OFFERS_COUNTED = 3

IDLE_HALVES_PRICE_MIN = 10.0
# An order left waiting is taken to wait this much longer than one that is served at once.
NEGLECT_MIN = 60.0
# The expected overrun of a normal variable, in standard deviations.
OVERRUN_DEVIATIONS = 0.4


class Tariff:
    def __init__(self, desk: Desk, market: Market) -> None:
        self._desk, self._market = desk, market
        self._rules = pay_rules(desk.settings.pay, with_pace=False)
        self.update()

    def update(self) -> None:
        dispatch = self._desk.settings.dispatch
        self.fee = self._market.usual_fee or 1.0
        self.prices = Prices(
            minute=self._market.rate_per_min,
            riding_minute=RIDING_PRICE_PER_MIN * self.fee,
            waiting_minute=dispatch.waiting_price_per_min,
            bag_minute=dispatch.bag_price_per_min,
        )

    def prices_for(self, courier_id: str) -> Prices:
        """A courier whom the work has been passing by does not earn the going rate."""
        share = self._share_of_rate(courier_id)
        minute, riding_minute, *customers = self.prices
        return Prices(minute * share, riding_minute * share, *customers)

    def objective_for(self, courier_id: str) -> Objective:
        margins = PLAN_MARGIN * self.fee, DIVERSION_MARGIN * self.fee
        return Objective(self._rules, self.prices_for(courier_id), *margins)

    def prize(self, job: Job) -> float:
        """Age counts for an order, and an erratic store against it."""
        now_s, prices = self._desk.now_s, self.prices
        age_min = max(0.0, now_s - job.posted_s) / 60
        by_fee = self.fee * min(MOST_PRIORITY, PRIORITY_PER_MIN * age_min)
        priority = max(by_fee, prices.waiting_minute * min(age_min, NEGLECT_MIN))
        # The solver charges waiting only for orders that it serves; the others wait too.
        trip_min = 60 * job.trip_km / self._desk.settings.courier.speed_kmh
        soonest_min = max(0.0, job.ready_s - now_s) / 60 + trip_min
        # In a rush some orders must wait, whichever are served.
        neglect_min = NEGLECT_MIN * (1 - self._market.scarcity)
        spared = prices.waiting_minute * (soonest_min + neglect_min) + prices.bag_minute * trip_min
        overrun_min = OVERRUN_DEVIATIONS * job.ready_spread_min
        erratic = overrun_min * (prices.minute + prices.riding_minute)
        return priority + spared - erratic + job.subsidy

    def head_start(self, courier_id: str) -> float:
        """Added to a courier's bids: more for a long wait, less for letting offers run out."""
        advice = self._desk.ledger.advice.get(courier_id)
        if advice and advice.passed_at_s:
            ignored = min(IGNORED_OFFERS_COUNTED, len(advice.passed_at_s))
            return -IGNORED_OFFER_HANDICAP * self.fee * ignored
        # With couriers to spare, fetching one from afar would only make the order late.
        need = self._market.busy_share**2
        return IDLE_HEAD_START * need * self.fee * (1 - self._share_of_rate(courier_id))

    def asking_price(self, order_id: str) -> float:
        """What another courier must gain by an order to take it from the one who has the offer."""
        desk = self._desk
        offer = desk.offers.get(order_id)
        if offer is None:
            return 0.0
        told = desk.ledger.message(offer.courier_id)
        for take in told.take if told else ():
            if take.order_id == order_id:
                # From `claim_at` on, the courier may be claiming it at this very moment.
                is_firm = take.claim_at <= desk.now_s
                return inf if is_firm else max(0.0, offer.bid) + OUTBID_MARGIN * self.fee
        return max(0.0, offer.bid) + UNPUBLISHED_OUTBID_MARGIN * self.fee

    def _share_of_rate(self, courier_id: str) -> float:
        idle_min = max(0.0, self._desk.now_s - self._desk.busy_at_s.get(courier_id, inf)) / 60
        return 1 / (1 + idle_min / IDLE_HALVES_PRICE_MIN)
