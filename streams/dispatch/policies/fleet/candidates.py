"""Chooses which couriers are invited to bid for which orders."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from solver import PayRules
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.state import Affected
from streams.dispatch.policies.fleet.columns import MOST_LEGS, Columns
from streams.dispatch.policies.fleet.fair_shares import FairShares
from streams.dispatch.policies.fleet.nearby import RINGS, Search
from streams.dispatch.policies.fleet.order_estimate import Timing, set_common_risk
from streams.dispatch.policies.fleet.pair_search import PAIR, best_pairs
from streams.dispatch.policies.fleet.pricing import Pricing, Standing, asking_price
from streams.dispatch.policies.parts import PolicyParts
from streams.travel import distance_km

SPARE = 6  # estimated beside those who are invited, in case some have been tried already
_NO_ROWS = np.empty(0, np.int64)

Invitations = dict[str, dict[str, float]]  # by courier and order, the estimated gain


class FailedBid(NamedTuple):
    """A solve that left an order out, and how good the order had looked."""

    surplus: float
    at_s: float


class Candidates:
    """Keeps the estimate's columns current, and remembers which of its hopes were false."""

    def __init__(self, parts: PolicyParts, rules: PayRules, shares: FairShares) -> None:
        self._settings, self._parameters, self._state, self._offers, _, self._physics, _ = parts
        self._rules, self._shares = rules, shares
        self.common_risks: dict[str, float] = {}
        self._columns = Columns(parts.offers, keeps_promises=parts.settings.dispatch.keep_promises)
        self._failed_bids: dict[str, dict[str, FailedBid]] = {}  # by order, then courier
        self._pairs = np.empty(0, PAIR)
        self._near = np.zeros(RINGS, np.int64)

    def begin_round(self, affected: Affected, pricing: Pricing) -> None:
        state, usual, travel = self._state, self._settings.courier, self._settings.travel
        self._pricing = pricing
        backlog = self._columns.backlog(state.now_s)  # before this round's new orders
        rush = min(1.0, backlog / self._parameters.full_rush_backlog) ** 2
        self._rush_allowance = self._parameters.rush_allowance * rush * state.effort**2
        self._timing = Timing(
            travel.detour_factor * self._physics.correction,
            float(travel.round_up_to_min),
            float(usual.stamp_share),
            self._physics.before_tap_min(None),
            self._physics.after_tap_min(None),
        )
        for courier_id in affected.refreshed_couriers:
            self._put_courier(courier_id)
        for order_id in affected.refreshed_orders:
            if order := state.open_orders.get(order_id):
                self._put_order(order)
            else:
                self._columns.orders.discard(order_id)
                self._failed_bids.pop(order_id, None)
                self.common_risks.pop(order_id, None)
        self._columns.begin_round()

    def note_planned(self, courier_id: str, wanted: dict[str, float]) -> None:
        own = self._offers.to(courier_id)
        for order_id, surplus in wanted.items():
            if order_id not in own:
                failed = FailedBid(surplus, self._state.now_s)
                self._failed_bids.setdefault(order_id, {})[courier_id] = failed
        if self._put_courier(courier_id) and (plan := self._state.plans.get(courier_id)):
            self._columns.put_legs(courier_id, plan)

    def invite(self, courier_ids: Iterable[str], order_ids: Iterable[str]) -> Invitations:
        """The best couriers for each of the orders, and the best orders for the couriers."""
        couriers, orders = self._columns.couriers, self._columns.orders
        self._put_changed_offers()
        on_roads = self._parameters.road_allowance * bool(self._settings.travel.road_provider)
        self._allowance = self._pricing.order_worth * (self._rush_allowance + on_roads)
        self._rush_allowance = 0.0  # long shots are tried in a round's first pass only
        invitations: Invitations = {}
        if news := [orders.row_of[o] for o in order_ids if o in orders.row_of]:
            self._invite(np.array(news), self._columns.northwards, couriers.in_use, invitations)
        seekers = [couriers.row_of[c] for c in courier_ids if c in couriers.row_of]
        # Of many couriers who want one order, only the best few could get it.
        if len(seekers) > len(orders.row_of) > 0:
            rows = np.array(seekers)
            self._invite(orders.in_use, self._columns.sort_northwards(rows), rows, invitations)
        elif seekers and orders.row_of:
            self._invite(np.array(seekers), _NO_ROWS, orders.in_use, invitations, by_order=False)
        return invitations

    def worth_a_bid(self, courier_id: str, gains: dict[str, float]) -> dict[str, float]:
        """The invitations that still leave a surplus, now that those ahead in line have bid."""
        own = self._offers.to(courier_id)
        surpluses = [
            (surplus, order_id)
            for order_id, gain in gains.items()
            if order_id not in own
            if (surplus := gain + self._allowance - self.asking_price(order_id)) > 0
            if self._may_bid(courier_id, order_id, surplus)
        ]
        surpluses.sort(key=lambda each: -each[0])
        return {
            order_id: surplus for surplus, order_id in surpluses[: 2 * self._parameters.invited]
        }

    def asking_price(self, order_id: str) -> float:
        standing = Standing.of(self._offers.get(order_id))
        return asking_price(self._pricing, self._state.orders[order_id].begun_s, *standing)

    def best_idle_gain(self, order_id: str) -> float:
        """What the fleet would still get for an order if its courier let it go."""
        return next((gain for _, _, gain, _ in self._idle_rivals(order_id, 1)), 0.0)

    def rivals(self, order_ids: Iterable[str], allowance: float) -> dict[str, list[str]]:
        """By order, the other couriers who could take it, with the best estimate first."""
        columns, now_s = self._columns, self._pricing.now_s
        self._put_changed_offers()
        search = Search(True, SPARE, allowance, MOST_LEGS, rivals_only=True, now_s=now_s)
        lines = np.array([columns.orders.row_of[order_id] for order_id in order_ids])
        pairs = self._best(lines, columns.northwards, columns.couriers.in_use, search)
        rivals = defaultdict(list)
        for courier_id, order_id, _, _ in pairs:
            if not self._offers.has_passed(courier_id, order_id, now_s):
                rivals[order_id].append(courier_id)
        return rivals

    def has_idle_rival(self, order_id: str, courier_id: str) -> bool:
        state = self._state
        for rival_id, _, _, _ in self._idle_rivals(order_id, self._parameters.invited):
            rival = state.couriers[rival_id]
            km = distance_km(*rival.start.position, *state.orders[order_id].pickup)
            ride_min = 60 * km * self._timing.road_per_km / rival.terms.speed_kmh
            is_willing = not self._offers.pass_count(rival_id)
            if rival_id != courier_id and ride_min <= self._parameters.near_min and is_willing:
                return True
        return False

    def _idle_rivals(self, order_id: str, most: int) -> Iterator[tuple[str, str, float, float]]:
        search = Search(True, most, 0.0, 0, rivals_only=True, now_s=self._pricing.now_s)
        line = np.array([self._columns.orders.row_of[order_id]])
        return self._best(line, self._columns.northwards, _NO_ROWS, search)

    def _put_changed_offers(self) -> None:
        for order_id in self._offers.take_changed():
            self._columns.put_offer(order_id)

    def _put_order(self, order: LiveOrder) -> None:
        self._columns.put_order(order)
        risk, rows, timing = 0.0, self._columns.orders, self._timing
        if order.ready_spread_min:
            carry_min = order.trip_km * timing.road_per_km * self._pricing.usual_min_per_km
            carry_min += (1 - timing.stamp_share) * order.store_min + timing.before_dropoff_min
            row, now_s = rows.row_of[order.order_id], self._pricing.now_s
            risk = set_common_risk(
                rows.arrays["orders"], row, self._rules.packed, now_s, 60 * carry_min
            )
        self.common_risks[order.order_id] = risk

    def _put_courier(self, courier_id: str) -> bool:
        courier = self._state.couriers.get(courier_id)
        if courier is None or not courier.takes_offers(self._state.now_s):
            self._columns.couriers.discard(courier_id)
            return False
        self._columns.put_courier(
            courier, self._state.plans.get(courier_id), self._shares.credit(courier_id)
        )
        return True

    def _may_bid(self, courier_id: str, order_id: str, surplus: float) -> bool:
        """An order that a real solve turned down is tried again only once it looks better."""
        now_s, failed = self._state.now_s, self._failed_bids.get(order_id)
        last = failed.get(courier_id) if failed else None
        is_recent = last and now_s < last.at_s + self._parameters.retry_after_s
        margin = self._parameters.retry_margin * self._pricing.order_worth
        if last and is_recent and surplus <= last.surplus + margin:
            return False
        return not self._offers.has_passed(courier_id, order_id, now_s)

    def _invite(
        self,
        lines: Any,
        idle_rows: Any,
        other_rows: Any,
        invitations: Invitations,
        *,
        by_order: bool = True,
    ) -> None:
        most = max(2, round(self._parameters.invited * self._state.effort))
        # Long routes cost most to solve and to send, so under load they are not made longer.
        most_legs = max(2, round(MOST_LEGS * self._state.effort**2))
        search = Search(
            by_order, most + SPARE, self._allowance, most_legs, False, self._pricing.now_s
        )
        line, invited = "", 0
        for courier_id, order_id, gain, surplus in self._best(lines, idle_rows, other_rows, search):
            if line != (this_line := order_id if by_order else courier_id):
                line, invited = this_line, 0
            if invited < most and self._may_bid(courier_id, order_id, surplus):
                invitations.setdefault(courier_id, {})[order_id] = gain
                invited += 1

    def _best(
        self, lines: Any, idle_rows: Any, other_rows: Any, search: Search
    ) -> Iterator[tuple[str, str, float, float]]:
        couriers, orders = self._columns.couriers, self._columns.orders
        if len(self._pairs) < (room := search.most * len(lines)):
            self._pairs = np.empty(2 * room, PAIR)
        if len(self._near) < (room := len(idle_rows) + len(other_rows) + RINGS):
            self._near = np.zeros(2 * room, np.int64)
        found = best_pairs(
            (*couriers.arrays.values(), *orders.arrays.values()),
            lines,
            idle_rows,
            other_rows,
            self._rules.packed,
            self._pricing,
            self._timing,
            search,
            self._near,
            self._pairs,
        )
        for courier_row, order_row, gain, surplus in self._pairs[:found].tolist():
            yield couriers.ids[courier_row], orders.ids[order_row], gain, surplus
