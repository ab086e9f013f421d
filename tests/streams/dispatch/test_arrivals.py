"""Arrival times that are corrected by what the zone has seen, and risks that should be true."""

import json
from math import exp
from random import Random
from statistics import fmean

import pytest

from streams.dispatch import Tables, Telemetry
from streams.dispatch.learning.corrections import Corrections
from streams.dispatch.learning.situation import Company, Situation
from streams.dispatch.storage.migration import migrate
from tests.streams.dispatch.town import NOON, Town, at, online, posted, status, tick

IN_FLIGHT = 20  # forecasts that are made before the first of them comes true


def situation(random, n=0):
    trip_min = random.uniform(3, 15)
    direct_min, held = trip_min + random.uniform(2, 10), random.randrange(4)
    return Situation(
        state="claimed",
        now_s=NOON + 60 * n,
        plain_min=direct_min + held * random.uniform(0, 4),
        plain_spread_min=2,
        direct_min=direct_min,
        trip_min=trip_min,
        due_min=random.uniform(15, 50),
        ready_min=random.uniform(0, 8),
        quote_min=random.uniform(0, 8),
        age_min=1,
        in_state_min=0,
        company=Company(held_orders=held),
        is_position_guessed=False,
        orders_per_courier=2,
        store_id=f"store {random.randrange(8)}",
        courier_id=f"rider {random.randrange(8)}",
        door=(31.2345 + random.randrange(8) / 100, 121.4567),
    )


def play(took_min, orders=800, seed=0, table=None):
    """Gives the corrections, and what was reported of them."""
    random, telemetry, flying = Random(seed), Telemetry(), []
    corrections = Corrections({} if table is None else table)
    for n in range(orders):
        now = situation(random, n)
        corrections.note(str(n), corrections.forecast(now))
        flying.append((str(n), now.now_s + 60 * max(0, took_min(now, random, n))))
        if len(flying) > IN_FLIGHT:
            corrections.note_closed(*flying.pop(0), telemetry)
    corrections.save(now.now_s)
    return corrections, telemetry


def error_ratio(errors):
    return sum(abs(e.corrected_min) for e in errors) / sum(abs(e.plain_min) for e in errors)


def test_it_starts_from_no_correction():
    now = situation(Random(0))
    arrival = Corrections({}).forecast(now).arrival
    assert arrival.p10_s < arrival.eta_s == pytest.approx(NOON + 60 * now.plain_min, abs=0.01)


HABITS = {
    "orders join the route": lambda now: 3 * now.company.held_orders,
    "couriers go by deadlines": lambda now: 0.4 * (now.due_min - now.plain_min),
    "a slow store": lambda now: 20 * (now.store_id == "store 0"),
    "a slow courier": lambda now: 20 * (now.courier_id == "rider 0"),
    "a slow building": lambda now: 20 * (now.door[0] < 31.24),
}


@pytest.mark.parametrize("habit", HABITS)
def test_what_the_route_misses_is_learned(habit):
    _, seen = play(lambda now, random, _: now.plain_min + HABITS[habit](now) + random.gauss(0, 1))
    assert error_ratio(seen.arrival_errors[400:]) < 0.6


def test_orders_placed_ahead_are_learned_apart_from_the_rest():
    random, corrections, telemetry = Random(0), Corrections({}), Telemetry()
    for n in range(600):
        now = situation(random, n)
        took_min = now.plain_min
        if n % 20 == 0:
            now = now._replace(due_min=random.uniform(300, 1000))
            took_min = now.due_min - 15
        corrections.note(str(n), corrections.forecast(now))
        corrections.note_closed(str(n), now.now_s + 60 * (took_min + random.gauss(0, 2)), telemetry)
    ahead, others = telemetry.arrival_errors[300::20], telemetry.arrival_errors[301::2]
    assert error_ratio(ahead) < 0.1 and error_ratio(others) < 1.1


