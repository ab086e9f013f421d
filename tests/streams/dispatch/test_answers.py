"""Couriers who decline and accept, and a zone that assigns by itself."""

from random import Random

import pytest

from tests.streams.dispatch.town import Town, at, offline, online, posted, status, tick

BOTH_STOPS = [("a", "pickup"), ("a", "dropoff")]


def ann_has_the_offer(ready=0, **dispatch):
    town = Town(dispatch=dispatch)
    town.tell(online("ann", 0), online("bob", -1), posted("a", 1, 3, ready=ready, due=ready + 40))
    assert town.route("ann") == BOTH_STOPS
    return town


@pytest.mark.parametrize("policy", ["fleet", "solo", "nearest"])
@pytest.mark.parametrize("ready", [0, 55])
def test_a_declined_offer_moves_on_in_the_same_round_and_for_good(policy, ready):
    town = ann_has_the_offer(ready, policy=policy)
    town.tell(status("a", "declined", 0.2, "ann"))
    assert (town.changes("ann"), town.offers("bob")) == ([("declined", "a")], ["a"])
    outlook = town.outlook("a")
    assert (outlook.courier_id, outlook.declined_by) == ("bob", ("ann",))
    town.restart()
    town.tell(offline("bob", 0.5), tick(15), online("ann", 0, 15))
    assert (town.offers("ann"), town.reasons()) == ([], {"a": "declined"})
    assert town.outlook("a").fee_needed > 8


def test_declining_costs_nothing():
    def next_offer(*answers):
        town = Town()
        town.tell(online("ann", 0), posted("a", 1, 3))
        town.tell(*answers, tick(2))
        town.tell(status("a", "cancelled", 2), online("bob", -0.1, 2), posted("b", 1, 3, minute=2))
        return [name for name in ("ann", "bob") if town.offers(name)]

    assert (next_offer(status("a", "declined", 0.2, "ann")), next_offer()) == (["ann"], ["bob"])


def test_a_dispatcher_can_keep_an_order_from_a_courier_before_it_is_posted():
    town = Town()
    town.tell(online("ann", 0), online("bob", -1), status("a", "declined", 0, "ann"))
    town.tell(posted("a", 1, 3))
    assert (town.offers("ann"), town.offers("bob")) == ([], ["a"])


@pytest.mark.parametrize("answer", [status("a", "declined", 1, "ann"), tick(2)])
def test_only_a_higher_fee_brings_an_offer_back(answer):
    town = Town()
    town.tell(online("ann", 0), posted("a", 1, 3))
    town.tell(answer)
    town.tell(posted("a", 1, 3, minute=3, fee=8))
    assert town.reasons() == {"a": "declined"}
    town.tell(posted("a", 1, 3, minute=4, fee=9))
    assert town.offers("ann") == ["a"]


def test_a_decline_that_comes_after_the_fee_rose_was_of_the_old_fee():
    town = Town()
    town.tell(online("ann", 0), posted("a", 1, 3), posted("a", 1, 3, minute=1, fee=12))
    town.tell(status("a", "declined", 0.5, "ann"))
    assert town.offers("ann") == ["a"]


def test_an_acceptance_is_a_claim_and_may_be_repeated():
    town, accepted = ann_has_the_offer(), status("a", "accepted", 0.2, "ann")
    town.restart()
    town.tell(accepted)
    assert (town.changes("ann"), town.outlook("a").state) == ([("claimed", "a")], "claimed")
    assert town.tell(accepted) == []
    town.tell(status("a", "released", 1, "ann"), accepted)
    assert (town.route("ann"), town.offers("bob")) == ([], ["a"])


@pytest.mark.parametrize(("late_s", "holder"), [(20, "ann"), (40, "bob")])
def test_an_acceptance_wins_the_race_with_its_offers_end(late_s, holder):
    town = ann_has_the_offer()
    town.tell(tick(1.5))
    town.restart()
    town.tell(status("a", "accepted", 1.5 + late_s / 60, "ann"))
    told_ann = town.changes("ann")
    town.tell(status("a", "accepted", 2.5, "bob"))
    assert town.outlook("a").courier_id == holder
    if holder == "ann":
        assert town.changes("bob") == [("taken_by_other", "a")]
    else:
        assert told_ann == [("offer_expired", "a")]


