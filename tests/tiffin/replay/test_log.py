"""A platform's own log as a day: what is chosen, fitted and filled in."""

import re
from dataclasses import replace
from datetime import date
from random import Random

import pytest

from streams.settings import CoreSettings
from tests.tiffin.replay.logs import DAY_MIN, NOON_S, row, shift
from tests.tiffin.sim.support import play
from tiffin.errors import UserError
from tiffin.history.options import read_options
from tiffin.replay.log import Guess, as_day
from tiffin.sim import Options, simulate, summarise


def after_noon(day, minute):
    return round((day.unix_s(minute) - NOON_S) / 60, 3)


def spans(day):
    return [
        (s.true_courier_id, after_noon(day, s.on_min), after_noon(day, s.off_min))
        for s in day.shifts
    ]


def ridden(day_number, pace=1.0, noise=0.0):
    """Bicycles at 12 km/h and cars at 24, with 6 minutes at a store and 2 at a door.

    Each courier takes two orders from the store; the second door is a kilometre past the first.
    """
    luck, rows = Random(day_number), []
    for number in range(40):
        vehicle, kmh = (("bicycle", 12), ("Car", 24))[number % 2]
        km, pickup_min = luck.uniform(0.5, 4), day_number * DAY_MIN + 5 * number + 15
        first_min = pickup_min + pace * (4 + 78 * km / kmh) * luck.gauss(1, noise)
        second_min = first_min + pace * (2 + 78 / kmh)
        same = {"courier_id": f"c{number}", "vehicle": vehicle, "picked_up_at": pickup_min}
        rows += [
            row(f"{day_number}a{number}", pickup_min - 15, km, delivered_at=first_min, **same),
            row(f"{day_number}b{number}", pickup_min - 14, km + 1, delivered_at=second_min, **same),
        ]
    return rows


def test_ids_postings_and_places_are_enough_and_every_stand_in_is_listed(read):
    bare = [{k: v for k, v in row(n, 10 * n).items() if k != "store_id"} for n in range(3)]
    day = as_day(read(bare))
    first = day.orders[0]
    assert (first.fee, first.ready_min, first.deadline_min) == (pytest.approx(7), 15, 45)
    assert set(day.evidence.stand_ins) == {
        *("fees", "deadlines", "ready_times", "shifts", "speeds", "capacity"),
        *("stores", "local_time"),
    }
    assert (len(day.shifts), len(as_day(read(bare, couriers=7)).shifts)) == (2, 7)
    summary = summarise(play(day))
    assert (summary.actual, summary.physics.fitted) == (None, False)


def test_what_the_log_gives_is_kept_and_needs_no_range(read):
    rows = [row("a", fee=9, deadline=33, ready_at=12, quoted_ready_at=10)]
    day = as_day(read(rows, [shift("c", speed_kmh=18, capacity=2)], reading=read_options("+02:00")))
    (order,), (courier,) = day.orders, day.shifts
    assert (order.fee, order.deadline_min, order.ready_min, order.quoted_ready_min) == (
        9,
        33,
        12,
        10,
    )
    assert (courier.metres_per_min, courier.capacity, day.start_hour) == (300, 2, 14)
    assert (set(day.evidence.stand_ins), day.evidence.has_range) == ({"speeds"}, False)


def test_a_pickup_is_only_the_latest_ready_time(read):
    log = read([row(n, picked_up_at=minute) for n, minute in enumerate([8, 12, 20, 30, 100])])
    harsh, middle, kind = (
        [o.ready_min - o.posted_min for o in as_day(log, g).orders] for g in Guess
    )
    assert harsh == [8, 12, 20, 30, 100]
    assert middle == [8, 12, 16, 21, 85]
    assert kind == [8, 9, 9, 9, 70]


