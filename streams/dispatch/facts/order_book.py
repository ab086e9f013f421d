"""The order book: live and closed orders, their forecasts, and the histories that they feed."""

from dataclasses import replace

from features import Histories, OrderFacts
from models import Forecast, Predictor
from streams.dispatch.facts.order import REOPENS_FOR_S, OrderRecord, reusable_from_s
from streams.dispatch.storage.calendar import Calendar, Kind
from streams.dispatch.storage.rows import as_tuples, from_row, to_row
from streams.dispatch.storage.tables import Tables
from tiffin_common.units import DAY_S, HOUR_S, MINUTE_S

# Longer than any feature window, so that an order sent again is never counted twice.
CLOSED_ORDER_KEPT_S = 93 * DAY_S
# With no quote, an order due this long after its posting was placed ahead.
UNQUOTED_AHEAD_S = 90 * 60
MOST_EXPIRIES_UNDONE = 2000
# Nothing is deleted while the clock is unsure, which can be all through a backlog of weeks.
# Closings are then kept by the hour.
MOST_CLOSING_MINUTES = 200


class OrderBook:
    """Every order of the zone. A closed one keeps its places for as long as it can be reopened."""

    def __init__(self, tables: Tables, predictor: Predictor, lifetime_s: float) -> None:
        self._tables = tables
        self._predictor = predictor
        self._lifetime_s = lifetime_s
        self._histories = Histories(tables.stores, tables.customers, tables.zone)
        self._calendar = Calendar(tables.zone, "calendar", DAY_S)
        self._closings = Calendar(tables.zone, "closings", MINUTE_S)  # when reopening ends
        self._addresses: dict[str, str] = {}  # of closed orders' doors, which no table may hold
        stored = tables.zone.get("expired")
        self._expired: list[str] = list(from_row(stored)["orders"]) if stored else []  # lately
        self.live: dict[str, OrderRecord] = {}
        self.forecasts: dict[str, Forecast] = {}
        for order_id, row in sorted(tables.orders.items()):
            self.live[order_id] = OrderRecord.from_row(row)
            if stored := tables.zone.get(_forecast_key(order_id)):
                fields = {name: as_tuples(value) for name, value in from_row(stored).items()}
                self.forecasts[order_id] = Forecast(**fields)

    def get(self, order_id: str) -> OrderRecord | None:
        if order_id in self.live:
            return self.live[order_id]
        row = self._tables.closed_orders.get(order_id)
        if row is None:
            return None
        record = OrderRecord.from_row(self._tables.zone.get(_reopenable_key(order_id)) or row)
        if record.trip and (address := self._addresses.get(order_id)):
            return record._replace(trip=record.trip._replace(dropoff_address=address))
        return record

    def as_of(self, order_id: str, at_s: float) -> OrderRecord | None:
        """The order that had this id at that time."""
        record = self.get(order_id)
        while record and record.reused_from_s and at_s < record.reused_from_s:
            record = self.get(key := _earlier_key(order_id, record.reused_from_s))
            if record is None:
                return OrderRecord(key, at_s, expired=True)  # it has been forgotten
        return record

    def reuse_id(self, closed: OrderRecord) -> float:
        """Files a closed order under another key. Gives the time from which its id is free."""
        order_id, reused_from_s = closed.order_id, reusable_from_s(closed)
        self._drop_reopenable(order_id)
        del self._tables.closed_orders[order_id]
        filed = closed.without_personal_data()
        self._store(None, filed._replace(order_id=_earlier_key(order_id, reused_from_s)), 0)
        return reused_from_s

    def update(self, before: OrderRecord | None, after: OrderRecord, now_s: float) -> OrderRecord:
        """Stores `after` in place of `before`, which is what `get` gave for the order."""
        if before and before.expired and after.trip and not before.posting:
            after = after._replace(expired=None)  # it had only been waiting for this posting
        is_closed = before and not (before.is_live or after.is_live)
        if is_closed and _reopenable_key(after.order_id) not in self._tables.zone:
            after = after.without_personal_data()
        if after == before:
            return after
        counted, facts = _counted(before) if before else None, _counted(after)
        if facts is not None:
            if after.is_live and after.order_id not in self.forecasts:
                self._forecast(facts)
            if counted is None:
                self._schedule_histories(facts)
            if facts != counted:
                self._histories.update(counted, facts)
        self._store(before, after, now_s)
        return after

    def expires_at_s(self, order: OrderRecord) -> float:
        """After a lifetime with no news. One that was placed ahead counts from when it is due."""
        return max(order.last_event_at_s, _due_s(order)) + self._lifetime_s

    def overdue(self, now_s: float) -> list[OrderRecord]:
        quiet = (o for o in self.live.values() if o.last_event_at_s < now_s - self._lifetime_s)
        return [order for order in quiet if self.expires_at_s(order) < now_s]

    def expired_too_soon(self, now_s: float) -> list[OrderRecord]:
        """Those that a clock which has since been turned back made expire."""
        orders = map(self.get, dict.fromkeys(self._expired))
        return [order for order in orders if order and order.trip and (order.expired or 0) > now_s]

    def forget_some(self, now_s: float) -> None:
        """Deletes a bounded number of closed orders, stores and customers whose time has come."""
        for kind, key in self._calendar.pop_due(now_s):
            again_s = self._forget(kind, key, now_s)
            if again_s is not None:
                self._calendar.add(again_s, kind, key)

    def close_for_good(self, now_s: float) -> None:
        """Deletes the places and couriers of orders that can no longer be reopened."""
        while due := self._closings.pop_due(now_s):
            for _, order_id in due:
                self._drop_reopenable(order_id)

    @property
    def is_active(self) -> bool:
        return bool(self.live or self._closings)

    def _forget(self, kind: Kind, key: str, now_s: float) -> float | None:
        if kind == "store":
            return self._histories.expire_store(key, now_s)
        if kind == "customer":
            return self._histories.expire_customer(key, now_s)
        order = self.get(key)
        if order is None or order.is_live:
            return None
        self._drop_reopenable(key)  # before version 3, only this calendar knew of it
        if (until_s := _kept_until_s(order)) > now_s:
            return until_s
        del self._tables.closed_orders[key]
        return None

    def _forecast(self, facts: OrderFacts) -> None:
        self.forecasts[facts.order_id] = forecast = self._predictor.forecast(facts, self._histories)
        fields = {name: getattr(forecast, name) for name in Forecast.__slots__}
        self._tables.zone[_forecast_key(facts.order_id)] = to_row(fields)

    def _schedule_histories(self, facts: OrderFacts) -> None:
        """A history that is new needs a date; one that exists has its own, and renews it."""
        at_s = facts.posted_at_s
        if not self._histories.has_store(facts.store_id):
            self._calendar.add(at_s + 30 * DAY_S, "store", facts.store_id)
        if facts.customer_id and not self._histories.has_customer(facts.customer_id):
            self._calendar.add(at_s + 90 * DAY_S, "customer", facts.customer_id)

    def _store(self, before: OrderRecord | None, after: OrderRecord, now_s: float) -> None:
        order_id, tables = after.order_id, self._tables
        was_closed = before is not None and not before.is_live
        if after.is_live:
            self.live[order_id] = after
            tables.orders[order_id] = after.to_row()
            if was_closed:
                self._drop_reopenable(order_id)
                del tables.closed_orders[order_id]
            return
        kept = after.without_personal_data()
        tables.closed_orders[order_id] = kept.to_row()
        # The posting of an order that is already cancelled may be the next thing to come.
        can_reopen = now_s > 0 and (kept != after or not (after.posting or after.expired))
        if can_reopen:
            self._keep_reopenable(after, now_s)
        elif was_closed:
            self._drop_reopenable(order_id)
        if not was_closed:
            self._calendar.add(max(now_s + REOPENS_FOR_S, _kept_until_s(after)), "order", order_id)
            if after.expired and can_reopen:
                self._expired = [*self._expired[1 - MOST_EXPIRIES_UNDONE :], order_id]
                tables.zone["expired"] = to_row({"orders": self._expired})
        if self.live.pop(order_id, None):
            del tables.orders[order_id]
        if self.forecasts.pop(order_id, None):
            del tables.zone[_forecast_key(order_id)]

    def _keep_reopenable(self, closed: OrderRecord, now_s: float) -> None:
        order_id, trip, key = closed.order_id, closed.trip, _reopenable_key(closed.order_id)
        if key not in self._tables.zone:
            due_s = now_s + REOPENS_FOR_S
            if len(self._closings) > MOST_CLOSING_MINUTES:
                due_s += -due_s % HOUR_S
            self._closings.add(due_s, "order", order_id)
        if trip and trip.dropoff_address:
            self._addresses[order_id] = trip.dropoff_address
        stored = closed._replace(trip=trip and trip._replace(dropoff_address=None))
        self._tables.zone[key] = stored.to_row()

    def _drop_reopenable(self, order_id: str) -> None:
        self._addresses.pop(order_id, None)
        self._tables.zone.pop(_reopenable_key(order_id), None)


def _counted(order: OrderRecord) -> OrderFacts | None:
    """How long an order placed ahead took says nothing of the store's habits."""
    facts = order.facts
    is_far_off = facts is not None and facts.due_at_s >= facts.posted_at_s + UNQUOTED_AHEAD_S
    if facts and is_far_off and facts.quoted_ready_at_s is None:
        return replace(facts, ready_at_s=None, picked_up_at_s=None)
    return facts


def _kept_until_s(order: OrderRecord) -> float:
    """Also for one that was never posted: its posting may be far behind, in another topic."""
    return (order.posting.at_s if order.posting else order.last_event_at_s) + CLOSED_ORDER_KEPT_S


def _due_s(order: OrderRecord) -> float:
    return min(order.trip.deadline_s, order.trip.at_s + CLOSED_ORDER_KEPT_S) if order.trip else 0


def _forecast_key(order_id: str) -> str:
    return f"forecast:{order_id}"


def _reopenable_key(order_id: str) -> str:
    return f"reopenable:{order_id}"


def _earlier_key(order_id: str, reused_from_s: float) -> str:
    return f"{order_id}\x1e{reused_from_s:.0f}"  # no id holds a control character
