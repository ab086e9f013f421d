"""Makes one place of pins that are a few metres apart, so that their stops are one visit."""

from itertools import product

from streams.dispatch.facts.order_parts import Point
from streams.dispatch.planning.order import LiveOrder
from streams.travel import distance_km

ONE_PLACE_KM = 0.02
_CELLS_PER_DEGREE = 1000  # a cell is wider than that as far as 79 degrees from the equator


class Pins:
    """A new pin takes the place of a live order's that is near it."""

    def __init__(self) -> None:
        self._places: dict[Point, Point] = {}  # by pin
        self._uses: dict[Point, int] = {}  # of each pin, by live orders
        self._cells: dict[tuple[int, int], list[Point]] = {}

    def placed(self, order: LiveOrder) -> LiveOrder:
        """Each call must be followed by one of `release`."""
        pickup, dropoff = self._use(order.trip.pickup), self._use(order.trip.dropoff)
        dropoff = pickup if order.is_going_back else dropoff
        if (pickup, dropoff) == (order.pickup, order.dropoff):
            return order
        trip_km = order.trip_km if order.is_going_back else distance_km(*pickup, *dropoff)
        return order._replace(pickup=pickup, dropoff=dropoff, trip_km=trip_km)

    def release(self, order: LiveOrder) -> None:
        for pin in order.trip.pickup, order.trip.dropoff:
            self._uses[pin] -= 1
            if not self._uses[pin]:
                del self._uses[pin], self._places[pin]
                self._cells[cell := _cell_of(pin)].remove(pin)
                if not self._cells[cell]:
                    del self._cells[cell]

    def _use(self, pin: Point) -> Point:
        if pin not in self._places:
            north, east = cell = _cell_of(pin)
            around = product(range(north - 1, north + 2), range(east - 1, east + 2))
            places = (self._places[other] for each in around for other in self._cells.get(each, ()))
            near = (place for place in places if distance_km(*place, *pin) <= ONE_PLACE_KM)
            self._places[pin] = next(near, pin)
            self._cells.setdefault(cell, []).append(pin)
        self._uses[pin] = self._uses.get(pin, 0) + 1
        return self._places[pin]


def _cell_of(pin: Point) -> tuple[int, int]:
    return round(pin[0] * _CELLS_PER_DEGREE), round(pin[1] * _CELLS_PER_DEGREE)
