"""What the platform is told about each order."""

import pytest

from tests.streams.dispatch.town import NOON, Town, at, online, posted, status


def outlooks(town, *events):
    town.tell(*events)
    return town.zone.take_outlooks()


def test_an_order_is_followed_to_its_door_on_material_changes_only():
    town = Town()
    (waiting,) = outlooks(town, posted("a", 1, 3))
    assert (waiting.state, waiting.unoffered_reason, waiting.remedy) == (
        "waiting",
        "no_courier",
        "more_couriers",
    )
    (offered,) = outlooks(town, online("ann", 0))
    assert (offered.state, offered.courier_id, offered.eta) == ("offered", "ann", at(9))
    assert offered.eta_p10 < offered.eta < offered.eta_p90 and offered.late_risk == 0
    assert [each.state for each in outlooks(town, status("a", "claimed", 0, "ann"))] == ["claimed"]
    assert outlooks(town, online("ann", 0, 1)) == []
    (later,) = outlooks(town, online("ann", 0, 3))
    assert later.eta == at(12)
    town.restart()
    assert [each.eta for each in outlooks(town)] == [at(12)]
    (done,) = outlooks(town, status("a", "delivered", 12, "ann"))
    assert (done.state, done.eta) == ("delivered", None)
    assert outlooks(town, status("a", "rated", 13, stars=5)) == []


@pytest.mark.parametrize(
    ("terms", "cost_per_km", "needs"),
    [({"due": -40}, 0, (True, False)), ({"fee": 2}, 1, (False, True))],
)
def test_an_order_that_nobody_will_take_says_what_would_get_it_taken(terms, cost_per_km, needs):
    town = Town(courier={"cost_per_km": cost_per_km})
    (stuck,) = outlooks(town, online("ann", 0), posted("a", 2, 5, **terms))
    assert (stuck.unoffered_reason, stuck.remedy) == ("not_worth_it", "post_again")
    assert (bool(stuck.deadline_needed), bool(stuck.fee_needed)) == needs
    due = ((stuck.deadline_needed or at(40)) - NOON) / 60
    (mended,) = outlooks(town, posted("a", 2, 5, minute=1, due=due, fee=stuck.fee_needed or 8))
    assert mended.state == "offered"


def test_an_offer_that_runs_out_with_nobody_else_is_visible_at_once():
    town = Town()
    outlooks(town, online("ann", 0), posted("a", 1, 3))
    (stuck,) = outlooks(town, online("ann", 0, 2))
    assert (stuck.state, stuck.courier_id, stuck.remedy) == ("waiting", None, "post_again")