@pytest.mark.slow
def test_a_slow_hour_is_learned():
    def took_min(now, random, _):
        return now.plain_min + 10 * (now.now_s // 3600 % 24 < 6) + random.gauss(0, 1)

    assert error_ratio(play(took_min, orders=2880)[1].arrival_errors[1440:]) < 0.7


@pytest.mark.parametrize("seed", range(12))
def test_forecasts_are_never_made_much_worse(seed):
    """Worlds with nothing to learn, or whose habits turn round, and taps that come hours late."""
    world = Random(seed)
    noise, forgetful = world.uniform(0.05, 0.4), world.choice([0, 0.05])
    habit, size = world.choice(list(HABITS.values())), world.choice([0, 0.3, 1])
    spell = world.choice([20, 40, 100, 400])

    def took_min(now, random, n):
        usual_min = now.plain_min + (-1) ** (n // spell) * size * habit(now)
        return usual_min * exp(random.gauss(0, noise)) + 240 * (random.random() < forgetful)

    errors = play(took_min, seed=seed)[1].arrival_errors
    assert error_ratio(errors) < 1.1


def test_an_order_for_next_year_is_not_put_off_by_months():
    corrections, _ = play(lambda now, random, _: now.plain_min * random.uniform(1, 3), orders=200)
    far_off = situation(Random(0))._replace(plain_min=5e5, direct_min=5e5, due_min=5e5)
    assert corrections.forecast(far_off).arrival.p90_s < NOON + 60 * 5e5 + 86_400


def test_exact_forecasts_stay_exact():
    errors = play(lambda now, *_: now.plain_min, orders=300)[1].arrival_errors
    assert max(abs(error.corrected_min) for error in errors) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("scale_min", [0.5, 6])
def test_risks_and_bands_become_true_whatever_the_errors(scale_min):
    def took_min(now, random, _):
        return now.plain_min + scale_min * (random.expovariate(1) + random.gauss(-0.5, 0.5))

    outcomes = play(took_min, orders=2000)[1].risk_outcomes[500:]
    assert 0.77 < fmean(is_inside for _, _, is_inside in outcomes) < 0.83
    for is_high in False, True:
        band = [was_late - risk for risk, was_late, _ in outcomes if (risk > 0.3) == is_high]
        assert abs(fmean(band)) < 0.05


def test_what_is_learned_outlives_a_restart_and_names_nobody():
    table = {}
    before, _ = play(lambda now, *_: 1.5 * now.plain_min, orders=IN_FLIGHT + 200, table=table)
    stored, now = json.dumps(table), situation(Random(1))
    after = Corrections(json.loads(stored))
    assert after.forecast(now).arrival == pytest.approx(before.forecast(now).arrival, abs=1)
    assert after.forecast(now).arrival.eta_s > NOON + 60 * 1.4 * now.plain_min
    assert not any(text in stored for text in ("rider", "store ", "31.23", "31234", "121.45"))


def test_a_courier_can_be_forgotten():
    corrections, _ = play(lambda now, *_: now.plain_min + HABITS["a slow courier"](now), 300)
    slow, new = (situation(Random(1))._replace(courier_id=name) for name in ("rider 0", "new"))
    assert corrections.forecast(slow).arrival.eta_s > corrections.forecast(new).arrival.eta_s + 300
    corrections.forget_courier("rider 0")
    assert corrections.forecast(slow).arrival == corrections.forecast(new).arrival


def test_version_2s_counts_of_errors_give_the_first_band():
    past = [100] * 6 + [90, 80, 70, 60, 50, 30, 10, 5, 0]  # a tenth are over 4.5 spreads late
    tables = Tables(zone={"risks": {"v": 2, "stages": [[[100], past, [0] * 15, [0] * 15]] * 6}})
    migrate(tables)
    now = situation(Random(0))
    kept, new = (Corrections(table).forecast(now).arrival for table in (tables.zone, {}))
    assert kept.eta_s == new.eta_s and kept.p10_s > new.p10_s and kept.p90_s > new.p90_s + 300
    assert "risks" not in tables.zone


def scored(town):
    return [(e.state, round(e.plain_min)) for e in town.zone.take_telemetry().arrival_errors]


def test_the_first_forecast_in_each_state_is_scored():
    town = Town()
    town.tell_each(posted("a", 0, 3, due=30), online("ann", 0), status("a", "claimed", 0, "ann"))
    town.tell_each(status("a", "picked_up", 1, "ann"), status("a", "delivered", 31, "ann"))
    assert scored(town) == [("waiting", -12), ("offered", -22), ("claimed", -22), ("on_board", -21)]


def test_forecasts_from_before_a_restart_or_after_the_delivery_teach_nothing():
    town = Town()
    town.tell(online("ann", 0), posted("a", 0, 3), status("a", "claimed", 0, "ann"))
    town.restart()
    town.tell(online("ann", 3, 12), status("a", "picked_up", 1, "ann"))
    town.tell(status("a", "delivered", 10, "ann"))
    assert scored(town) == []


def outlook(town, order_id, *events):
    town.tell(*events)
    return next(each for each in town.zone.take_outlooks() if each.order_id == order_id)


def test_the_outlook_learns_that_couriers_take_longer():
    town = Town()
    for n in range(25):
        minute, name = 30 * n, f"o{n}"
        taken = (
            posted(name, 0, 3, minute, due=minute + 15),
            status(name, "picked_up", minute, "ann"),
        )
        told = outlook(town, name, online("ann", 0, minute), *taken)
        town.tell(status(name, "delivered", minute + 18, "ann"))
    assert told.eta == pytest.approx(at(minute + 18), abs=60) and told.late_risk > 0.8


def test_a_waiting_order_has_a_time_while_couriers_are_at_work():
    town = Town(courier={"capacity": 1})
    assert outlook(town, "a", posted("a", 0, 3)).eta is None
    town.tell(online("ann", 0, shift_ends_at=at(5)), status("a", "picked_up", 0, "ann"))
    waiting = outlook(town, "b", posted("b", 0, 3))
    assert (waiting.state, waiting.unoffered_reason) == ("waiting", "no_courier")
    assert at(9) < waiting.eta < waiting.eta_p90


@pytest.mark.parametrize(("fate", "has_time"), [("delivered", True), ("cancelled", False)])
def test_whether_a_waiting_order_has_a_time_follows_the_fate_of_others(fate, has_time):
    town = Town()
    for n in range(8):
        told = outlook(town, f"o{n}", posted(f"o{n}", 0, 3, 20 * n))
        town.tell(tick(20 * n + 19), status(f"o{n}", fate, 20 * n + 19))
    assert (told.eta is not None) == has_time
