"""The courier starts at (0, 0), four minutes from the store, which is seven from the door."""

import json
import math
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest

from streams.events import encode, parse
from streams.settings import CoreSettings
from tests.tiffin.sim.support import GRUBHUB, Script, order, play, shift, times, tiny_day
from tests.tiffin.sim.test_any_advice import random_advice
from tiffin.errors import UserError
from tiffin.sim import Options, Simulation, load_day, simulate
from tiffin.sim.world.messy.luck import Luck
from tiffin.sim.world.messy.rates import Rates
from tiffin.sim.world.messy.will import Will

ONE_TRIP = {"at": 0, "route": "+a -a"}
OFTEN = Rates(**dict.fromkeys(Rates.__slots__, 0.4))


def with_only(kind, *advice, day=None, seed=0):
    day = day or tiny_day([order()])
    return play(day, *(advice or [ONE_TRIP]), messy=True, rates=Rates.only(**{kind: 1}), seed=seed)


def sent(simulation, topic):
    return [event for event in simulation.link.events if event.topic == topic]


def minutes(simulation, events):
    return [simulation.day.minute(event.at) for event in events]


class TrueTimeScript(Script):
    """Its advice is due by the simulation's clock, whatever the events say."""

    def exchange(self, events):
        self.events += events
        due = [advice for advice in self._advice if advice["at"] <= self.simulation.now_min]
        self._advice = self._advice[len(due) :]
        return [self._recommend(**advice) for advice in due]


def under_random_advice(seed, **options):
    day = load_day(GRUBHUB)
    link = TrueTimeScript(day, *random_advice(day, Random(seed)))
    link.simulation = Simulation(day, Options(seed=seed, **options), CoreSettings(), link)
    link.simulation.advance(math.inf)
    return link.simulation


def test_mistakes_change_the_events_and_not_the_truth():
    day = tiny_day([order(ready_min=20)])
    clean, messy = (
        play(day, ONE_TRIP),
        play(
            day,
            ONE_TRIP,
            mistakes=True,
            rates=replace(OFTEN, wrong_phone_clocks=0, mistyped_fees=1),
        ),
    )
    assert messy.link.events != clean.link.events
    assert (messy.score(), times(messy, "a")) == (clean.score(), times(clean, "a"))
    assert clean.incidents == {}


def test_a_seed_repeats_and_every_event_is_valid():
    first, again, other = (under_random_advice(seed, messy=True, rates=OFTEN) for seed in (1, 1, 2))
    assert first.link.events == again.link.events != other.link.events
    for event in first.link.events:
        assert parse(event.topic, json.loads(encode(event))).at == pytest.approx(event.at, abs=1e-3)


def test_every_kind_happens_and_is_counted():
    runs = [under_random_advice(seed, messy=True, rates=OFTEN) for seed in range(6)]
    runs.append(with_only("breaks", day=tiny_day([order()], [shift(off_min=200)])))
    assert {kind for run in runs for kind in run.incidents} >= set(Rates.__slots__)


def test_a_wrong_phone_shifts_its_positions_and_taps_alike():
    simulation = with_only("wrong_phone_clocks")
    error_min = minutes(simulation, sent(simulation, "courier-status"))[0]
    assert abs(error_min) >= 2 and times(simulation, "a") == (6, 17)
    assert minutes(simulation, sent(simulation, "order-status")) == pytest.approx(
        [0, 6 + error_min, 17 + error_min]
    )


def test_a_wrong_tablet_shifts_only_what_the_store_says():
    simulation = with_only("wrong_tablet_clocks", day=tiny_day([order(ready_min=5)]))
    assert abs(minutes(simulation, sent(simulation, "order-ready"))[0] - 5) >= 2
    assert minutes(simulation, sent(simulation, "order-posted")) == [0]


@pytest.mark.parametrize(("kind", "least_min"), [("sparse_phones", 2), ("silent_couriers", 5)])
def test_positions_have_gaps(kind, least_min):
    simulation = with_only(kind, day=tiny_day([order()], [shift(off_min=600)]))
    at_min = minutes(simulation, sent(simulation, "courier-status"))
    assert max(b - a for a, b in pairwise(at_min)) >= least_min
    assert at_min[-1] == 600


