"""Couriers' own limits, shifts and rests, and couriers who ride their own way or vanish."""

import pytest

from streams.events import CourierStatus
from tests.streams.dispatch.town import Town, at, km, offline, online, posted, ready, status, tick

POLICIES = pytest.mark.parametrize("policy", ["fleet", "solo", "nearest"])
VISITS = {"pickup_service_min": 4, "dropoff_service_min": 4}


@POLICIES
@pytest.mark.parametrize("limit", ["max_trip_km", "max_approach_km"])
def test_a_couriers_own_limit_bars_an_offer_and_they_are_told(policy, limit):
    town = Town(dispatch={"policy": policy})
    town.tell(online("ann", 0, **{limit: 2}), posted("far", 2.1, 4.2))
    assert (town.offers("ann"), town.reasons()) == ([], {"far": "no_suitable_courier"})
    assert town.notices("ann") == [("limits_too_tight", None)]
    town.tell(posted("near", -1.9, -3.8))
    assert (town.offers("ann"), town.notices("ann")) == (["near"], [])


def test_an_offer_that_a_new_limit_rules_out_is_withdrawn_for_that_reason():
    town = Town()
    town.tell(online("ann", 0), posted("a", 0, 3))
    town.tell(online("ann", 0, 0.1, max_trip_km=2))
    assert town.changes("ann") == [("past_limit", "a")]


def test_the_approach_counts_from_the_stop_before():
    town = Town()
    town.tell(
        online("ann", 0, max_approach_km=1), posted("a", 0, 3), status("a", "picked_up", 0, "ann")
    )
    town.tell(posted("b", 3.5, 4))
    assert town.route("ann") == [("a", "dropoff"), ("b", "pickup"), ("b", "dropoff")]


def test_overtime_is_priced_and_warned_of():
    town = Town()
    town.tell(online("ann", 0, shift_ends_at=at(3)), posted("a", 0, 10, due=60))
    assert (town.offers("ann"), town.advice["ann"].notices[0].values) == (["a"], {"over_min": 27})
    assert town.outlook("a").why.parts["overtime"] < 0
    town = Town()
    town.tell(
        online("ann", 0, shift_ends_at=at(3)), online("bob", -0.5), posted("a", 0, 10, due=60)
    )
    assert town.offers("bob") == ["a"]


def test_late_in_a_shift_an_order_goes_to_the_courier_who_lives_that_way():
    town, shift = Town(), {"shift_ends_at": at(15)}
    town.tell(online("ann", 0, home=km(-4), **shift), online("bob", -0.2, home=km(4), **shift))
    town.tell(posted("a", 0, 4))
    assert town.offers("bob") == ["a"]


def test_no_plan_counts_on_more_than_the_zones_top_speed():
    town = Town(courier={"max_speed_kmh": 15, "pickup_service_min": 0, "dropoff_service_min": 0})
    town.tell(online("ann", 0, speed_kmh=40), posted("a", 0, 3))
    assert town.eta_min("ann", "a") == 12


@pytest.mark.parametrize(
    ("pause", "rests_at_min"),
    [
        ([], 240),
        ([offline("ann", 101)], 240),  # she is back after nine minutes
        ([offline("ann", 100.5), online("ann", 0, 125)], 365),
        ([online("ann", 0, 101, break_ends_at=at(125))], 365),
    ],
)
def test_after_long_work_without_a_pause_there_is_a_rest(pause, rests_at_min):
    town = Town(courier={"rest_after_min": 240, "rest_min": 20})
    town.tell(*(online("ann", 0, minute) for minute in range(0, 101, 10)), *pause)
    back_min = 130 if len(pause) == 2 else 110
    town.tell(*(online("ann", 0, minute) for minute in range(back_min, rests_at_min, 5)))
    assert town.notices("ann") == []
    town.restart()
    town.tell(online("ann", 0, rests_at_min + 1), posted("a", 0, 1, rests_at_min + 1))
    assert (town.offers("ann"), town.notices("ann")) == ([], [("resting", None)])
    town.tell(tick(rests_at_min + 20))
    assert (town.offers("ann"), town.notices("ann")) == (["a"], [])


