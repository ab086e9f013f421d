"""Tells the platform when each order should arrive, or why nobody will take it."""

from collections.abc import Iterable
from typing import Any

from solver import ON_BOARD, OPEN
from streams.dispatch.facts.order_book import OrderBook
from streams.dispatch.learning.arrival_model import Arrival
from streams.dispatch.planning.arrivals import Arrivals
from streams.dispatch.planning.offers import Offers
from streams.dispatch.planning.order import LiveOrder
from streams.dispatch.planning.state import Affected, Ids, ZoneState
from streams.dispatch.reporting.unoffered import Unoffered
from streams.messages import DeliveryOutlook, OutlookState

ETA_MATTERS_S = 120
RISK_MATTERS = 0.15
REMEDY_LASTS_S = 300

_ENDINGS: dict[str, OutlookState] = {
    "cancelled": "cancelled",
    "failed": "failed",
    "returned": "returned",
}


class Outlooks:
    """Gives an order's outlook when it has changed materially. It is idle until first asked."""

    def __init__(
        self,
        zone: str,
        state: ZoneState,
        book: OrderBook,
        offers: Offers,
        arrivals: Arrivals,
        unoffered: Unoffered,
    ) -> None:
        self._zone, self._state, self._book = zone, state, book
        self._offers, self._arrivals, self._unoffered = offers, arrivals, unoffered
        self._is_wanted = False
        self._touched: Ids = {}
        self._round_at_s = 0.0
        self._sent: dict[str, DeliveryOutlook] = {}
        self._routed: dict[str, list[str]] = {}  # by courier, as of their last re-planning

    def note_round(self, affected: Affected, replanned: Iterable[str]) -> None:
        if not self._is_wanted:  # orders may close in the rounds just before the first request
            earlier = self._touched if self._round_at_s == self._state.now_s else {}
            self._touched, self._round_at_s = earlier, self._state.now_s
            self._touched |= affected.orders
            return
        self._touched |= affected.refreshed_orders | affected.orders
        for courier_id in replanned:
            self._touched |= dict.fromkeys(self._routed.pop(courier_id, ()))
            if steps := self._state.routes.get(courier_id):
                self._routed[courier_id] = order_ids = [order_id for order_id, _ in steps]
                self._touched |= dict.fromkeys(order_ids)

    def take(self) -> list[DeliveryOutlook]:
        if not self._is_wanted:
            self._is_wanted = True
            self.note_round(Affected(orders=dict.fromkeys(self._state.orders)), self._state.routes)
        touched, self._touched = self._touched, {}
        state, offers = self._state, self._offers
        orders = [state.orders[order_id] for order_id in touched if order_id in state.orders]
        waiting = (o for o in orders if o.state == OPEN and o.order_id not in offers)
        reasons = self._unoffered.reasons(waiting)
        changed = []
        for order in orders:
            offer, stuck = offers.get(order.order_id), state.why_stuck(order)
            courier_id = offer.courier_id if offer else order.holder
            arrival = self._arrivals.of_order(order, reasons.get(order.order_id))
            standing: dict[str, Any] = {
                "state": state_of(order, is_offered=offer is not None),
                "courier_id": courier_id,
                "unoffered_reason": reasons.get(order.order_id),
                "declined_by": order.declined_by,
                "stuck": stuck,
            }
            if self._has_changed(self._sent.get(order.order_id), standing, arrival):
                changed.append(self._write(order, standing | {"why": offer and offer.why}, arrival))
                self._sent[order.order_id] = changed[-1]
        closed = (self._closing(order_id) for order_id in touched if order_id not in state.orders)
        return changed + [outlook for outlook in closed if outlook]

    def _has_changed(
        self, sent: DeliveryOutlook | None, standing: dict[str, Any], arrival: Arrival | None
    ) -> bool:
        if sent is None or any(getattr(sent, name) != value for name, value in standing.items()):
            return True
        is_aged = self._state.now_s >= sent.at + REMEDY_LASTS_S
        if is_aged and sent.unoffered_reason == "not_worth_it":
            return True
        if arrival is None or sent.eta is None:
            return (arrival is None) != (sent.eta is None)
        return (
            abs(arrival.eta_s - sent.eta) > ETA_MATTERS_S
            or abs(arrival.late_risk - (sent.late_risk or 0)) > RISK_MATTERS
        )

    def _write(
        self, order: LiveOrder, fields: dict[str, Any], arrival: Arrival | None
    ) -> DeliveryOutlook:
        if reason := fields["unoffered_reason"]:
            fields |= self._unoffered.remedy(order, reason)._asdict()
        elif fields["stuck"]:
            fields["remedy"] = "reassign"
        if arrival:
            fields |= {
                "eta": round(arrival.eta_s),
                "eta_p10": round(arrival.p10_s),
                "eta_p90": round(arrival.p90_s),
                "late_risk": round(arrival.late_risk, 2),
            }
        return DeliveryOutlook(
            zone=self._zone, order_id=order.order_id, at=self._state.now_s, **fields
        )

    def _closing(self, order_id: str) -> DeliveryOutlook | None:
        self._sent.pop(order_id, None)
        record = self._book.get(order_id)
        if record is None or record.posting is None or not record.is_finished:
            return None
        state: OutlookState = "delivered" if record.delivery else "expired"
        if record.cancelled_at_s is not None and not record.delivery:
            state = _ENDINGS[record.all_endings[-1].status]
        return DeliveryOutlook(
            zone=self._zone, order_id=order_id, at=self._state.now_s, state=state
        )


def state_of(order: LiveOrder, *, is_offered: bool) -> OutlookState:
    if order.state == OPEN:
        return "offered" if is_offered else "waiting"
    if order.is_going_back:
        return "returning"
    return "on_board" if order.state == ON_BOARD else "claimed"
