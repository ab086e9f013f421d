"""One courier's problem, as arrays. Times are minutes from now."""

from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.rules import PayRules

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

OPEN, CLAIMED, ON_BOARD = 0, 1, 2
PICKUP, DROPOFF, RECHARGE = 0, 1, 2

UNLIMITED = 1_000_000


class Orders(NamedTuple):
    """Columns with one row an order."""

    pickup: Ints
    dropoff: Ints
    state: Ints
    """OPEN orders are optional. CLAIMED and ON_BOARD ones are held: always delivered."""
    fee: Floats
    ready_min: Floats
    deadline_min: Floats
    five_star: Floats
    """[orders, knots]: the chance of five stars, linear between knots and flat outside them."""
    five_star_at_min: Floats
    """[orders, knots]: the rising delivery times at which `five_star` is given."""
    prize: Floats
    """Added to the objective when the order is served. It is never pay."""
    latest_min: Floats
    """An open order may not be delivered after this."""


class DetailedOrders(NamedTuple):
    """The columns of `Orders`, and limits of which a None sets none: `DetailedOrders(*orders)`.

    It is a type of its own because programs iterate over the columns of `Orders`.
    """

    pickup: Ints
    dropoff: Ints
    state: Ints
    fee: Floats
    ready_min: Floats
    deadline_min: Floats
    five_star: Floats
    five_star_at_min: Floats
    prize: Floats
    latest_min: Floats
    earliest_min: Floats | None = None
    """No drop-off before this."""
    max_bag_min: Floats | None = None
    """The longest time from pickup to drop-off; if ON_BOARD, what is left of it at minute 0."""
    size: Floats | None = None
    """The room taken in the courier's capacity; 1 by default. A held order that is too large
    for an empty bag is carried alone.
    """
    promised_min: Floats | None = None
    """A held order is not to be delivered after this."""
    pickup_service_min: Floats | None = None
    """The time of a visit to the order's store, in place of the courier's."""


class Courier(NamedTuple):
    """Where the courier is and what limits the route."""

    place: int
    start_min: float = 0.0
    max_travel_min: float = inf
    """Riding left in the battery. Waiting uses none."""
    capacity: int = UNLIMITED
    shift_end_min: float = inf
    """No open order is picked up after this."""
    pickup_service_min: float = 0.0
    """Paid once a visit, a visit being consecutive steps at one place."""
    dropoff_service_min: float = 0.0
    stamp_share: float = 1.0
    """The share of the service that passes before the pickup or drop-off is stamped."""
    single_store_bundles: bool = False
    """No pickup while food from an earlier visit is on board."""
    first_step: tuple[int, int] | None = None
    """(order or station, action) that the route starts with. Ignored if it cannot come first."""
    break_start_min: float = inf
    break_end_min: float = inf
    """An open order is delivered before the break, or the ride to its store begins after it."""
    max_approach_min: float = inf
    """The longest ride to an open order's store from the stop before it."""
    overtime_price: float = 0.0
    """With `Prices`: each minute by which the route keeps the courier past the shift's end."""
    home: int | None = None
    """The ride to this place, after the route, counts towards overtime."""


class Prices(NamedTuple):
    """What minutes cost. With prices the objective is pay and prizes less these costs."""

    minute: float = 0.0
    """Each minute until the route ends."""
    riding_minute: float = 0.0
    waiting_minute: float = 0.0
    """Each minute until a served order is delivered."""
    bag_minute: float = 0.0
    """Each minute that an order spends on board."""


class Battery(NamedTuple):
    """Where the range can be restored. A route must end within reach of a station."""

    stations: Ints
    recharge_min: float
    full_travel_min: float


class Problem(NamedTuple):
    """Without `prices` the objective is revenue per hour."""

    travel_min: Floats
    """[places, places], from row to column, with inf where there is no way."""
    orders: Orders | DetailedOrders
    courier: Courier
    rules: PayRules = PayRules()
    prices: Prices | None = None
    battery: Battery | None = None
