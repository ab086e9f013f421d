"""`fleet`'s numbers can be passed in, are checked, and are what the benchmark moves."""

import pytest
from pydantic import ValidationError

from benchmarks.fleet import parameters as benchmark
from streams.dispatch import Tables, Zone
from streams.dispatch.parameters import FleetParameters
from streams.travel import build_travel
from tests.streams.dispatch.town import Town, online, posted, tick
from tests.support import ROOT


@pytest.mark.parametrize(
    "wrong", [{"riding_per_min": -1}, {"least_scarcity": 0}, {"invited": 0}, {"ridng": 1}]
)
def test_a_wrong_parameter_is_named(wrong):
    with pytest.raises(ValidationError, match=next(iter(wrong))):
        FleetParameters(**wrong)


@pytest.mark.parametrize(("idle_per_min", "winner"), [(0.1, "waited"), (0, "fresh")])
def test_a_zone_follows_the_parameters_that_it_is_given(idle_per_min, winner):
    town, parameters = Town(), FleetParameters(idle_per_min=idle_per_min)
    travel = build_travel(town.settings.travel, live=False)
    town.zone = Zone("z", Tables(), town.settings, town.predictor, travel, _parameters=parameters)
    town.tell(online("waited", 0))
    town.tell(online("fresh", 0.5, 20), posted("a", 1, 3, minute=20))
    assert town.offers(winner) == ["a"]


@pytest.mark.parametrize(("is_penalised", "winner"), [(True, "bob"), (False, "ann")])
def test_an_ignored_offer_lowers_later_bids_unless_that_is_turned_off(is_penalised, winner):
    town = Town(dispatch={"penalise_ignored_offers": is_penalised})
    town.tell(online("ann", 0, tags=["car"]), online("bob", -0.2))
    town.tell(posted("ignored", 1, 3, requires=["car"]))
    town.tell(tick(2), posted("a", 1, 3, 2))
    assert town.offers(winner) == ["a"]


def test_the_benchmark_moves_every_parameter():
    moved = {change.split("=")[0] for change in benchmark.every_change("pay")}
    assert moved == set(FleetParameters.model_fields)


def test_mixed_plays_credit_an_effect_to_the_change_that_causes_it(monkeypatch):
    monkeypatch.setitem(benchmark.DAYS, "sample", {"full": [("grubhub", benchmark.FULL)]})
    samples, changes = ROOT / "tests/tiffin/sim/samples", ["road_allowance=0", "riding_per_min=9"]

    def pay_effects(mixed):
        lines = list(benchmark.compare(samples, "sample", "pay", changes, mixed=mixed))
        return [float(line.split("|")[3]) for line in lines[2:]]

    no_roads, dear_riding = pay_effects(mixed=True)
    assert no_roads == 0 > dear_riding
    assert pay_effects(mixed=False) == [no_roads, dear_riding]