def test_shifts_follow_when_and_where_each_courier_worked(read):
    times = [(0, 20, 30), (40, 70, 80), (200, 230, 240)]
    rows = [row(p, p, courier_id="c", picked_up_at=u, delivered_at=d) for p, u, d in times]
    claim = {"claimed_at": 7, "claim_lat": 45, "claim_lon": 7.01}
    rows += [row("x", 5, courier_id="d", **claim, picked_up_at=25, delivered_at=35)]
    day = as_day(read(rows))
    assert spans(day) == [("c", 10, 80), ("c", 220, 240), ("d", 7, 35)]
    assert len({each.courier_id for each in day.shifts}) == 3
    assert [each.true_courier_id for each in day.shifts_of_every(2)] == ["c", "c"]
    assert [each.start for each in day.shifts[1:]] == [(7, 45), (7.01, 45)]


def test_speeds_and_service_times_are_recovered_by_vehicle(read):
    log = read(ridden(0) + ridden(1))
    assert log.fit.speed_kmh_by_vehicle == pytest.approx({"bicycle": 12, "car": 24}, rel=0.03)
    physics = log.riding.physics
    assert (physics.pickup_service_min, physics.dropoff_service_min) == pytest.approx(
        (6, 2), abs=0.3
    )
    assert (log.fit.trips, log.fit.held_out.orders) == (80, 80)
    assert log.fit.held_out.mean_absolute_error_min < 0.2


@pytest.mark.parametrize(("pace", "slowed_by"), [(1.25, 0.25), (0.8, 0)])
def test_the_fit_never_sees_the_played_day_and_is_slowed_if_that_was_slower(read, pace, slowed_by):
    fit = read(ridden(0) + ridden(1, pace)).fit
    assert fit.held_out.real_min / fit.held_out.simulated_min == pytest.approx(pace, rel=0.02)
    assert fit.slowed_by == pytest.approx(slowed_by, abs=0.02)
    assert fit.real_routes.mean_error_min >= 0


def test_the_check_on_real_routes_is_what_simulated_couriers_do(read):
    log = read(ridden(0, noise=0.2))
    day, taken_min = as_day(log, Guess.HARSH), []
    for courier in day.shifts:
        own = [
            o
            for o in day.orders
            if day.evidence.deliveries[o.order_id].courier_id == courier.courier_id
        ]
        a, b = (order.order_id for order in own)
        alone = replace(day, orders=tuple(own), shifts=(courier,), idle_report_min=1)
        advice = {
            "at": courier.on_min,
            "route": f"+{a} +{b} -{a} -{b}",
            "courier": courier.courier_id,
        }
        run = play(alone, advice | {"station": (7, 45)}, steady_rides=True)
        done = run.platform.deliveries.values()
        taken_min += [each.delivered_min - each.picked_up_min for each in done]
    assert sum(taken_min) / 80 == pytest.approx(log.fit.real_routes.simulated_min)
    assert log.fit.trips + log.fit.held_out.orders == 80


def test_actual_and_ceiling(read):
    same = {"courier_id": "c", "fee": 10, "ready_at": 10, "deadline": 30}
    rows = [
        row("a", picked_up_at=12, delivered_at=24, **same),
        row("b", picked_up_at=34, delivered_at=44, **same),
        row("gone", cancelled_at=3),
    ]
    summary = summarise(play(as_day(read(rows, [shift("c", speed_kmh=26)]))))
    actual, ceiling = summary.actual, summary.ceiling
    assert (actual.on_time_share, actual.click_to_door_min, actual.ready_to_pickup_min) == (
        0.5,
        34,
        13,
    )
    assert (actual.pay_per_hour, actual.ridden_km) == pytest.approx(((10.4 + 7) / 2, 3 * 2.6))
    # Two real trips, an empty ride of 6 minutes, and 2 minutes of visits before each pickup.
    slowed = 1 + summary.physics.slowed_by
    assert slowed == pytest.approx(11 / 8)
    assert actual.orders_per_busy_hour == pytest.approx(
        120 / (22 + 2 * slowed + min(10, 8 * slowed))
    )
    assert (ceiling.on_time_share, ceiling.pay_per_hour) == (1, 10.4)
    assert ceiling.click_to_door_min == pytest.approx(10 + 11)


