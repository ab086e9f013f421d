"""A whole city as one zone, at the rates of a real fleet."""

from streams.events import Event, OrderPosted
from tests.streams.kafka.harness.traffic import Traffic
from tiffin_common.units import HOUR_S

_REPORT_EVERY_S = 10
_ORDERS_AN_HOUR = 2.5  # for each courier
_EVENTS_AN_ORDER = 6
_ANSWER_AFTER_S = 5


class LargeZone(Traffic):
    """Half of the couriers carry food. An order is claimed only by whoever was offered it."""

    def __init__(self, zone: str, couriers: int) -> None:
        orders_per_s = couriers * _ORDERS_AN_HOUR / HOUR_S
        order_events_per_s = _EVENTS_AN_ORDER * orders_per_s
        self.events_per_s = round(couriers / _REPORT_EVERY_S + order_events_per_s, 1)
        super().__init__(zone, couriers, 0, order_share=order_events_per_s / self.events_per_s)
        self._least_held = 0
        self._unanswered = _ANSWER_AFTER_S * orders_per_s

    def opening(self, at_s: float) -> list[Event]:
        orders: list[Event] = []
        for courier_id in self._couriers[::2]:
            posting = self.post(at_s)
            assert isinstance(posting, OrderPosted)
            order_id = self._open.pop()
            self._positions[courier_id] = posting.pickup
            self._on_board.append((order_id, courier_id))
            orders.append(posting)
            for status in ("claimed", "picked_up"):
                orders.append(self._status(at_s, order_id, status, courier_id=courier_id))
        return super().opening(at_s) + orders

    def _claim(self, at_s: float) -> Event | None:
        order_id = next((each for each in self._open if each in self.offered_to), None)
        if order_id is None or len(self._open) <= self._unanswered:
            return None
        self._open.remove(order_id)
        courier_id = self.offered_to.pop(order_id)
        self._claimed.append((order_id, courier_id))
        return self._status(at_s, order_id, "claimed", courier_id=courier_id)
