"""Keeps planning's orders in step with the facts and with time."""

from solver import ON_BOARD, OPEN
from streams.dispatch.facts.order_book import OrderBook
from streams.dispatch.learning.physics import Physics
from streams.dispatch.planning.order import LiveOrder, live_order
from streams.dispatch.planning.periodic import Periodic
from streams.dispatch.planning.pins import Pins
from streams.dispatch.planning.state import Affected, ZoneState
from streams.settings import CoreSettings

REFORECAST_EVERY_S = 30


class OrderTracker:
    """The one writer of a zone's live orders and of who holds them."""

    def __init__(
        self, state: ZoneState, book: OrderBook, settings: CoreSettings, physics: Physics
    ) -> None:
        self._state, self._book, self._settings, self._physics = state, book, settings, physics
        self._pins = Pins()
        self._reforecasts = Periodic(REFORECAST_EVERY_S)

    def update(self, affected: Affected) -> None:
        """Takes in orders with news, and moves the forecast of food that is still not ready."""
        due = self._reforecasts.take_due(self._state.now_s)
        affected.refreshed_orders = affected.orders | dict.fromkeys(due)
        for order_id in affected.refreshed_orders:
            before, after = self._state.orders.get(order_id), self._as_of_now(order_id)
            if before and after and before.is_due != after.is_due:
                if after.is_due:
                    affected.orders[order_id] = None
                elif order_id not in affected.orders:
                    after = after._replace(is_due=True)  # only news puts an order off again
            self._store(order_id, before, after)
            if order_id in affected.orders:
                for order in before, after:
                    if order and order.holder:
                        affected.couriers[order.holder] = None

    def _as_of_now(self, order_id: str) -> LiveOrder | None:
        record = self._book.live.get(order_id)
        if record is None or record.trip is None:
            return None
        forecast = self._book.forecasts[order_id]
        order = live_order(record, forecast, self._state.now_s, self._settings, self._physics)
        return self._pins.placed(order)

    def _store(self, order_id: str, before: LiveOrder | None, after: LiveOrder | None) -> None:
        state = self._state
        if before:
            self._pins.release(before)
        if before and before.holder and not (after and after.holder == before.holder):
            del state.held[before.holder][order_id]
            if not state.held[before.holder]:
                del state.held[before.holder]
        if after is None:
            state.orders.pop(order_id, None)
        else:
            state.orders[order_id] = after
            if after.holder:
                state.held.setdefault(after.holder, {})[order_id] = None
        for orders, is_due in (state.open_orders, True), (state.later_orders, False):
            if after and after.state == OPEN and after.is_due == is_due:
                orders[order_id] = after
            else:
                orders.pop(order_id, None)
        if after and after.state != ON_BOARD:
            self._reforecasts.note_done(order_id, state.now_s)
        else:
            self._reforecasts.discard(order_id)
