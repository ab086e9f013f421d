"""Who is there, and where, when phones and couriers say too little or something wrong."""

import pytest

from tests.streams.dispatch.town import Town, at, online, posted, ready, status, tick


def test_any_act_shows_that_a_courier_is_there():
    town = Town()
    town.tell(online("ann", 0), posted("a", 1, 3, minute=25), status("a", "claimed", 26, "ann"))
    town.tell(status("a", "released", 28, "ann"))
    town.restart()
    town.tell(tick(50), posted("b", 1, 3, minute=50))
    assert "b" in town.offers("ann")


def test_a_courier_who_is_dropped_is_told_once_and_comes_back_with_any_report():
    town = Town()
    town.tell(online("ann", 0))
    (told,) = town.tell(tick(31))
    assert (town.changes("ann"), town.notices("ann")) == ([("silent", None)], [("silent", None)])
    # Whatever another zone has sent her since she was last here stays the newest.
    assert told.version < 1000 * at(0.1)
    town.restart()
    assert town.tell(tick(40)) == []
    town.tell(online("ann", 0, 41))
    assert town.advice["ann"].warnings == ()


def test_one_wild_position_changes_nothing_and_two_are_believed():
    town = Town()
    town.tell(online("ann", 0), online("bob", 4), posted("a", 1, 2, ready=15))
    wild = online("ann", 15, 0.2)
    assert town.tell_each(wild, wild, online("ann", 0, 0.4), online("ann", -15, 0.6)) == []
    assert town.zone.take_telemetry().wild_positions == 3
    town.tell(online("ann", -15, 0.8))
    assert (town.offers("ann"), town.offers("bob")) == ([], ["a"])


def test_a_courier_rides_on_between_reports_unless_seen_standing():
    def eta_with_news_at_minute_3(*reports):
        town = Town()
        town.tell(online("ann", 0), posted("a", 0, 4), status("a", "picked_up", 0, "ann"))
        town.tell_each(*reports, tick(3), posted("a", 0, 4, minute=3, ready=0, fee=9))
        return town.eta_min("ann", "a")

    assert eta_with_news_at_minute_3(online("ann", 1 / 3, 1)) == pytest.approx(12, abs=0.05)
    assert eta_with_news_at_minute_3(online("ann", 0, 1)) == 15


def test_a_forgotten_delivery_tap_gets_a_warning_and_no_ride_back():
    town = Town()
    town.tell(online("ann", 0), posted("a", 0, 2), status("a", "picked_up", 0, "ann"))
    town.tell(online("ann", 2, 6))
    town.restart()
    town.tell(online("ann", 1, 9), posted("b", 0, -2, minute=9))
    assert town.route("ann") == [("b", "pickup"), ("b", "dropoff")]
    assert town.notices("ann") == [("delivery_not_tapped", "a")]
    town.tell(status("a", "delivered", 9.5, "ann"))
    assert town.notices("ann") == []


def test_a_forgotten_pickup_tap_gets_a_warning_and_no_ride_back():
    town = Town()
    town.tell(online("ann", 0), posted("a", 1, 4), status("a", "claimed", 0, "ann"))
    town.tell_each(online("ann", 1, 3), ready("a", 3), online("ann", 2, 6))
    assert (town.route("ann"), town.notices("ann")) == (
        [("a", "dropoff")],
        [("pickup_not_tapped", "a")],
    )


def test_leaving_a_store_whose_food_is_not_ready_is_no_pickup():
    town = Town()
    town.tell(online("ann", 0), posted("a", 1, 4, ready=18), status("a", "claimed", 0, "ann"))
    town.tell_each(online("ann", 1, 3), online("ann", 2, 6))
    assert (town.route("ann")[0], town.notices("ann")) == (("a", "pickup"), [])


def test_a_silent_courier_keeps_the_route_of_food_on_board():
    town = Town()
    town.tell(online("ann", 0), posted("a", 0, 15, due=90), status("a", "picked_up", 0, "ann"))
    town.tell(tick(35))
    assert (town.route("ann"), town.notices("ann")) == ([("a", "dropoff")], [("silent", None)])


def test_a_claim_from_afar_is_no_pickup_though_the_courier_was_at_that_store_before():
    town = Town()
    town.tell_each(online("ann", 0), posted("a", 0, 2), status("a", "claimed", 0, "ann"))
    town.tell_each(online("ann", 0, 0.2), posted("b", 0, 2, minute=0.3, fee=30))
    town.tell_each(status("a", "picked_up", 0.5, "ann"), online("ann", 0.35, 1.3))
    town.tell(status("b", "claimed", 1.4, "ann"))
    assert ("b", "pickup") in town.route("ann") and town.notices("ann") == []
