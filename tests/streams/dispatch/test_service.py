"""With `dispatch.goal = "service"`: every order, on time if it can be, then soon."""

import pytest

from tests.streams.dispatch.town import Town, at, online, posted, status, tick

POLICIES = ["fleet", "solo", "nearest"]


def on_wages(policy="fleet", **sections):
    return Town(dispatch={"goal": "service", "policy": policy}, **sections)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("fee", [None, 8])
def test_no_message_shows_pay(policy, fee):
    town = on_wages(policy)
    (advice,) = town.tell(online("ann", 0), posted("a", 1, 3, fee=fee))
    (order,) = advice.orders
    assert town.offers("ann") == ["a"]
    assert (advice.revenue, advice.revenue_per_hour, advice.pace_bonus) == (0, 0, 0)
    assert (order.fee, order.bonus, order.penalty, order.pay) == (0, 0, 0, 0)
    assert "pay" not in town.zone._rounds.offers.get("a").why.parts


def test_without_fees_the_operator_is_shown_no_pay():
    town = on_wages()
    town.tell(online("ann", 0), posted("a", 0, 1, fee=None), status("a", "picked_up", 0, "ann"))
    town.tell(status("a", "delivered", 3, "ann"), tick(4))
    shown = town.zone.status()
    assert (shown.delivered, shown.going_rate_per_hour, shown.pay_per_hour or 0) == (1, 0, 0)


@pytest.mark.parametrize("policy", POLICIES)
def test_an_order_is_delivered_however_late_or_far(policy):
    town = on_wages(policy, courier={"cost_per_km": 5})
    town.tell(online("ann", 0), posted("a", 40, 60, fee=None, due=-90))
    assert town.offers("ann") == ["a"]


def test_an_order_that_can_be_on_time_goes_before_an_older_one_that_cannot():
    town = on_wages()
    town.tell(posted("lost", 0, -2, fee=None, due=20))
    town.tell(online("ann", 0, 30), posted("saved", 0, 3, 30, fee=None, due=41))
    assert [o for o, action in town.route("ann") if action == "dropoff"] == ["saved", "lost"]


def test_the_courier_who_is_sooner_beats_the_one_who_rides_less():
    events = online("slow", 0, speed_kmh=10), online("fast", -1, speed_kmh=40), posted("a", 0, 3)
    town = on_wages()
    town.tell(*events)
    assert town.offers("fast") == ["a"]


def test_of_two_who_are_as_soon_the_nearer_goes():
    town = on_wages()
    town.tell(online("far", -2), online("near", 0), posted("a", 1, 3, fee=None, ready=20))
    assert town.offers("near") == ["a"]


def test_a_fee_makes_no_order_matter_more():
    town = on_wages()
    orders = posted("dear", -2, -5, fee=90), posted("cheap", 1, 2, fee=1)
    town.tell(online("ann", 0, shift_ends_at=at(7)), *orders)
    assert town.offers("ann") == ["cheap"]


def test_no_order_is_called_not_worth_it():
    town = on_wages()
    town.tell(online("ann", 0), posted("a", 1, 9, fee=None, max_bag_min=5))
    assert town.reasons() == {"a": "no_suitable_courier"}
