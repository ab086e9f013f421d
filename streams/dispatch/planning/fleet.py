"""The default policy: time has a price, and couriers bid for orders with what they would gain."""

from collections.abc import Collection, Iterable
from math import inf

from solver import OPEN
from streams.dispatch.planning.desk import Desk, Outcome
from streams.dispatch.planning.market import Market
from streams.dispatch.planning.matchmaker import Invitations, Matchmaker
from streams.dispatch.planning.tariff import Tariff

MOST_ROUNDS = 4
# How much of the runner-up's rough gain is counted on when a holder thinks of letting go.
SECOND_BEST_TRUST = 0.9


class Fleet:
    claims_late = True

    def __init__(self, desk: Desk, market: Market) -> None:
        self._desk = desk
        self._tariff = Tariff(desk, market)
        self._matchmaker = Matchmaker(desk, self._tariff)

    def assign(
        self, affected: Collection[str], looking: Collection[str], order_ids: Collection[str]
    ) -> None:
        """Rounds of bidding. Whoever is outbid, and whatever is dropped, opens the next round."""
        desk, matchmaker = self._desk, self._matchmaker
        self._tariff.update()
        for courier_id in dict.fromkeys([*desk.seen, *affected]):
            matchmaker.survey(courier_id)
        for order_id in order_ids:
            if order_id not in desk.jobs or desk.jobs[order_id].state != OPEN:
                matchmaker.forget(order_id)
        due, orders = dict.fromkeys(affected), dict.fromkeys(order_ids)
        seekers = dict.fromkeys([*affected, *looking])
        rounds = max(1, round(MOST_ROUNDS * desk.effort))
        while seekers or orders:
            # With no invitations nobody is outbid, so the round after the last is the end.
            invitations = matchmaker.invite(seekers, orders) if rounds > 0 else {}
            rounds -= 1
            seekers, orders = {}, {}
            for courier_id in _keenest_first(due, invitations):
                wanted = matchmaker.worth_a_bid(courier_id, invitations.get(courier_id, {}))
                if wanted or courier_id in due:
                    outcome = self._bid(courier_id, wanted)
                    seekers.pop(courier_id, None)
                    seekers |= dict.fromkeys(outcome.outbid)
                    orders |= dict.fromkeys(outcome.dropped)
            due = seekers

    def _bid(self, courier_id: str, wanted: dict[str, float]) -> Outcome:
        desk, tariff, matchmaker = self._desk, self._tariff, self._matchmaker
        head_start = tariff.head_start(courier_id)

        def cost_to_others(order_id: str) -> float:
            """Taking an order costs its holder's gain; keeping one, the runner-up's."""
            price = tariff.asking_price(order_id)
            if order_id in wanted:
                return price
            if not wanted or price == inf:
                return 0.0
            second_best = matchmaker.second_best_gain(order_id, courier_id)
            return SECOND_BEST_TRUST * min(second_best, max(0.0, desk.offers[order_id].bid))

        outcome = desk.plan(
            courier_id,
            list(wanted),
            tariff.objective_for(courier_id),
            prize_of=lambda job: tariff.prize(job) + head_start,
            cost_of=cost_to_others,
        )
        for order_id in wanted.keys() - desk.offers_to(courier_id):
            matchmaker.note_declined(courier_id, order_id, wanted[order_id])
        matchmaker.survey(courier_id)
        return outcome


def _keenest_first(due: Iterable[str], invitations: Invitations) -> list[str]:
    """Those with nothing to bid for go first, which brings their asking prices up to date."""
    keenness = {courier_id: max(gains.values()) for courier_id, gains in invitations.items()}
    return sorted(dict.fromkeys([*due, *keenness]), key=lambda key: -keenness.get(key, inf))
