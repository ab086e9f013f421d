"""The courier starts at (0, 0), four minutes from the store, which is seven from the door."""

import math

import pytest

from tests.tiffin.sim.support import order, play, shift, times, tiny_day
from tiffin.sim import summarise
from tiffin.sim.day import Physics

ONE_TRIP = {"at": 0, "route": "+a -a"}


def reports(simulation):
    return [event for event in simulation.link.events if event.topic == "courier-status"]


def test_legs_are_rounded_up_and_stamps_come_halfway_through_a_visit():
    simulation = play(tiny_day([order()]), ONE_TRIP)
    # 4 to the store, + 2; then + 2, 7 to the door, + 2.
    assert simulation.link.statuses("a") == [("claimed", 0), ("picked_up", 6), ("delivered", 17)]


def test_without_rounding_events_keep_their_own_times_between_exchanges():
    simulation = play(tiny_day([order()], physics=Physics(0, 0, detour_factor=1.5)), ONE_TRIP)
    assert times(simulation, "a") == pytest.approx((5, 15))


def test_a_pickup_waits_for_food_that_the_planner_hears_of_only_then():
    simulation = play(tiny_day([order(ready_min=20)]), ONE_TRIP)
    assert times(simulation, "a") == (20, 31)
    posted, ready = (
        e for e in simulation.link.events if e.topic in ("order-posted", "order-ready")
    )
    assert (posted.quoted_ready_at, ready.at) == (None, simulation.day.unix_s(20))


def test_known_ready_times_are_sent_as_quotes():
    simulation = play(tiny_day([order(ready_min=20)]), ready="known")
    assert simulation.link.events[0].quoted_ready_at == simulation.day.unix_s(20)


def test_a_bundle_pays_for_service_once():
    day = tiny_day([order("a"), order("b", ready_min=7)])
    simulation = play(day, {"at": 0, "route": "+b +a -a -b"})
    assert (times(simulation, "a"), times(simulation, "b")) == ((6, 18), (7, 18))


@pytest.mark.parametrize(("claim", "claimed"), [(7, 7), (9.5, 10), (30, 10)])
def test_an_offer_is_claimed_when_due_and_at_the_latest_on_setting_off(claim, claimed):
    simulation = play(tiny_day([order()]), ONE_TRIP | {"claim": claim, "leave": 10})
    assert simulation.link.statuses("a")[:2] == [("claimed", claimed), ("picked_up", 16)]


def test_the_first_claimant_gets_the_order_and_the_other_stays_put():
    day = tiny_day([order()], [shift("slow"), shift("quick")])
    late = ONE_TRIP | {"courier": "slow", "claim": 2, "leave": 2}
    simulation = play(day, late, ONE_TRIP | {"courier": "quick"})
    assert simulation.platform.deliveries["a"].courier_id == "quick"
    assert simulation.couriers[0].vehicle.trail == []


def test_positions_on_the_way_give_the_planner_the_true_arrival():
    simulation = play(tiny_day([order()]), ONE_TRIP)
    ground = simulation.day.ground
    on_the_way = [ground.point(e.position.lat, e.position.lon) for e in reports(simulation)[:4]]
    assert [math.ceil((1000 - east) / 300) for east, _ in on_the_way] == [4, 3, 2, 1]


@pytest.mark.parametrize(("off_min", "picked_up_min"), [(20, 20), (19, None)])
def test_no_pickup_after_the_shift(off_min, picked_up_min):
    simulation = play(tiny_day([order(ready_min=20)], [shift(off_min=off_min)]), ONE_TRIP)
    assert times(simulation, "a")[0] == picked_up_min
    assert (("released", 19) in simulation.link.statuses("a")) == (picked_up_min is None)


def test_food_on_board_is_delivered_after_the_shift_and_without_advice():
    simulation = play(tiny_day([order()], [shift(off_min=8)]), ONE_TRIP, {"at": 7, "route": ""})
    last = reports(simulation)[-1]
    assert times(simulation, "a") == (6, 17)
    assert (last.status, last.at) == ("offline", simulation.day.unix_s(17))


def test_a_full_bag_puts_a_pickup_off():
    day = tiny_day([order("a"), order("b")], [shift(capacity=1)])
    simulation = play(day, {"at": 0, "route": "+a +b -a -b"})
    assert (times(simulation, "a"), times(simulation, "b")) == ((6, 17), (28, 39))


@pytest.mark.parametrize(("set_rules", "picked_up_min"), [(False, 11), (True, 27)])
def test_the_sets_rules_allow_one_store_a_bundle(set_rules, picked_up_min):
    day = tiny_day([order("a"), order("b", pickup=(1000, 300))])
    simulation = play(day, {"at": 0, "route": "+a +b -a -b"}, set_rules=set_rules)
    assert times(simulation, "b")[0] == picked_up_min