def test_a_zone_and_a_date_are_chosen_and_earlier_days_fill_the_tables(read):
    rows = [
        row(f"{d}-{n}", d * DAY_MIN + n, zone="north", ready_at=d * DAY_MIN + n + 40)
        for d in range(3)
        for n in range(4)
    ]
    rows += [row("stub", 3 * DAY_MIN, zone="north"), row("other", zone="south")]
    assert as_day(read(rows)).name == "log.csv, north, 2025-06-04"
    assert [order.order_id for order in as_day(read(rows, zone="south")).orders] == ["other"]
    day = as_day(read(rows, date=date(2025, 6, 3)))
    assert [each.order_id for each in day.evidence.earlier_orders] == ["0-0", "0-1", "0-2", "0-3"]

    seen = []

    class Spy:
        version = "spy"

        def forecast(self, order, histories):
            seen.append(histories.month_prep(order)[0].ready)
            raise InterruptedError

    with pytest.raises(InterruptedError):
        simulate(day, Options(), predictor=Spy()).advance(1)
    assert seen == [4]
    with pytest.raises(UserError, match="runs from 2025-06-02 to 2025-06-05"):
        read(rows, date=date(2025, 7, 1))
    with pytest.raises(UserError, match="its zones are 'north', 'south'"):
        read(rows, zone="east")


def test_a_night_across_midnight_is_one_day(read):
    assert len(read([row("a", 600), row("b", 900)]).orders) == 2


def test_dirty_rows_are_counted_and_left_out(read):
    rows = [row("a"), row("b"), row("far", km=300), row("c", "soon"), row("d", pickup_lat=95)]
    rows += [row("e", dropoff_lat=0, dropoff_lon=0), row("f", quoted_ready_at=DAY_MIN)]
    shifts = [shift("c"), shift("c", 60, 130), shift("far", lat=48), shift("d", 50, 40)]
    day = as_day(read(rows, [*shifts, shift("tomorrow", DAY_MIN, DAY_MIN + 60)]))
    assert ([order.order_id for order in day.orders], spans(day)) == (["a", "b"], [("c", 0, 130)])
    assert [note.strip() for note in day.notes if "left out" in note] == [
        "left out 1 row: unreadable posted_at (line 5)",
        "left out 1 row: unreadable pickup_lat (line 6)",
        "left out 1 row: a place is (0, 0) (line 7)",
        "left out 1 row: more than 100 km from the zone's centre (line 4)",
        "left out 1 row: ordered for a later day (line 8)",
        "left out 1 row: ends_at is not after starts_at (line 5)",
        "left out 1 row: more than 100 km from the zone's centre (line 4)",
    ]


def test_a_time_a_year_out_stretches_neither_the_day_nor_the_real_figures(read):
    year, same = 365 * DAY_MIN, {"courier_id": "c", "quoted_ready_at": 10}
    rows = [
        row("a", picked_up_at=15, delivered_at=30, **same),
        row("b", picked_up_at=15, delivered_at=year, **same),
        row("c", picked_up_at=year, **same),
        row("d", claimed_at=year, **same),
    ]
    log = read(rows)
    assert all(as_day(log, guess).end_min < DAY_MIN for guess in Guess)
    assert summarise(play(as_day(log))).actual.click_to_door_min == 30


def test_a_missing_time_zone_stops_a_replay_rather_than_emptying_it(read):
    with pytest.raises(UserError, match="add --timezone"):
        read([row("a"), row("b", "2025-06-02 12:05")])


def test_shifts_go_to_the_nearest_zone_and_a_zone_has_its_own_settings(read):
    rows = [row("a", zone="north"), row("b", zone="south", pickup_lat=44.5, dropoff_lat=44.5)]
    settings = {
        "zones": {"south": {"courier": {"speed_kmh": 6}, "zone": {"timezone": "Asia/Tokyo"}}}
    }
    day = as_day(read(rows, [shift("n"), shift("s", lat=44.6)], settings, zone="south"))
    assert [(each.courier_id, each.metres_per_min) for each in day.shifts] == [("s", 100)]
    assert day.start_hour == 21


