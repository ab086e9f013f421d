"""A seeded city: the same stores and customers, with new orders every day."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import accumulate
from random import Random

from features import OrderFacts
from tiffin.sim.city.habits import Customer, Store, scatter
from tiffin.sim.city.names import store_names
from tiffin.sim.city.streets import StreetGrid
from tiffin.sim.day import Day, Order, Physics, Shift, usual_fee
from tiffin.sim.ground import Plane
from tiffin.sim.world.roads import rush_level

SOURCE = "A simulated city: no order, store, customer or courier is real."
CITY = "city"  # As a day's name.
LUNCH = (11.0, 14.0)
OPENING_HOURS = (10.0, 22.0)

_DAY_ZERO_S = datetime(2025, 6, 2, tzinfo=UTC).timestamp()
_PHYSICS = Physics(pickup_service_min=2, dropoff_service_min=2, detour_factor=1.3)
_METRES_PER_MIN = 20_000 / 60
_PEAK_ORDERS_PER_COURIER_HOUR = 5.4
_QUIET_SHARE_OF_PEAK = 0.35
_STORE_REACH_M = 1200  # A store's appeal falls by a factor of e over this distance.
_CLOSING_MIN = 30  # Shifts outlast the last order by this long.


class City:
    """Demand grows with `couriers`, so that a city of any size is as busy."""

    def __init__(
        self, seed: int = 0, couriers: int = 24, stores: int = 36, customers: int = 1200
    ) -> None:
        self.seed = seed
        self.couriers = couriers
        luck = Random(f"{seed} city")
        centres = [scatter(luck, (0, 0), 1100) for _ in range(6)]
        self.stores = tuple(
            Store.draw(luck, f"s{number}", scatter(luck, luck.choice(centres), 220))
            for number in range(1, stores + 1)
        )
        self.customers = tuple(
            Customer.draw(luck, f"u{number}", scatter(luck, (0, 0), 1400))
            for number in range(1, customers + 1)
        )
        self.streets = StreetGrid(seed)
        self._store_names = dict(zip(self.stores, store_names(seed), strict=False))
        self._appetites = list(accumulate(customer.appetite for customer in self.customers))

    def day(self, number: int = 0, hours: tuple[float, float] = LUNCH) -> Day:
        """Day 0 follows the history. Orders are posted between the two hours of the day."""
        luck = Random(f"{self.seed} shifts {number}")
        off_min = 60 * (hours[1] - hours[0]) + _CLOSING_MIN
        shifts = tuple(
            Shift(
                courier_id=f"c{courier}",
                start=scatter(luck, luck.choice(self.stores).point, 500),
                on_min=0,
                off_min=off_min,
                metres_per_min=_METRES_PER_MIN * luck.uniform(0.85, 1.15),
                capacity=luck.randint(3, 5),
            )
            for courier in range(1, self.couriers + 1)
        )
        return Day(
            name=f"Simulated city {self.seed}",
            source=SOURCE,
            orders=tuple(self._orders(number, hours)),
            shifts=shifts,
            ground=Plane(),
            physics=_PHYSICS,
            start_s=_DAY_ZERO_S + 3600 * (24 * number + hours[0]),
            start_hour=hours[0],
            cancel_after_min=30,
        )

    def history(self, days: int) -> list[OrderFacts]:
        """The whole days before day 0, oldest first. Deliveries are drawn, not dispatched."""
        history: list[OrderFacts] = []
        for number in range(-days, 0):
            day, luck = self.day(number, OPENING_HOURS), Random(f"{self.seed} rides {number}")
            history += (_as_delivered(day, order, luck) for order in day.orders)
        return history

    def _orders(self, day_number: int, hours: tuple[float, float]) -> Iterator[Order]:
        """Poisson arrivals: drawn at the peak rate, then thinned to the rate of their hour."""
        luck = Random(f"{self.seed} orders {day_number}")
        peak_per_min = self.couriers * _PEAK_ORDERS_PER_COURIER_HOUR / 60
        prefix = f"o{day_number}-" if day_number else "o"
        minute, count = 0.0, 0
        while minute < 60 * (hours[1] - hours[0]):
            rush = rush_level(hours[0] + minute / 60)
            if not count or luck.random() < _QUIET_SHARE_OF_PEAK * (1 - rush) + rush:
                count += 1
                yield self._order(luck, prefix, count, minute, rush)
            minute += luck.expovariate(peak_per_min)

    def _order(
        self, luck: Random, prefix: str, number: int, posted_min: float, rush: float
    ) -> Order:
        (customer,) = luck.choices(self.customers, cum_weights=self._appetites)
        appeal = [
            store.popularity * math.exp(-math.dist(store.point, customer.point) / _STORE_REACH_M)
            for store in self.stores
        ]
        (store,) = luck.choices(self.stores, appeal)
        items = min(9, 1 + int(luck.expovariate(0.5)))
        distance_m = math.dist(store.point, customer.point)
        return Order(
            order_id=f"{prefix}{number}",
            store_id=store.store_id,
            customer_id=customer.customer_id,
            pickup=store.point,
            dropoff=customer.point,
            fee=round(usual_fee(distance_m), 2),
            posted_min=posted_min,
            ready_min=posted_min + store.prep_min(luck, items, rush),
            deadline_min=posted_min + round(32 + 3 * distance_m / 1000),
            quoted_ready_min=posted_min + store.quote_min,
            items=items,
            rater=customer.rater(luck),
            store_name=self._store_names[store],
            pickup_address=self.streets.address(store.point),
            dropoff_address=self.streets.address(customer.point),
            label=f"#{number}",
        )


def _as_delivered(day: Day, order: Order, luck: Random) -> OrderFacts:
    def second(minute: float) -> float:
        return float(round(day.unix_s(minute)))

    assert order.rater and order.quoted_ready_min is not None
    busyness = 1 + rush_level(day.hour_of_day(order.posted_min))
    courier_min = order.posted_min + luck.gammavariate(3, 2.5 * busyness)
    picked_up_min = max(order.ready_min, courier_min) + luck.expovariate(1 / busyness)
    ride_min = math.dist(order.pickup, order.dropoff) * _PHYSICS.detour_factor / _METRES_PER_MIN
    delivered_min = picked_up_min + ride_min + 2 + luck.expovariate(1 / (2 * busyness))
    return OrderFacts(
        order_id=order.order_id,
        store_id=order.store_id,
        customer_id=order.customer_id,
        posted_at_s=second(order.posted_min),
        quoted_ready_at_s=second(order.quoted_ready_min),
        deadline_s=second(order.deadline_min),
        items=order.items,
        ready_at_s=second(order.ready_min),
        picked_up_at_s=second(picked_up_min),
        delivered_at_s=second(delivered_min),
        stars=order.rater.stars(delivered_min - order.posted_min),
        rated_at_s=second(delivered_min + order.rater.rates_after_min),
    )
