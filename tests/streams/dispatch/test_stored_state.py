"""State stored by an earlier release must open whole. Never regenerate a sample: add one."""

import json
from pathlib import Path

import pytest

from streams.dispatch import StateVersionError, Tables
from tests.streams.dispatch.town import Town, at, offline, online, status, tick

SAMPLE = Path(__file__).with_name("state_v1.json")


def reopened(stored):
    town = Town()
    town.tables = Tables(**stored)
    town.restart()
    return town


def test_version_1_opens_and_carries_on():
    town = reopened(json.loads(SAMPLE.read_text()))
    town.advice = {advice.courier_id: advice for advice in town.zone.current_advice()}
    assert (town.zone.now_s, town.zone.status().delivered) == (at(10), 1)
    assert town.tell() == []
    assert town.route("ann") == [("carried", "dropoff")]
    assert town.offers("bob") == ["offered"]
    town.tell(status("done", "rated", 10, stars=5), online("cy", -20, 10))
    assert "early" in town.tables.orders  # that release had held it back for its date
    assert (town.route("ann")[0], town.offers("bob")) == (("carried", "dropoff"), ["offered"])
    town.tell(status("carried", "delivered", 11, "ann"), tick(40), tick(70))
    assert town.zone.status().delivered == 2


def test_a_newer_version_is_refused():
    stored = json.loads(SAMPLE.read_text())
    stored["orders"]["carried"]["v"] = 99
    with pytest.raises(StateVersionError, match="upgrade Tiffin"):
        reopened(stored)


def test_version_1_keeps_passed_offers_and_arrivals():
    stored = json.loads(SAMPLE.read_text())
    stored["advice"]["ann"] |= {"arrived_at_s": at(9), "passed_at_s": [["offered", at(9)]]}
    town = reopened(stored)
    town.restart()
    assert town.tables.zone["progress:ann"]["arrived_at_s"] == at(9)
    town.tell(status("carried", "delivered", 10, "ann"), online("ann", -5, 10), offline("bob", 10))
    assert "offered" not in town.offers("ann")
