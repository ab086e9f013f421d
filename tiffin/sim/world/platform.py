"""The platform: it owns the orders, grants claims, pays couriers and publishes events."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from operator import attrgetter
from typing import Literal

from streams.events import Event, OrderPosted, OrderReady, OrderStatus
from streams.settings import PaySettings
from tiffin.sim.days.day import INSTANT_MIN, Day, Order
from tiffin.sim.world.pay import delivery_pay, is_on_time

_Status = Literal["claimed", "released", "picked_up", "delivered", "cancelled", "rated"]


@dataclass(slots=True, eq=False)
class Ticket:
    """What has become of one order."""

    order: Order
    courier_id: str | None = None
    picked_up_min: float | None = None
    delivered_min: float | None = None
    cancelled: bool = False
    pay: float = 0.0

    @property
    def is_open(self) -> bool:
        return self.courier_id is None and not self.cancelled


class Platform:
    def __init__(self, day: Day, zone: str, pay: PaySettings, quote_the_truth: bool) -> None:
        self.zone = zone
        self.tickets = {order.order_id: Ticket(order) for order in day.orders}
        self.posted = self.delivered = self.on_time = self.released = self.cancelled = 0
        self.pay = 0.0
        self._day = day
        self.pay_rules = pay
        self._quote_the_truth = quote_the_truth
        self._outbox: list[Event] = []
        self._calendar: list[tuple[float, int, Callable[[Ticket, float], None], Ticket]] = []
        self._sequence = count()
        for ticket in self.tickets.values():
            self._schedule(ticket.order.posted_min, self._post, ticket)

    def advance(self, until_min: float) -> None:
        while self._calendar and self._calendar[0][0] <= until_min + INSTANT_MIN:
            minute, _, happening, ticket = heapq.heappop(self._calendar)
            if not ticket.cancelled:
                happening(ticket, minute)

    def publish(self, event: Event) -> None:
        self._outbox.append(event)

    def take_events(self) -> list[Event]:
        events, self._outbox = self._outbox, []
        return sorted(events, key=attrgetter("at"))

    def claim(self, ticket: Ticket, courier_id: str, minute: float) -> bool:
        """The first to claim an order gets it."""
        if not ticket.is_open:
            return False
        ticket.courier_id = courier_id
        self._announce(ticket, "claimed", minute)
        return True

    def release(self, ticket: Ticket, minute: float) -> None:
        self._announce(ticket, "released", minute)
        ticket.courier_id = None
        self.released += 1

    def pick_up(self, ticket: Ticket, minute: float) -> None:
        ticket.picked_up_min = minute
        self._announce(ticket, "picked_up", minute)

    def deliver(self, ticket: Ticket, minute: float) -> None:
        order = ticket.order
        ticket.delivered_min = minute
        ticket.pay = delivery_pay(order, minute, self.pay_rules)
        self.pay += ticket.pay
        self.delivered += 1
        self.on_time += is_on_time(order, minute)
        self._announce(ticket, "delivered", minute)
        if order.rater:
            self._schedule(minute + order.rater.rates_after_min, self._rate, ticket)

    def cancel(self, ticket: Ticket, minute: float) -> None:
        ticket.cancelled = True
        self.cancelled += 1
        self._announce(ticket, "cancelled", minute)

    def close(self, minute: float) -> None:
        """Cancels what nobody took, so that a worker is left with no open orders."""
        for ticket in self.tickets.values():
            if ticket.is_open and ticket.order.posted_min <= minute:
                self.cancel(ticket, minute)

    def _schedule(
        self, minute: float, happening: Callable[[Ticket, float], None], ticket: Ticket
    ) -> None:
        heapq.heappush(self._calendar, (minute, next(self._sequence), happening, ticket))

    def _post(self, ticket: Ticket, minute: float) -> None:
        day, order = self._day, ticket.order
        quote_min = order.ready_min if self._quote_the_truth else order.quoted_ready_min
        self.posted += 1
        self.publish(
            OrderPosted(
                zone=self.zone,
                at=day.unix_s(minute),
                order_id=order.order_id,
                store_id=order.store_id,
                customer_id=order.customer_id,
                pickup=day.ground.place(order.pickup),
                dropoff=day.ground.place(order.dropoff),
                fee=order.fee,
                deadline=day.unix_s(order.deadline_min),
                quoted_ready_at=None if quote_min is None else day.unix_s(quote_min),
                items=order.items,
            )
        )
        self._schedule(order.ready_min, self._ready, ticket)
        if day.cancel_after_min is not None:
            self._schedule(order.deadline_min + day.cancel_after_min, self._give_up, ticket)

    def _ready(self, ticket: Ticket, minute: float) -> None:
        at_s = self._day.unix_s(minute)
        self.publish(OrderReady(zone=self.zone, at=at_s, order_id=ticket.order.order_id))

    def _give_up(self, ticket: Ticket, minute: float) -> None:
        if ticket.is_open:
            self.cancel(ticket, minute)

    def _rate(self, ticket: Ticket, minute: float) -> None:
        order = ticket.order
        assert order.rater and ticket.delivered_min is not None
        stars = order.rater.stars(ticket.delivered_min - order.posted_min)
        self._announce(ticket, "rated", minute, stars)

    def _announce(
        self, ticket: Ticket, status: _Status, minute: float, stars: int | None = None
    ) -> None:
        self.publish(
            OrderStatus(
                zone=self.zone,
                at=self._day.unix_s(minute),
                order_id=ticket.order.order_id,
                status=status,
                courier_id=ticket.courier_id,
                stars=stars,
            )
        )
