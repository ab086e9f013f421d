"""The platform: it owns the orders, grants claims, pays couriers and publishes events."""

import heapq
import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from operator import attrgetter
from typing import Any

from streams.events import Event, OrderPosted, OrderReady, OrderStatus
from streams.settings import CoreSettings
from tiffin.sim.day import INSTANT_MIN, Day
from tiffin.sim.world.delivery import Delivery
from tiffin.sim.world.pay import delivery_pay, is_on_time
from tiffin.sim.world.terms import Terms

_NOTICES_AFTER_MIN = 10


class Platform:
    """Keeps the truth about every order, and the events that are still to be sent."""

    def __init__(
        self,
        day: Day,
        zone: str,
        settings: CoreSettings,
        quote_the_truth: bool,
        terms: Terms,
        incidents: Counter[str],
    ) -> None:
        self.zone = zone
        self.terms = terms
        self.incidents = incidents
        self.deliveries = {
            order.order_id: Delivery(order, terms.of_order(order.order_id)) for order in day.orders
        }
        self.posted = self.delivered = self.on_time = self.released = self.cancelled = 0
        self.pay = 0.0
        self._day = day
        self.pay_rules = settings.pay
        self.goal = settings.dispatch.goal
        self._quote_the_truth = quote_the_truth
        self._outbox: list[Event] = []
        self._calendar: list[tuple[float, int, Callable[[Delivery, float], None], Delivery]] = []
        self._sequence = count()
        self.assigned: dict[str, list[Delivery]] = {}  # Ahead of time, by courier.
        for delivery in self.deliveries.values():
            self._schedule(delivery.announced_min, self._post, delivery)
            if delivery.terms.assigned_to:
                self.assigned.setdefault(delivery.terms.assigned_to, []).append(delivery)

    def advance(self, until_min: float) -> None:
        while self._calendar and self._calendar[0][0] <= until_min + INSTANT_MIN:
            minute, _, happening, delivery = heapq.heappop(self._calendar)
            if not delivery.cancelled:
                happening(delivery, minute)

    def publish(self, event: Event) -> None:
        self._outbox.append(event)

    def take_events(self) -> list[Event]:
        events, self._outbox = self._outbox, []
        return sorted(events, key=attrgetter("at"))

    def claim(self, delivery: Delivery, courier_id: str, minute: float) -> bool:
        """The first to claim an order gets it, if they suit it and are not on their break."""
        if not delivery.is_open:
            return False
        terms = self.terms.shifts.get(courier_id)
        if terms and (terms.rests_between(minute, minute) or not terms.suits(delivery.terms)):
            self.incidents["refused_claims"] += 1
            return False
        delivery.courier_id = courier_id
        self._announce(delivery, "claimed", minute)
        return True

    def release(self, delivery: Delivery, minute: float) -> None:
        if delivery.courier_id is None:  # It was to be assigned, and is not posted yet.
            delivery.terms = replace(delivery.terms, assigned_to=None)
            return
        self._announce(delivery, "released", minute)
        delivery.courier_id = None
        self.released += 1

    def decline(self, delivery: Delivery, courier_id: str, minute: float) -> None:
        self._announce(delivery, "declined", minute, courier_id=courier_id)

    def abandon(self, delivery: Delivery, minute: float) -> None:
        """Its courier has gone without a word. Once noticed, it is released, or else is lost."""
        recover = self.release if delivery.picked_up_min is None else self.cancel
        self._schedule(minute + _NOTICES_AFTER_MIN, recover, delivery)

    def pick_up(self, delivery: Delivery, minute: float) -> None:
        delivery.picked_up_min = minute
        self._announce(delivery, "picked_up", minute)

    def hand_over(self, delivery: Delivery, minute: float) -> bool:
        """Says whether the courier is rid of the order."""
        assert delivery.courier_id and delivery.picked_up_min is not None
        shift_terms, terms = self.terms.shifts.get(delivery.courier_id), delivery.terms
        if shift_terms and shift_terms.rests_between(delivery.picked_up_min, minute):
            self.incidents["carried_in_break"] += 1
        if not terms.fails:
            self._deliver(delivery, minute, minute - delivery.picked_up_min)
            return True
        delivery.failed = True
        self.incidents["failed_deliveries"] += 1
        self._announce(delivery, "failed", minute, return_to_store=terms.goes_back)
        return not terms.goes_back

    def take_back(self, delivery: Delivery, minute: float) -> None:
        self.incidents["returns"] += 1
        self._announce(delivery, "returned", minute)

    def cancel(self, delivery: Delivery, minute: float) -> None:
        delivery.cancelled = True
        self.cancelled += 1
        self._announce(delivery, "cancelled", minute)

    def close(self, minute: float) -> None:
        """Cancels what is left, so that a worker is left with no open orders."""
        for delivery in self.deliveries.values():
            if not delivery.is_closed and delivery.announced_min <= minute:
                self.cancel(delivery, minute)

    def _schedule(
        self, minute: float, happening: Callable[[Delivery, float], None], delivery: Delivery
    ) -> None:
        heapq.heappush(self._calendar, (minute, next(self._sequence), happening, delivery))

    def _post(self, delivery: Delivery, minute: float) -> None:
        day, order, terms = self._day, delivery.order, delivery.terms
        is_quote_true = self._quote_the_truth or terms.is_quoted
        quote_min = order.ready_min if is_quote_true else order.quoted_ready_min
        earliest_s = day.unix_s(terms.earliest_min) if terms.earliest_min > -math.inf else None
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
                fee=order.fee if self.goal == "pay" else None,
                deadline=day.unix_s(order.deadline_min),
                quoted_ready_at=None if quote_min is None else day.unix_s(quote_min),
                items=order.items,
                store_name=order.store_name,
                pickup_address=order.pickup_address,
                dropoff_address=order.dropoff_address,
                label=order.label,
                earliest_delivery_at=earliest_s,
                max_bag_min=terms.max_bag_min,
                size=terms.size,
                requires=terms.requires,
            )
        )
        if terms.assigned_to:
            delivery.courier_id = terms.assigned_to
            self._announce(delivery, "claimed", minute)
        self._schedule(order.ready_min, self._ready, delivery)
        if day.cancel_after_min is not None:
            self._schedule(order.deadline_min + day.cancel_after_min, self._give_up, delivery)

    def _deliver(self, delivery: Delivery, minute: float, bag_min: float) -> None:
        order = delivery.order
        delivery.delivered_min = minute
        delivery.pay = delivery_pay(order, minute, self.pay_rules)
        if bag_min > (delivery.terms.max_bag_min or math.inf) + INSTANT_MIN:
            self.incidents["too_long_in_bag"] += 1
            delivery.pay = min(delivery.pay, 0.0)
        self.pay += delivery.pay
        self.delivered += 1
        self.on_time += is_on_time(order, minute)
        self._announce(delivery, "delivered", minute)
        if order.rater:
            self._schedule(minute + order.rater.rates_after_min, self._rate, delivery)

    def _ready(self, delivery: Delivery, minute: float) -> None:
        at_s = self._day.unix_s(minute)
        self.publish(OrderReady(zone=self.zone, at=at_s, order_id=delivery.order.order_id))

    def _give_up(self, delivery: Delivery, minute: float) -> None:
        if delivery.is_open:
            self.cancel(delivery, minute)

    def _rate(self, delivery: Delivery, minute: float) -> None:
        order = delivery.order
        assert order.rater and delivery.delivered_min is not None
        stars = order.rater.stars(delivery.delivered_min - order.posted_min)
        self._announce(delivery, "rated", minute, stars=stars)

    def _announce(self, delivery: Delivery, status: Any, minute: float, **details: Any) -> None:
        self.publish(
            OrderStatus(
                zone=self.zone,
                at=self._day.unix_s(minute),
                order_id=delivery.order.order_id,
                status=status,
                **{"courier_id": delivery.courier_id} | details,
            )
        )
