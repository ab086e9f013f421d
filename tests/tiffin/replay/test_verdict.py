"""Scatter, the control, and the gain that is measured from it."""

from random import Random
from statistics import pstdev

import pytest

from tests.tiffin.replay.logs import NOON_S, row, shift
from tests.tiffin.sim.support import play
from tiffin.replay.log import as_day
from tiffin.replay.log.calibration import calibrated
from tiffin.replay.log.control import play_control
from tiffin.replay.report import Results
from tiffin.replay.report.comparison import against_reality
from tiffin.replay.verdict import Control, Gain, Trial
from tiffin.sim import Options, planner_settings
from tiffin.sim.outcomes import simulated_outcomes


def scattered(count=200, wait_min=0, ride_spread=0.3, visit_spread=0.0, ready=False, due_min=None):
    """At 15 km/h, with visits of 4 minutes. Food is quoted 10 minutes and fetched `wait_min` on."""
    luck, rows = Random(1), []

    def factor(spread):
        return luck.lognormvariate(-spread * spread / 2, spread)

    for number in range(count):
        km, pickup_min = luck.uniform(0.2, 5), number + 10 + wait_min
        door_min = pickup_min + 5.2 * km * factor(ride_spread)
        door_min += 2 * factor(visit_spread) + 2 * factor(visit_spread)
        times = {"claimed_at": number, "picked_up_at": pickup_min, "delivered_at": door_min}
        times["ready_at" if ready else "quoted_ready_at"] = number + 10
        times["deadline"] = door_min + due_min if due_min else number + 30
        rows.append(row(number, number, km, courier_id=f"c{number}", **times))
    return rows


def trials(log, seeds=5, **options):
    idle = play(as_day(log), **options)
    return [Trial(idle, play_control(log, Options(seed=n, **options))) for n in range(seeds)]


@pytest.mark.parametrize(("ride", "visit"), [(0.3, 0), (0, 0.5)])
def test_the_fit_tells_the_scatter_of_rides_from_that_of_visits(read, ride, visit):
    physics = read(scattered(600, ride_spread=ride, visit_spread=visit)).riding.physics
    assert (physics.ride_spread, physics.visit_spread) == pytest.approx((ride, visit), abs=0.12)


def test_trips_scatter_as_real_ones_did_and_the_planner_is_not_told_unless_rides_are_steady(read):
    log = read(scattered())
    steady_min = {each.facts.order_id: log.riding.trip_min(each) for each in log.orders}

    def scatter_min(**options):
        done = simulated_outcomes(play_control(log, Options(**options)))
        return pstdev(
            o.delivered_min - o.picked_up_min - steady_min[o.order.order_id] for o in done
        )

    def is_told(**options):
        courier = planner_settings(as_day(log), Options(**options)).courier
        return courier.dropoff_service_min == log.riding.physics.dropoff_service_min

    real_min = pstdev(
        (o.facts.delivered_at_s - o.facts.picked_up_at_s) / 60 - steady_min[o.facts.order_id]
        for o in log.orders
    )
    assert scatter_min() == pytest.approx(real_min, rel=0.2)
    assert scatter_min(steady_rides=True) == pytest.approx(0, abs=1e-6)
    assert (is_told(), is_told(steady_rides=True)) == (False, True)


@pytest.mark.parametrize("couriers", [None, 3])
def test_the_control_keeps_the_real_couriers_claims_and_order_of_stops(read, couriers):
    same = {"courier_id": "c", "ready_at": 1, "claimed_at": 10}
    rows = [
        row("near", km=1, picked_up_at=12, delivered_at=40, **same),
        row("far", km=4, picked_up_at=12, delivered_at=28, **same),
        row("next", 30, courier_id="c", ready_at=31, picked_up_at=45),
        row("nobody's", 5),
    ]
    run = play_control(read(rows, couriers=couriers), Options())
    done = sorted(simulated_outcomes(run), key=lambda each: each.delivered_min)
    assert [(o.order.order_id, o.courier_id) for o in done] == [
        ("far", "c"),
        ("near", "c"),
        ("next", "c"),
    ]
    assert NOON_S + 600 < run.day.unix_s(done[0].picked_up_min) < NOON_S + 780


def test_a_log_with_no_assignments_has_no_control(read):
    log = read([row("a", delivered_at=30)])
    assert play_control(log, Options()) is None
    assert Gain.of(trials(log, 1)).against == "actual"


@pytest.mark.slow
@pytest.mark.parametrize("ready", [False, True])
def test_time_lost_before_pickups_is_put_back_so_that_the_control_keeps_pace(read, ready):
    log = read(scattered(120, wait_min=6, ready=ready))
    before, after = Control.of(trials(log)), Control.of(trials(fitted := calibrated(log)))
    assert not before.matches_reality
    assert after.click_to_door_min == pytest.approx(after.real_click_to_door_min, abs=0.5)
    assert after.on_time_share == pytest.approx(after.real_on_time_share, abs=0.05)
    assert "waits" in as_day(fitted).evidence.stand_ins


def test_a_control_that_misses_reality_is_the_first_thing_said(read):
    """Real couriers who always just make it are not those of the simulator."""
    seeds = trials(read(scattered(60, due_min=0.5)), 2)
    first, _ = against_reality(Results([seeds[0].run], seeds))
    assert first.startswith("This log cannot be simulated well enough.")


def test_the_gain_is_over_the_orders_whose_fate_is_known(read):
    rows = [
        row("a", courier_id="c", ready_at=5, picked_up_at=10, delivered_at=20, deadline=40),
        row("b", courier_id="c", ready_at=5, picked_up_at=10, deadline=5),
        row("c", deadline=5),
    ]
    log = read(rows, [shift("c")])
    run = play(as_day(log), {"at": 0, "route": "+a -a", "station": (7, 45)})
    control = play_control(log, Options())
    gain = Gain.of([Trial(run, control), Trial(play(as_day(log)), control)])
    assert (gain.orders, gain.on_time_share, gain.undelivered_share) == (1, 0.5, 0.5)
    assert (gain.more_on_time_share.least, gain.more_on_time_share.most) == (-1, 0)
