"""What is known of an order when its arrival is forecast, and the terms that it is judged by."""

from math import log
from typing import Literal, NamedTuple

from features.orders import MAX_PREP_MIN
from streams.dispatch.facts.order_parts import Point

State = Literal["waiting", "offered", "claimed", "on_board"]

# Errors grow with the time that is left, so times are compared by their ratio. Even at the door
# a few minutes are in doubt, so this much is added to each first.
PADDING_MIN = 5.0
_USUAL_LEFT_MIN, _USUAL_TRIP_MIN = 15.0, 7.0  # only to centre the terms


class Company(NamedTuple):
    """What else is on an order's route."""

    held_orders: int = 0
    held_stops_before: int = 0
    offered_stops_before: int = 0
    # Couriers tend to go by deadlines, whatever the route says.
    due_sooner_but_after: int = 0
    due_later_but_before: int = 0


class Situation(NamedTuple):
    """Minutes count from `now_s`."""

    state: State
    now_s: float
    plain_min: float  # to the door, by the route's arithmetic
    plain_spread_min: float  # from uneven legs and unready food
    direct_min: float  # to the door, if the courier did nothing else
    trip_min: float  # the ride from the store to the door
    due_min: float
    ready_min: float
    quote_min: float
    age_min: float
    in_state_min: float
    company: Company
    is_position_guessed: bool
    orders_per_courier: float  # in the zone, among couriers who hold any
    store_id: str
    courier_id: str | None
    door: Point


def scaled(minutes: float) -> float:
    """The scale on which times are compared."""
    return log(1 + minutes / PADDING_MIN) if minutes > 0 else 0.0


def terms_of(now: Situation) -> tuple[list[float], list[float]]:
    """For the error of the plain forecast, and for the size of what is left. Most are within 1.

    Stored regressions depend on these: to change them, give their rows another key.
    """
    direct, due, company = scaled(now.direct_min), scaled(now.due_min), now.company
    left, trip = direct - scaled(_USUAL_LEFT_MIN), scaled(now.trip_min) - scaled(_USUAL_TRIP_MIN)
    detour, room = scaled(now.plain_min) - direct, due - direct
    held = min(company.held_orders, 8) / 8
    both = [1.0, left, detour, held, min(max(room, 0.0), 0.6)]
    both += now.is_position_guessed / 3, (now.state == "waiting") / 2
    usual = [
        *both,
        left * left,
        trip,
        trip * trip,
        min(detour, 0.4),
        min(max(room, -1.0), 0.0),
        min(max(room - 0.6, 0.0), 0.6),
        min(max(room, 0.0), 1.2) * min(2 * held, 1.0),
        max(0.0, due - scaled(60)),
        scaled(now.ready_min),
        scaled(min(now.quote_min, 60)),
        min(max(now.quote_min, -15.0), 0.0) / 30,
        scaled(min(now.age_min, 60)),
        scaled(min(now.in_state_min, 60)),
        (held > 0) / 3,
        min(company.held_stops_before, 12) / 12,
        min(company.offered_stops_before, 4) / 6,
        min(company.due_sooner_but_after, 4) / 6,
        min(company.due_later_but_before, 4) / 6,
        min(now.orders_per_courier, 6) / 12,
    ]
    # An order that is due in many hours was placed ahead, and only its deadline says much.
    ahead = min(max(now.due_min / MAX_PREP_MIN - 1, 0.0), 1.0)
    if ahead:
        usual = [(1 - ahead) * term for term in usual]
    return [*usual, ahead / 3, ahead * (room - detour)], [*both, ahead]