def carried(order_id, courier_id, zone, pickup_min, **more):
    times = {"picked_up_at": pickup_min, "delivered_at": pickup_min + 10}
    return row(order_id, pickup_min - 10, zone=zone, courier_id=courier_id, **times, **more)


def test_a_shift_belongs_where_its_orders_are_and_not_where_it_starts(read):
    south = {"pickup_lat": 44.9, "dropoff_lat": 44.91}
    rows = [carried("a", "c", "north", 20), carried("b", "d", "south", 20, **south)]
    day = as_day(read(rows, [shift("c", lat=44.9), shift("d", lat=45)], zone="north"))
    assert spans(day) == [("c", 0, 120)]


@pytest.mark.parametrize(("shifts", "end_min"), [(None, 80), ([shift("c")], 120)])
def test_a_courier_is_away_while_working_in_another_zone(read, shifts, end_min):
    zones = {10: "north", 30: "south", 55: "south", 70: "north"}
    rows = [carried(minute, "c", zone, minute) for minute, zone in zones.items()]
    assert spans(as_day(read(rows, shifts, zone="north"))) == [("c", 0, 20), ("c", 60, end_min)]


def test_of_an_orders_offers_the_one_that_was_taken_counts(read):
    offers = [
        row("a", 0, courier_id="refused", vehicle="car", fee=5),
        row("a", 1, courier_id="gave-it-back", claimed_at=2, fee=5),
        row("a", 4, courier_id="c", claimed_at=5, picked_up_at=15, delivered_at=25, fee=6),
    ]
    for rows in offers, offers[::-1]:
        (order,) = read(rows).orders
        assert (order.courier_id, order.vehicle, order.fee) == ("c", None, 6)
        assert (order.facts.posted_at_s, order.claimed_at_s) == (NOON_S, NOON_S + 300)


@pytest.mark.parametrize("posted_min", [0, 0.25])
def test_in_a_log_of_whole_minutes_the_deadlines_minute_is_on_time(read, posted_min):
    times = {"deadline": posted_min + 30}
    rows = [row(n, posted_min, delivered_at=posted_min + n, **times) for n in (30, 31)]
    day = as_day(read(rows))
    assert day.orders[0].deadline_min == pytest.approx(posted_min + 31)
    assert summarise(play(day)).actual.on_time_share == 0.5


def test_a_fit_with_no_credible_speed_is_said_to_have_failed(read):
    rows = [row(n, n, 1 + n % 5, picked_up_at=n + 10, delivered_at=n + 30) for n in range(40)]
    day = as_day(read(rows))
    assert "fit to real trips failed" in day.evidence.stand_ins["speeds"]
    physics = summarise(play(day)).physics
    assert not physics.fitted
    assert physics.speed_kmh * (1 + physics.slowed_by) == pytest.approx(
        CoreSettings().courier.speed_kmh
    )


def test_a_second_city_is_played_by_the_flag_that_the_note_gives(read):
    rows = [row("a"), row("b"), row("far", pickup_lat=-33.9, dropoff_lat=-33.91)]
    place = read(rows).notes[-1].rpartition("--zone=")[2]
    assert [order.facts.order_id for order in read(rows, zone=place).orders] == ["far"]


def test_millionths_of_a_degree_are_read_by_the_flags_that_the_error_gives(read):
    rows = [{k: round(1e6 * v) if k[-3:] in ("lat", "lon") else v for k, v in row("a").items()}]
    with pytest.raises(UserError, match="millionths of a degree") as error:
        read(rows)
    columns = re.findall(r"--column ([^ ;]+)", str(error.value))
    assert read(rows, reading=read_options(columns=columns)).orders[0].pickup == (7, 45)