@pytest.mark.parametrize(("set_rules", "first"), [(False, "b"), (True, "a")])
def test_new_advice_diverts_a_courier_unless_the_sets_rules_hold(set_rules, first):
    day = tiny_day([order("a"), order("b", pickup=(500, 300))])
    simulation = play(day, ONE_TRIP, {"at": 2, "route": "+b -b +a -a"}, set_rules=set_rules)
    # Either 4 + 2 as planned, or from halfway at minute 2: + 1 + 2.
    assert times(simulation, first)[0] == (6 if set_rules else 5)
    assert summarise(simulation).diversions == (not set_rules)


@pytest.mark.parametrize(("ready_min", "first"), [(0, "a"), (30, "b")])
def test_a_visit_is_finished_unless_the_food_is_not_there(ready_min, first):
    day = tiny_day([order("a", ready_min=ready_min), order("b", pickup=(1000, 300))])
    simulation = play(day, ONE_TRIP, {"at": 5, "route": "+b -b +a -a"})
    assert min("ab", key=lambda name: times(simulation, name)[0]) == first


def test_a_share_of_offers_is_ignored():
    names = [f"o{number}" for number in range(200)]
    advice = {"at": 0, "route": " ".join(f"+{name}" for name in names)}
    simulation = play(tiny_day([order(name) for name in names]), advice, ignore_share=0.3)
    assert 120 < summarise(simulation).delivered < 160


def test_uneven_speeds_are_seeded_and_right_on_average():
    day = tiny_day([order()], [shift(off_min=15)], physics=Physics(0, 0))
    rides = [times(play(day, ONE_TRIP, speed_spread=0.2, seed=s), "a")[1] for s in [*range(200), 0]]
    assert rides[0] == rides[-1]
    assert min(rides) < 8 < 12 < max(rides)
    assert sum(rides) / len(rides) == pytest.approx(10, rel=0.04)


@pytest.mark.parametrize(("hour", "arrival_min"), [(12.25, 5), (4, 10 / 3)])
def test_rush_hours_slow_rides_and_show_in_the_eta_error(hour, arrival_min):
    day = tiny_day([order()], physics=Physics(0, 0), start_hour=hour)
    (courier,) = play(day, ONE_TRIP, rush_slowdown=0.5).couriers
    assert courier.eta_errors_min[0] == pytest.approx(arrival_min)  # The script promises 0.


def test_a_flat_battery_strands_the_courier_and_loses_the_order():
    simulation = play(tiny_day([order()]), ONE_TRIP, battery_km=2.5)
    summary = summarise(simulation)
    assert (summary.stranded, summary.delivered) == (1, 0)
    assert summary.ridden_km == pytest.approx(reports(simulation)[0].range_km)
    assert simulation.link.statuses("a")[-1][0] == "cancelled"


def test_a_swap_takes_its_time_and_fills_the_battery():
    advice = {"at": 0, "route": "! +a -a", "station": (880, 0)}
    simulation = play(tiny_day([order()]), advice, battery_km=2.5)
    summary = summarise(simulation)
    assert times(simulation, "a") == (9, 20)  # 3 to the station, 3 to swap, 1 to the store, + 2.
    assert (summary.recharges, summary.stranded) == (1, 0)
    assert reports(simulation)[-1].range_km == pytest.approx(2.5 - 0.12 - 2)


@pytest.mark.parametrize(
    ("late_min", "pay"), [(-1, 10.4), (0, 7), (15, 7), (16, 5), (30, 5), (31, -7)]
)
def test_pay_follows_the_late_tiers_over_all_shift_hours(late_min, pay):
    day = tiny_day([order(deadline_min=17 - late_min)], [shift(), shift("idle")])
    summary = summarise(play(day, ONE_TRIP))
    assert summary.pay_per_hour == pytest.approx(pay / 2)
    assert summary.lowest_tenth_pay_per_hour == min(pay, 0)


def test_advice_that_only_moves_times_is_not_a_change():
    advice = [ONE_TRIP, {"at": 2, "route": "+a -a"}, {"at": 7, "route": "-a"}]
    summary = summarise(play(tiny_day([order()]), *advice))
    assert (summary.recommendations, summary.advice_changes_per_order) == (3, 1)


def test_every_second_courier_works():
    day = tiny_day([order()], [shift(name) for name in "cde"])
    assert {event.courier_id for event in reports(play(day, every_nth_courier=2))} == {"c", "e"}