@pytest.mark.parametrize(
    ("kind", "least_m", "most_m"),
    [("noisy_positions", 0.01, 100), ("wild_positions", 1990, 20_100)],
)
def test_positions_are_off(kind, least_m, most_m):
    simulation = with_only(kind, {"at": 99, "route": ""})
    for status in sent(simulation, "courier-status")[1:-1]:
        point = simulation.day.ground.point(status.position.lat, status.position.lon)
        assert least_m < math.hypot(*point) < most_m


def test_late_positions_arrive_after_later_events():
    simulation = with_only("late_positions")
    at_min = minutes(simulation, simulation.link.events)
    assert at_min != sorted(at_min)


def test_a_forgotten_pickup_is_never_sent_and_a_forgotten_delivery_is_late():
    assert with_only("forgotten_pickups").link.statuses("a") == [("claimed", 0), ("delivered", 17)]
    assert 22 <= dict(with_only("forgotten_deliveries").link.statuses("a"))["delivered"] <= 37


def test_the_second_posting_is_the_right_one():
    simulation = with_only("repostings")
    wrong, right = sent(simulation, "order-posted")
    assert wrong.at < right.at and wrong.deadline != right.deadline == simulation.day.unix_s(40)


def test_a_ready_tap_that_comes_too_soon_is_taken_back():
    simulation = with_only("early_ready_taps", day=tiny_day([order(ready_min=20)]))
    too_soon_min, true_min = minutes(simulation, sent(simulation, "order-ready"))
    assert too_soon_min < dict(simulation.link.statuses("a"))["delayed"] < true_min == 20


def test_a_mistaken_cancellation_is_undone():
    statuses = [status for status, _ in with_only("undone_cancellations").link.statuses("a")]
    assert [s for s in statuses if s != "picked_up"] == [
        "claimed",
        "cancelled",
        "reopened",
        "delivered",
    ]


def test_a_mistyped_fee_is_not_paid():
    simulation = with_only("mistyped_fees")
    assert (sent(simulation, "order-posted")[0].fee, simulation.score().pay) == (1000, 10.4)


def test_an_order_placed_ahead_is_fetched_on_advice_by_whoever_it_is_assigned_to():
    runs = [with_only("placed_ahead", {"at": 9, "route": "+a -a"}, seed=seed) for seed in range(12)]
    assert all(minutes(run, sent(run, "order-posted"))[0] <= -60 for run in runs)
    assert {run.link.statuses("a")[0][1] < 0 for run in runs} == {True, False}
    assert {times(run, "a") for run in runs} == {(15, 26)}


def test_nothing_is_handed_over_before_its_earliest_time():
    simulation = with_only("earliest_deliveries")
    assert times(simulation, "a") == (6, 25) and simulation.incidents["waits_at_door"] == 1


def test_food_that_is_too_long_in_the_bag_earns_nothing():
    day = tiny_day([order("a"), order("b", ready_min=20)])
    simulation = with_only("bag_limits", {"at": 0, "route": "+a +b -a -b"}, day=day)
    assert [each.pay for each in simulation.platform.deliveries.values()] == [0, 10.4]
    assert simulation.incidents["too_long_in_bag"] == 1


def test_a_claim_is_refused_for_want_of_room_and_during_a_break():
    small = with_only("large_orders", day=tiny_day([order()], [shift(capacity=1)]))
    day = tiny_day([order(deadline_min=200)], [shift(off_min=200)])
    (status, *_) = sent(with_only("breaks", day=day), "courier-status")
    resting = with_only(
        "breaks", ONE_TRIP | {"at": day.minute(status.break_starts_at) + 1}, day=day
    )
    for simulation in small, resting:
        assert times(simulation, "a") == (None, None)
        assert simulation.incidents["refused_claims"] == 1
    caught = with_only("breaks", ONE_TRIP | {"at": day.minute(status.break_starts_at) - 9}, day=day)
    assert caught.incidents["carried_in_break"] == 1


def test_a_failed_delivery_goes_back_to_the_store_if_the_platform_says_so():
    endings = {
        tuple(with_only("failed_deliveries", seed=seed).link.statuses("a")[2:])
        for seed in range(12)
    }
    assert endings == {(("failed", 17),), (("failed", 17), ("returned", 28))}