def test_a_shifts_end_bars_a_courier_who_is_told_so_until_it_lapses():
    town = Town()
    town.tell(online("ann", 0, shift_ends_at=at(10), range_km=1))
    town.tell(online("ann", 0, 11), posted("a", 0, 1, 11))
    assert (town.offers("ann"), town.notices("ann")) == ([], [("shift_over", None)])
    town.tell(online("ann", 0, 1200), posted("b", 0, 1, 1200))
    assert (town.offers("ann"), town.notices("ann")) == (["b"], [])


def with_three_bags(allow_diversion):
    """Ann is advised to ride west first, and then to two doors in the east."""
    town = Town(dispatch={"allow_diversion": allow_diversion})
    town.tell(online("ann", 0), posted("w", 0, -1, due=6), posted("e", 0, 2), posted("far", 0, 2.5))
    town.tell(*(status(order_id, "picked_up", 0, "ann") for order_id in ("w", "e", "far")))
    assert town.route("ann")[0] == ("w", "dropoff")
    return town


@pytest.mark.parametrize("allow_diversion", [True, False])
def test_a_courier_who_rides_to_another_stop_is_followed(allow_diversion):
    town = with_three_bags(allow_diversion)
    for minute in 1, 2, 3, 4:
        town.tell(online("ann", minute / 3, minute))
        assert town.route("ann")[0] == ("e", "dropoff")


@pytest.mark.parametrize("allow_diversion", [True, False])
def test_a_courier_who_taps_at_another_stop_goes_on_from_there(allow_diversion):
    town = with_three_bags(allow_diversion)
    town.tell(status("e", "delivered", 6, "ann"))
    assert town.route("ann") == [("far", "dropoff"), ("w", "dropoff")]


def test_a_courier_who_rides_round_a_block_is_not_taken_to_have_chosen():
    town = with_three_bags(False)
    town.tell(
        CourierStatus(zone="z", at=at(1), courier_id="ann", status="online", position=km(0.1, 0.4))
    )
    assert town.route("ann")[0] == ("w", "dropoff")


def test_a_tap_does_not_restart_the_visit():
    town = Town(courier=VISITS)
    for order_id in "abc":
        town.tell(
            posted(order_id, 0, 1, due=9), ready(order_id, 0), status(order_id, "claimed", 0, "ann")
        )
    town.tell(online("ann", 0))
    leaves_min = town.eta_min("ann", "a")
    town.tell_each(status("a", "picked_up", 2, "ann"), status("b", "picked_up", 2, "ann"))
    assert (town.route("ann")[0], town.eta_min("ann", "a")) == (("c", "pickup"), leaves_min)


def test_pins_a_few_metres_apart_are_one_visit_and_keep_their_own_positions():
    def last_stop_min(apart_km):
        town = Town(courier=VISITS)
        orders = [posted(f"o{n}", 1 + n * apart_km, 3 + n * apart_km, due=90) for n in range(4)]
        town.tell(
            online("ann", 0), *orders, *(status(o.order_id, "claimed", 0, "ann") for o in orders)
        )
        route = town.advice["ann"].route
        assert {s.position for s in route} == {p for o in orders for p in (o.pickup, o.dropoff)}
        return (route[-1].eta - at(0)) / 60

    assert last_stop_min(0.002) == last_stop_min(0) < last_stop_min(0.1) - 15


@pytest.mark.parametrize(
    ("last_word", "cause"),
    [(offline("ann", 1), "offline"), (status("a", "picked_up", 3, "ann"), "silent")],
)
def test_an_order_whose_courier_has_gone_is_stuck_and_never_promised_for_the_past(last_word, cause):
    town = Town()
    town.tell(online("ann", 0), posted("a", 1, 3), status("a", "claimed", 0, "ann"))
    town.tell(last_word)
    for minute in range(4, 50):
        town.tell(tick(minute))
        assert (town.outlook("a").eta or at(minute)) > at(minute - 5)
    outlook, seen = town.outlook("a"), town.zone.status()
    assert (outlook.stuck, outlook.eta, outlook.remedy) == (cause, None, "reassign")
    assert [(order.order_id, order.stuck) for order in seen.held] == [("a", cause)]
    assert [(courier.courier_id, courier.absence) for courier in seen.couriers] == [("ann", cause)]
    assert ("order_stuck", "a") in [(notice.code, notice.order_id) for notice in seen.notices]
    town.tell(online("ann", 1, 50))
    assert town.outlook("a").stuck is None and town.outlook("a").eta > at(50)