@pytest.mark.parametrize(
    ("before", "courier_id", "why_not"),
    [
        ([], "bob", "not_offered"),
        ([status("a", "claimed", 0.1, "bob")], "ann", "taken_by_other"),
        ([status("a", "cancelled", 0.1)], "ann", "cancelled"),
        ([status("a", "declined", 0.1, "ann")], "ann", "not_offered"),
    ],
)
def test_an_acceptance_that_fails_is_answered(before, courier_id, why_not):
    town = ann_has_the_offer()
    town.tell(*before)
    assert town.tell(status("a", "accepted", 0.2, courier_id))
    assert (town.changes(courier_id), town.route(courier_id)) == ([(why_not, "a")], [])


def test_an_acceptance_by_a_courier_who_cannot_be_told_is_a_dead_letter():
    town = ann_has_the_offer()
    town.tell(status("a", "accepted", 0.2, "stranger"))
    assert ([each.kind for each in town.refusals], town.offers("ann")) == (["conflict"], ["a"])


def test_auto_assign_claims_at_claim_at_and_not_before():
    town = ann_has_the_offer(ready=20, auto_assign=True)
    (take,) = town.advice["ann"].take
    town.tell(tick((take.claim_at - at(0)) / 60 - 0.1))
    assert town.outlook("a").state == "offered"
    town.restart()
    town.tell(tick((take.expires_at - at(0)) / 60 + 1))
    town.restart()
    town.tell()
    assert (town.outlook("a").state, town.outlook("a").courier_id) == ("claimed", "ann")


def test_a_decline_undoes_an_assignment_that_overtook_it():
    town = ann_has_the_offer(auto_assign=True)
    assert town.outlook("a").state == "claimed"
    town.tell(status("a", "declined", 0, "ann"))
    assert (town.outlook("a").state, town.outlook("a").courier_id) == ("claimed", "bob")


@pytest.mark.parametrize("seed", range(8))
def test_no_answer_takes_an_order_from_its_holder_or_brings_back_a_declined_one(seed):
    random, town, names = Random(seed), Town(), ["ann", "bob", "cy"]
    town.tell(*(online(name, random.uniform(-1, 1)) for name in names))
    holders, declined = {}, set()
    for step in range(40):
        minute, order_id, name = (
            step / 5,
            f"o{random.randrange(1 + step // 8)}",
            random.choice(names),
        )
        if step % 8 == 0:
            town.tell(posted(f"o{step // 8}", random.uniform(-1, 1), 2, minute, ready=minute + 5))
        answer, was_offered = random.choice(["accepted", "declined"]), order_id in town.offers(name)
        town.tell(status(order_id, answer, minute, name))
        declined |= {(name, order_id)} if answer == "declined" else set()
        assert not declined & {(n, o) for n in names for o in town.offers(n)}
        outlook = town.outlook(order_id)
        if (
            outlook.state == "claimed"
            or order_id in holders
            or (was_offered and answer == "accepted")
        ):
            assert (outlook.state, outlook.courier_id) == (
                "claimed",
                holders.setdefault(order_id, name),
            )
        if random.random() < 0.1:
            town.restart()
            town.tell()
    assert holders and declined


def test_nothing_new_is_offered_while_events_are_held_up():
    town = ann_has_the_offer()
    town.zone.note_stale(True)
    town.tell(tick(2))
    assert (town.offers("bob"), town.notices("bob")) == ([], [("stale_advice", None)])
    assert [notice.code for notice in town.zone.status().notices] == ["stale_advice"]
    town.zone.note_stale(False)
    town.tell()
    assert (town.offers("bob"), town.notices("bob")) == (["a"], [])


def test_a_fee_may_be_left_out_only_for_couriers_on_wages():
    guest = posted("a", 1, 3, fee=None).model_copy(update={"customer_id": None})
    paid, on_wages = Town(), Town(dispatch={"goal": "service"})
    for town in paid, on_wages:
        town.tell(guest)
    assert [(each.kind, each.reason) for each in paid.refusals] == [
        ("missing_field", "fee: is required")
    ]
    assert (on_wages.refusals, list(on_wages.reasons())) == ([], ["a"])
