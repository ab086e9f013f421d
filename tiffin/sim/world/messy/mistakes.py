"""Turns the true events into those that the planner gets. The truth stays as it is."""

import heapq
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from streams.events import CourierStatus, Event, OrderPosted, OrderReady, OrderStatus
from tiffin.sim.day import INSTANT_MIN, Day, Shift
from tiffin.sim.world.delivery import Delivery
from tiffin.sim.world.messy.devices import Phone, Tablet
from tiffin.sim.world.messy.luck import Luck
from tiffin.sim.world.messy.postings import garbled_posting

_TAPS = ("picked_up", "delivered", "failed", "returned")


class Mistakes:
    """Holds each event, changed or not, until the true time at which it arrives."""

    def __init__(
        self, day: Day, shifts: Iterable[Shift], deliveries: Mapping[str, Delivery], luck: Luck
    ) -> None:
        self._day = day
        self._deliveries = deliveries
        self._luck = luck
        self._phones = {shift.courier_id: Phone(shift, day, luck) for shift in shifts}
        stores = dict.fromkeys(order.store_id for order in day.orders)
        self._tablets = {store_id: Tablet(store_id, luck) for store_id in stores}
        self._repeat_draws = luck.of("repeats", "all")
        self._has_posted = False
        # With an order, the event is news of it that is not sent once it is closed.
        self._on_the_way: list[tuple[float, int, Event, Delivery | None]] = []
        self._sequence = count()

    def garble(self, events: Iterable[Event], until_min: float) -> list[Event]:
        """Takes true events, and gives all that arrive by then, in the order of arrival."""
        for event in events:
            if isinstance(event, OrderPosted):
                self._post(event)
            else:
                for arrives_s, sent in self._through_its_device(event):
                    self._send(arrives_s, sent, None)
        arrived, until_s = [], self._day.unix_s(until_min + INSTANT_MIN)
        while self._on_the_way and self._on_the_way[0][0] <= until_s:
            *_, event, delivery = heapq.heappop(self._on_the_way)
            if delivery is None or not delivery.is_closed:
                arrived.append(event)
        return arrived

    def _post(self, posted: OrderPosted) -> None:
        delivery, is_first = self._deliveries[posted.order_id], not self._has_posted
        self._has_posted = True
        for event in garbled_posting(posted, delivery.order, self._day, self._luck, is_first):
            for arrives_s, sent in self._through_its_device(event):
                self._send(arrives_s, sent, delivery if arrives_s > posted.at else None)

    def _through_its_device(self, event: Event) -> Sequence[tuple[float, Event]]:
        """The platform's own clock, which also stamps the claims that it grants, is right."""
        match event:
            case CourierStatus():
                return self._phones[event.courier_id].report(event)
            case OrderStatus(status="declined"):
                subject = f"{event.courier_id} {event.order_id}"
                return [] if self._luck.details("unsent_declines", subject) else [(event.at, event)]
            case OrderStatus(courier_id=str(courier_id)) if event.status in _TAPS:
                return self._phones[courier_id].tap(event)
            case OrderReady() | OrderStatus(status="delayed"):
                tablet = self._tablets[self._deliveries[event.order_id].order.store_id]
                return [(event.at, tablet.stamp(event))]
        return [(event.at, event)]

    def _send(self, arrives_s: float, event: Event, delivery: Delivery | None) -> None:
        heapq.heappush(self._on_the_way, (arrives_s, next(self._sequence), event, delivery))
        if self._luck.strikes("repeats", self._repeat_draws):
            again_s = arrives_s + self._repeat_draws.uniform(0, 120)
            heapq.heappush(self._on_the_way, (again_s, next(self._sequence), event, delivery))
