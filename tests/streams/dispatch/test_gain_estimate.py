"""The estimate repeats the solver's timing of a stop, so it is held to the solver's own figures."""

from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import HistoryPredictor
from streams.dispatch.planning.offer_checks import unfair_offer
from streams.dispatch.planning.order import Limits
from streams.dispatch.planning.planner import CourierPlanner
from streams.dispatch.policies.fleet import candidates
from tests.streams.dispatch.town import Town, at, km, online, posted, status, tick


def maybe(strategy):
    return st.none() | strategy


# Not whole numbers, so that no delivery falls exactly on a deadline or a limit.
def minutes(low, high):
    return st.integers(low, high).map(lambda minute: minute + 0.371)


KM = st.integers(-40, 40).map(lambda tenth: tenth / 10.3)
LIMITS = {
    "earliest_delivery_at": maybe(minutes(0, 40).map(at)),
    "max_bag_min": maybe(minutes(5, 30)),
    "size": maybe(st.integers(1, 3)),
    "requires": maybe(st.just(["car"])),
}
COURIERS = st.builds(
    online,
    st.just("ann"),
    KM,
    speed_kmh=st.integers(10, 30),
    capacity=st.integers(2, 3),
    tags=st.sampled_from([["car"], ["car"], []]),
    shift_ends_at=maybe(minutes(10, 60).map(at)),
    max_trip_km=maybe(st.integers(2, 8)),
    max_approach_km=maybe(st.integers(2, 8)),
    home=maybe(KM.map(km)),
)
ORDERS = st.builds(
    posted,
    st.just("a"),
    KM,
    KM.map(lambda east: east + 0.05),
    st.just(5),
    fee=st.integers(3, 12),
    ready=minutes(5, 30),
    due=minutes(10, 60),
    **LIMITS,
)
SECTIONS = st.fixed_dictionaries(
    {
        "courier": st.fixed_dictionaries(
            {
                "pickup_service_min": st.integers(0, 4),
                "dropoff_service_min": st.integers(0, 4),
                "cost_per_km": st.sampled_from([0, 0.1]),
                "stamp_share": st.sampled_from([0, 0.5, 1]),
            }
        ),
        "travel": st.fixed_dictionaries({"round_up_to_min": st.sampled_from([0, 1])}),
        "dispatch": st.fixed_dictionaries({"waiting_price_per_min": st.sampled_from([0, 0.3])}),
    }
)


def estimate_and_bid(town, order):
    """Makes ann bid for the order whatever the estimate says."""
    estimates, bids, refusals = [], [], []
    invite, plan = candidates.Candidates.invite, CourierPlanner.plan

    def invite_regardless(self, courier_ids, order_ids):
        found = invite(self, courier_ids, order_ids)
        if "a" not in order_ids:
            return found
        estimates.append(found.get("ann", {}).get("a", 0))
        return {"ann": {"a": inf}}

    def plan_and_note(self, *arguments):
        outcome = plan(self, *arguments)
        offer = self._offers.get("a")
        bids.append(offer.bid if offer else 0)
        return outcome

    def judge_and_note(plan, gains, pay_gains, objective):
        refusals.extend(gain for gain in pay_gains.values() if gain < 0)
        return unfair_offer(plan, gains, pay_gains, objective)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(candidates.Candidates, "invite", invite_regardless)
        patch.setattr(CourierPlanner, "plan", plan_and_note)
        patch.setattr("streams.dispatch.planning.planner.unfair_offer", judge_and_note)
        town.tell(order)
    return estimates[0] if estimates else 0, max([0, *bids[-1:]]), bool(refusals)


def test_every_limit_of_an_order_is_drawn():
    assert len(LIMITS) == len(Limits._fields)


@settings(max_examples=400)
@given(COURIERS, maybe(st.tuples(minutes(0, 40), st.integers(5, 20))), ORDERS, SECTIONS)
def test_an_idle_couriers_estimate_is_their_bid(courier, rest, order, sections):
    if rest:
        times = {"break_starts_at": at(rest[0]), "break_ends_at": at(rest[0] + rest[1])}
        courier = courier.model_copy(update=times)
    town = Town(HistoryPredictor(), **sections)
    town.tell(courier, tick(5))
    estimate, bid, is_refused = estimate_and_bid(town, order)
    # The estimate may hope for an order that the no-loss rule then refuses.
    if town.reasons() != {"a": "not_yet_due"} and not is_refused:
        assert estimate == pytest.approx(bid, abs=1e-4)


@given(KM, KM, minutes(0, 20))
def test_a_busy_courier_is_invited_to_an_order_that_follows_their_route(store, door, ready):
    town = Town()
    town.tell(online("ann", 0), posted("held", 0, 1), status("held", "picked_up", 0, "ann"))
    town.tell(posted("a", store, door, ready=ready, due=90))
    assert town.offers("ann") == ["a"]


def test_in_a_large_zone_the_nearest_suitable_courier_is_still_found():
    town = Town()
    town.tell(*(online(f"c{n}", n / 100) for n in range(500)), online("car", 6, tags=["car"]))
    town.tell(posted("plain", 2, 3), posted("heavy", 2, 3, requires=["car"]))
    assert (town.offers("c200"), town.offers("car")) == (["plain"], ["heavy"])


@settings(max_examples=150)
@given(KM, KM, KM, minutes(0, 15), minutes(15, 45), minutes(15, 45), st.booleans())
def test_with_one_order_on_board_the_estimate_is_no_less_than_the_bid(
    held_door, store, door, ready, held_due, due, keep_promises
):
    town = Town(dispatch={"keep_promises": keep_promises})
    town.tell(online("ann", 0), posted("held", 0, held_door + 0.07, due=held_due))
    town.tell(status("held", "picked_up", 0, "ann"))
    estimate, bid, _ = estimate_and_bid(
        town, posted("a", store + 0.03, door + 0.05, ready=ready, due=due)
    )
    assert estimate >= bid - 1e-4


def test_no_bid_is_solved_for_an_order_that_fits_nowhere_in_the_route():
    town = Town()
    town.tell(online("ann", 0), posted("held", 0, 5, due=16), status("held", "picked_up", 0, "ann"))
    # Its store is on the way, but its door is not: before `held` or after it, one would be late.
    estimate, bid, _ = estimate_and_bid(town, posted("a", 1, -6, due=1))
    assert (estimate, bid) == (0, 0)
