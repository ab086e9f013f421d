"""The simulator against the real planner."""

import math
import tomllib

import pytest

from streams.settings import CoreSettings
from tests.tiffin.sim.audit import audit
from tests.tiffin.sim.support import ELEME, GRUBHUB
from tiffin.replay.report.files import write_run
from tiffin.sim import City, Options, load_day, planner_settings, replay, simulate, summarise
from tiffin.sim.oracle import Oracle
from tiffin.sim.planner_settings import as_toml, planner_sections


def played(day, folder, **options):
    run = simulate(load_day(day), Options(**options))
    run.advance(math.inf)
    write_run(run, folder)
    return summarise(run)


@pytest.mark.parametrize("set_rules", [False, True])
def test_planner_and_simulator_agree_on_the_physics(tmp_path, set_rules):
    summary = played(GRUBHUB, tmp_path, ready="known", set_rules=set_rules)
    assert audit(GRUBHUB, tmp_path, set_rules) > 0.9
    assert summary.eta_error_min < 0.2
    assert summary.released == 0


@pytest.mark.slow
def test_a_real_day_is_delivered(shared_data, tmp_path):
    day = shared_data / "grubhub" / "0o100t100s1p100"
    played(day, tmp_path)
    assert audit(day, tmp_path) >= 0.98


def test_a_replay_repeats_exactly():
    options = Options(ignore_share=0.2, speed_spread=0.2, seed=5)
    summary = replay(ELEME, options)
    assert summary == replay(ELEME, options)
    assert summary.delivered >= 10


def test_the_score_runs_with_the_day():
    day = City(1, couriers=4).day(hours=(12, 13))
    run = simulate(day, Options(ready="perfect"))
    assert run.advance(45)
    halfway = run.score()
    assert (run.now_min, halfway.shift_hours, len(run.positions())) == (45, 3, 4)
    run.advance(math.inf)
    assert 0 < halfway.pay < run.score().pay
    assert run.score().posted == len(day.orders)


def test_the_oracle_knows_ready_times_and_raters():
    city = City(1)
    day, facts = city.day(-1, (10, 22)), city.history(1)[0]
    forecast = Oracle(day).forecast(facts, None)
    assert forecast.ready_p90_min == pytest.approx(facts.prep_min, abs=0.02)
    assert forecast.five_star_at(45) == day.orders[0].rater.five_star_chance(45)


def test_overrides_beat_the_day_and_options_beat_overrides():
    overrides = {"travel": {"detour_factor": 2}, "dispatch": {"allow_diversion": True}}
    settings = planner_settings(load_day(GRUBHUB), Options(set_rules=True), overrides)
    assert (settings.travel.detour_factor, settings.travel.round_up_to_min) == (2, 1)
    assert not settings.dispatch.allow_diversion


def test_printed_settings_are_the_ones_used_in_process():
    day, options = load_day(ELEME), Options(policy="solo", battery_km=9, stations=2)
    printed = CoreSettings.model_validate(tomllib.loads(as_toml(planner_sections(day, options))))
    assert printed == planner_settings(day, options)
    assert len(printed.battery.stations) == 2
