"""A seeded zone in a steady state: so many couriers online, so many orders open."""

import math
import random
from collections import deque
from itertools import cycle
from typing import Any

from streams.events import Event, Place, parse

_CENTRE = (45.07, 7.68)
_KM_PER_DEGREE = 111.2
_COURIERS_PER_KM2 = 3


class Traffic:
    """`order_share` of the events move orders through their life; the rest are positions.

    The area grows with the fleet. `offered_to` may be kept up to date by a reader of the advice,
    so that couriers claim what they were offered; otherwise anyone claims.
    """

    def __init__(
        self, zone: str, couriers: int, open_orders: int, seed: int = 0, order_share: float = 0.25
    ) -> None:
        self.zone = zone
        self.offered_to: dict[str, str] = {}
        self._random = random.Random(f"{zone} {seed}")
        self._side_km = max(3, math.sqrt(couriers / _COURIERS_PER_KM2))
        self._order_share = order_share
        self._open_orders = open_orders
        self._positions = {f"{zone}-c{number}": self._anywhere() for number in range(couriers)}
        self._couriers = list(self._positions)
        self._stores = [self._anywhere() for _ in range(max(3, couriers // 3))]
        self._least_held = couriers // 6  # orders claimed, and as many on board
        self._posted = 0
        self._open: deque[str] = deque()
        self._claimed: deque[tuple[str, str]] = deque()
        self._on_board: deque[tuple[str, str]] = deque()
        self._delivered: deque[str] = deque()
        self._pings = cycle(self._couriers)
        self._steps = cycle(
            (self.post, self._ready, self._claim, self._pick_up, self._deliver, self._rate)
        )

    def opening(self, at_s: float) -> list[Event]:
        pings = [self._ping(at_s) for _ in self._couriers]
        return pings + [self.post(at_s) for _ in range(self._open_orders)]

    def next(self, at_s: float) -> Event:
        if self._random.random() < self._order_share and (event := next(self._steps)(at_s)):
            return event
        return self._ping(at_s)

    def post(self, at_s: float) -> Event:
        self._posted += 1
        self._open.append(order_id := f"o{self._posted}")
        store = self._random.randrange(len(self._stores))
        return self._event(
            "order-posted",
            at_s,
            order_id=order_id,
            store_id=f"s{store}",
            customer_id=f"u{self._random.randrange(20 * len(self._couriers))}",
            pickup=self._stores[store].model_dump(),
            dropoff=self._near(self._stores[store], 2).model_dump(),
            fee=round(self._random.uniform(5, 10), 2),
            deadline=at_s + 60 * self._random.uniform(30, 50),
            quoted_ready_at=at_s + 60 * self._random.uniform(3, 15),
            items=self._random.randint(1, 5),
        )

    def _ping(self, at_s: float) -> Event:
        courier_id = next(self._pings)
        self._positions[courier_id] = position = self._near(self._positions[courier_id], 0.03)
        fields = {"courier_id": courier_id, "status": "online", "position": position.model_dump()}
        return self._event("courier-status", at_s, **fields)

    def _ready(self, at_s: float) -> Event:
        return self._event("order-ready", at_s, order_id=self._open[0])

    def _claim(self, at_s: float) -> Event | None:
        order_id = self._open.popleft()
        if self._random.random() < 0.03:
            return self._status(at_s, order_id, "cancelled")
        courier_id = self.offered_to.pop(order_id, None) or self._random.choice(self._couriers)
        self._claimed.append((order_id, courier_id))
        return self._status(at_s, order_id, "claimed", courier_id=courier_id)

    def _pick_up(self, at_s: float) -> Event | None:
        if len(self._claimed) <= self._least_held:
            return None
        order_id, courier_id = held = self._claimed.popleft()
        self._on_board.append(held)
        return self._status(at_s, order_id, "picked_up", courier_id=courier_id)

    def _deliver(self, at_s: float) -> Event | None:
        if len(self._on_board) <= self._least_held:
            return None
        order_id, courier_id = self._on_board.popleft()
        self._delivered.append(order_id)
        return self._status(at_s, order_id, "delivered", courier_id=courier_id)

    def _rate(self, at_s: float) -> Event | None:
        if not self._delivered:
            return None
        stars = self._random.choice((3, 4, 5, 5))
        return self._status(at_s, self._delivered.popleft(), "rated", stars=stars)

    def _status(self, at_s: float, order_id: str, status: str, **fields: Any) -> Event:
        return self._event("order-status", at_s, order_id=order_id, status=status, **fields)

    def _event(self, topic: str, at_s: float, **fields: Any) -> Event:
        return parse(topic, {"zone": self.zone, "at": round(at_s, 3), **fields})

    def _anywhere(self) -> Place:
        return self._near(Place(lat=_CENTRE[0], lon=_CENTRE[1]), self._side_km / 2)

    def _near(self, place: Place, reach_km: float) -> Place:
        north, east = (self._random.uniform(-reach_km, reach_km) / _KM_PER_DEGREE for _ in "ne")
        east /= math.cos(math.radians(place.lat))
        return Place(lat=round(place.lat + north, 6), lon=round(place.lon + east, 6))
