"""Each offer says which bid won it, and which came second."""

from random import Random

import pytest

from models import HistoryPredictor
from tests.streams.dispatch.town import Town, online, posted, status, tick


def offer(town, order_id="a"):
    return town.zone._rounds.offers.get(order_id)


def test_the_nearer_courier_wins_by_the_ride_and_its_minutes():
    town = Town()
    town.tell(online("ann", 0), online("bob", -1), posted("a", 1, 3))
    ann, bob = offer(town).why, offer(town).why.runner_up
    assert (ann.courier_id, bob.courier_id) == ("ann", "bob")
    assert ann.parts["pay"] == pytest.approx(town.advice["ann"].revenue, abs=0.01)
    assert ann.parts["urgency"] == bob.parts["urgency"]
    # Ann is done after 9 minutes, and Bob after 12.
    for cost in "time", "riding":
        assert 0 > ann.parts[cost] == pytest.approx(bob.parts[cost] * 9 / 12, abs=0.002)
    assert ann.parts["waiting"] > bob.parts["waiting"]
    assert ann.total > bob.total


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_add_up_to_the_bid_that_won(seed):
    random, town = Random(seed), Town(HistoryPredictor(), courier={"cost_per_km": 0.1})
    town.tell(*(online(f"c{n}", random.uniform(-3, 3)) for n in range(4)))
    explained = 0
    for minute in range(15):
        places = random.uniform(-3, 3), random.uniform(-3, 3)
        town.tell(posted(f"o{minute}", *places, minute, ready=minute + random.uniform(0, 20)))
        if won := offer(town, f"o{minute}"):
            explained += 1
            assert won.why.courier_id == won.courier_id != won.why.runner_up.courier_id
            assert sum(won.why.parts.values()) == pytest.approx(won.why.total)
            assert won.why.total == pytest.approx(won.bid, abs=0.005)
    assert explained > 10


def test_a_runner_up_may_be_busy_or_too_far_to_gain():
    for others in (
        [online("bob", -40, speed_kmh=40)],
        [online("bob", 0), posted("b", 0, -4), status("b", "picked_up", 0, "bob")],
    ):
        town = Town(courier={"cost_per_km": 0.1})
        town.tell(online("ann", 1), *others, posted("a", 1, 3, fee=6, due=200))
        assert offer(town).why.runner_up.courier_id == "bob"
        assert town.offers("bob") == []


@pytest.mark.parametrize("policy", ["fleet", "nearest"])
def test_one_who_could_not_have_the_order_is_no_runner_up(policy):
    town = Town(dispatch={"policy": policy})
    cars = online("ann", 0, tags=["car"]), online("cy", -2, tags=["car"])
    town.tell(*cars, online("bob", -1), posted("a", 1, 3, requires=["car"]))
    assert offer(town).why.runner_up.courier_id == "cy"
    town.tell(tick(2))
    assert (offer(town).why.courier_id, offer(town).why.runner_up) == ("cy", None)


def test_an_ignored_offer_shows_in_the_next_bid():
    town = Town()
    town.tell(online("ann", 0), posted("ignored", 1, 3))
    town.tell(tick(2), posted("a", 1, 3, 2))
    assert offer(town).why.parts["ignored_offers"] < 0


def test_an_offer_is_explained_again_after_a_restart():
    town = Town()
    town.tell(online("ann", 0), online("bob", -1), posted("a", 1, 3))
    before = offer(town).why
    town.restart()
    town.tell()
    assert offer(town).why == before


def test_the_baselines_give_their_own_reasons():
    def why(policy):
        town = Town(dispatch={"policy": policy})
        town.tell(online("ann", 0), online("bob", -1), posted("a", 1, 3))
        return offer(town).why

    assert (why("nearest").parts, why("nearest").runner_up.parts) == (
        {"riding": -1},
        {"riding": -2},
    )
    assert (list(why("solo").parts), why("solo").runner_up) == (["pay"], None)
