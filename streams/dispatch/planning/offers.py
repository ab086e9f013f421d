"""Who is offered which order, on what terms, and who has let offers run out."""

from collections.abc import Collection, Iterable, Mapping
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from streams.dispatch.planning.state import Affected, Ids, ZoneState
from streams.dispatch.storage.rows import from_row, to_row
from streams.dispatch.storage.tables import Table
from streams.messages import Bid, Recommendation, Take, Why

# An order that a courier has ignored or given back is not put to them again for this long.
PASS_LASTS_S = 600
PASSES_KEPT = 32


class Offer(NamedTuple):
    """An order set aside for one courier."""

    courier_id: str
    bid: float  # what the order adds to the courier's objective
    bid_at_s: float
    why: Why | None  # as of the round in which the courier won it
    sent: Take | None  # its times, once the courier has been told


class Award(NamedTuple):
    """What one courier's new plan means for the others."""

    outbid: list[str]
    dropped: list[str]
    losses: dict[str, float]  # by how much the bid has fallen, for orders that are kept


class Offers:
    """The one owner of offers. It has one entry an order, so none can be offered twice."""

    def __init__(
        self, table: Table, sent: Iterable[Recommendation], state: ZoneState, *, expires: bool
    ) -> None:
        self._table, self._state, self._expires = table, state, expires
        self._by_order: dict[str, Offer] = {}
        self._by_courier: dict[str, Ids] = {}
        self._expiries: list[tuple[float, str]] = []  # a heap; outdated entries are skipped
        self._passes: dict[str, tuple[tuple[str, float], ...]] = {}  # since the last claim
        self._changed: Ids = {}
        for message in sent:
            courier_id = message.courier_id
            # Bids are not stored. An offer is safe from others until its courier has bid again.
            self.award(courier_id, {take.order_id: inf for take in message.take}, message.at)
            self.note_sent(message)
            if row := table.get(_passes_key(courier_id)):
                self._passes[courier_id] = tuple(map(tuple, from_row(row)["passed_at_s"]))

    def __contains__(self, order_id: str) -> bool:
        return order_id in self._by_order

    def get(self, order_id: str) -> Offer | None:
        return self._by_order.get(order_id)

    def to(self, courier_id: str) -> Collection[str]:
        return self._by_courier.get(courier_id, ())

    def has_passed(self, courier_id: str, order_id: str, now_s: float) -> bool:
        """Whether they have declined the order, or lately ignored it or given it back."""
        if (order := self._state.orders.get(order_id)) and courier_id in order.declined_by:
            return True
        passes = self._passes.get(courier_id)
        return bool(passes and any(o == order_id and now_s < s + PASS_LASTS_S for o, s in passes))

    def due(self) -> list[tuple[str, str]]:
        """The orders whose `claim_at` has come, each with its courier."""
        offers, now_s = self._by_order.items(), self._state.now_s
        return [(key, o.courier_id) for key, o in offers if o.sent and o.sent.claim_at <= now_s]

    def pass_count(self, courier_id: str) -> int:
        return len(self._passes.get(courier_id, ()))

    def award(self, courier_id: str, bids: Mapping[str, float], now_s: float) -> Award:
        """Makes these, by order, the courier's only offers."""
        dropped = [order_id for order_id in self.to(courier_id) if order_id not in bids]
        for order_id in dropped:
            self._withdraw(order_id)
        outbid, losses = [], {}
        for order_id, bid in bids.items():
            standing = self._by_order.get(order_id)
            if standing and standing.courier_id != courier_id:
                outbid.append(self._withdraw(order_id))
                standing = None
            elif standing and bid < standing.bid < inf:
                losses[order_id] = standing.bid - bid
            why, sent = (standing.why, standing.sent) if standing else (None, None)
            self._by_order[order_id] = Offer(courier_id, bid, now_s, why, sent)
            self._changed[order_id] = None
        if bids:
            self._by_courier[courier_id] = dict.fromkeys(bids)
        return Award(outbid, dropped, losses)

    def explain(self, order_id: str, winner: Bid, runner_up: Bid | None) -> None:
        why = Why(**dict(winner), runner_up=runner_up)
        self._by_order[order_id] = self._by_order[order_id]._replace(why=why)

    def review(self, affected: Affected) -> int:
        """Ends offers that are closed, declined or have run out. Gives how many ran out."""
        now_s = self._state.now_s
        for order_id in affected.orders:
            if offer := self._by_order.get(order_id):
                affected.couriers[offer.courier_id] = None
                order = self._state.open_orders.get(order_id)
                if order is None or offer.courier_id in order.declined_by:
                    self._withdraw(order_id)
        expired = 0
        while self._expiries and self._expiries[0][0] <= now_s:
            expires_s, order_id = heappop(self._expiries)
            offer = self._by_order.get(order_id)
            if offer and offer.sent and offer.sent.expires_at == expires_s:
                self.note_pass(self._withdraw(order_id), order_id, now_s)
                affected.couriers[offer.courier_id] = affected.orders[order_id] = None
                expired += 1
        return expired

    def note_sent(self, message: Recommendation) -> None:
        for take in message.take:
            offer = self._by_order.get(take.order_id)
            if offer and offer.courier_id == message.courier_id and offer.sent is not take:
                self._by_order[take.order_id] = Offer(*offer[:-1], take)
                self._changed[take.order_id] = None
                if self._expires:
                    heappush(self._expiries, (take.expires_at, take.order_id))

    def note_pass(self, courier_id: str, order_id: str, at_s: float) -> None:
        self._set_passes(courier_id, (*self._passes.get(courier_id, ()), (order_id, at_s)))

    def lift_passes(self, order_id: str) -> None:
        """The order may be offered to anyone again. An offer that was ignored still counts."""
        for courier_id, passes in self._passes.items():
            if order_id in dict(passes):
                self._set_passes(
                    courier_id, tuple((o, 0 if o == order_id else s) for o, s in passes)
                )

    def forget_passes(self, courier_id: str) -> None:
        if self._passes.pop(courier_id, None):
            del self._table[_passes_key(courier_id)]

    def forget_passes_after(self, now_s: float) -> None:
        for courier_id, passes in list(self._passes.items()):
            if passes[-1][1] > now_s:
                self.forget_passes(courier_id)

    def take_changed(self) -> Ids:
        """The orders whose offer has changed since the last call."""
        changed, self._changed = self._changed, {}
        return changed

    def _set_passes(self, courier_id: str, passes: tuple[tuple[str, float], ...]) -> None:
        self._passes[courier_id] = passes = passes[-PASSES_KEPT:]
        self._table[_passes_key(courier_id)] = to_row({"passed_at_s": passes})

    def _withdraw(self, order_id: str) -> str:
        courier_id = self._by_order.pop(order_id).courier_id
        del self._by_courier[courier_id][order_id]
        if not self._by_courier[courier_id]:
            del self._by_courier[courier_id]
        self._changed[order_id] = None
        return courier_id


def _passes_key(courier_id: str) -> str:
    return f"passes:{courier_id}"