def test_pins_wander_by_some_metres_and_couriers_still_find_the_door():
    simulation = with_only("wandering_pins")
    (posted,), ground = sent(simulation, "order-posted"), simulation.day.ground
    for pin, true in (posted.pickup, (1000, 0)), (posted.dropoff, (1000, 2000)):
        assert 0.01 < math.dist(ground.point(pin.lat, pin.lon), true) < 25
    assert times(simulation, "a") == (6, 17)


@pytest.mark.parametrize(("unsent", "said"), [(0, [("declined", 0)]), (1, [])])
def test_a_declined_offer_stays_declined_and_is_answered_once(unsent, said):
    rates = Rates.only(declines=1, unsent_declines=unsent)
    simulation = play(tiny_day([order()]), ONE_TRIP, ONE_TRIP | {"at": 5}, messy=True, rates=rates)
    assert simulation.link.statuses("a") == [*said, ("cancelled", 60)]


def test_poor_and_far_offers_are_declined_more_often():
    will = Will(tiny_day([order()]), Luck(0, Rates(), Counter()))
    kinds = {"good": {}, "poor": {"fee": 6}, "far": {"dropoff": (1000, 4500)}}
    declined = Counter()
    for number in range(2000):
        for kind, changes in kinds.items():
            declined[kind] += will.answer("c", order(f"{kind}{number}", **changes), (0, 0), 0).is_no
    assert declined.total() / 6000 == pytest.approx(0.13, abs=0.015)
    assert min(declined["poor"], declined["far"]) > 2 * declined["good"]


def test_nobody_claims_or_sets_off_before_answering():
    simulation = with_only("slow_answers", ONE_TRIP | {"leave": 0})
    claimed_min = dict(simulation.link.statuses("a"))["claimed"]
    assert claimed_min > 0
    assert times(simulation, "a") == pytest.approx((6 + claimed_min, 17 + claimed_min))


def test_a_courier_who_chooses_goes_to_the_nearest_other_stop():
    doors = {"a": 3000, "b": 2400, "c": 600}
    day = tiny_day([order(name, dropoff=(1000, north)) for name, north in doors.items()])
    simulation = with_only("own_stops", {"at": 0, "route": "+a +b +c -a -b -c"}, day=day)
    assert sorted(doors, key=lambda name: times(simulation, name)[1]) == ["c", "b", "a"]


def test_what_a_courier_holds_on_logging_off_is_recovered_ten_minutes_later():
    endings = set()
    for seed in range(12):
        day = tiny_day([order(dropoff=(1000, 9000))], [shift(off_min=12), shift("d")])
        rates = Rates.only(walk_offs=1)
        simulation = play(day, ONE_TRIP, wilful=True, rates=rates, seed=seed)
        reports = [e for e in sent(simulation, "courier-status") if e.courier_id == "c"]
        statuses = simulation.link.statuses("a")
        ending, minute = statuses[2 if statuses[1][0] == "picked_up" else 1]
        assert reports[-1].status == "offline"
        assert minute == pytest.approx(day.minute(reports[-1].at) + 10, abs=1e-3)
        endings.add((statuses[1][0], ending))
    assert endings == {("released", "released"), ("picked_up", "cancelled")}


def test_no_advice_gets_past_the_tags_the_sizes_or_the_earliest_time():
    for seed in range(8):
        simulation = under_random_advice(seed, new_orders=True, rates=OFTEN)
        carried = [d for d in simulation.platform.deliveries.values() if d.delivered_min]
        assert carried
        for each in carried:
            terms = simulation.platform.terms.shifts[each.courier_id]
            on_board = [
                other.size
                for other in carried
                if other.courier_id == each.courier_id
                and other.picked_up_min <= each.picked_up_min < other.delivered_min
            ]
            assert sum(on_board) <= terms.capacity
            assert set(each.terms.requires or ()) <= set(terms.tags)
            assert each.delivered_min >= each.terms.earliest_min


@pytest.mark.slow
def test_a_refused_event_stops_a_clean_day_and_is_counted_on_a_messy_one():
    day = tiny_day([order(dropoff=(1000, 3_000_000))])
    with pytest.raises(UserError, match="the planner refused an event"):
        simulate(day).advance(math.inf)
    simulation = simulate(day, Options(mistakes=True, rates=Rates.only()))
    simulation.advance(math.inf)
    assert simulation.incidents == {"refused_events": 1}


def test_a_rate_is_a_share():
    with pytest.raises(ValueError, match="repeats must be a share"):
        Rates(repeats=2)
