"""A person is planted in every kind of row, erased, and then searched for."""

import json

from features import OrderFacts
from models import HistoryPredictor
from streams.dispatch.facts.erasure import rows_about
from streams.events import CourierStatus, PastOrder
from streams.events.internal import Erasure, Person
from tests.streams.dispatch.town import Town, at, km, online, posted, status, tick

COURIER, CUSTOMER = Person("courier", "ann-marker"), Person("customer", "customer-marker")
ANN, DOOR_KM, DAY = COURIER.id, 3.21, 24 * 60


def theirs(order_id, minute):
    event = posted(order_id, 0, DOOR_KM, minute, dropoff_address="1 Elm Row")
    return event.model_copy(update={"customer_id": CUSTOMER.id})


HISTORY = [
    *(online("bob", 9), online(ANN, 0), theirs("done", 0), status("done", "claimed", 0, ANN)),
    *(status("done", "picked_up", 1, ANN), status("done", "delivered", 10, ANN)),
    *(posted("other", 0, 1, 10), status("other", "declined", 10, ANN), theirs("live", 10)),
    status("live", "claimed", 10, "bob"),
]


def a_town():
    town = Town(HistoryPredictor(), travel={}, courier={"rest_after_min": 240})
    for event in HISTORY:
        town.tell(event, received_at_s=event.at)
    town.tell(online(ANN, 3, 30), status("other", "released", 30, ANN), received_at_s=at(10))
    return town


def everything(town):
    town.tell()
    told = [town.zone.status(), *town.zone.current_advice(), town.outlook("other")]
    return json.dumps(town.stored()) + "".join(each.model_dump_json() for each in told)


def test_an_erased_courier_is_nowhere_and_old_events_do_not_bring_them_back():
    town = a_town()
    keys = {row["key"] for row in rows_about(town.tables, COURIER)}
    assert keys >= {ANN, f"visit:{ANN}", "skews", "unproven", "other", "reopenable:done"}
    assert "bob" not in str(rows_about(town.tables, COURIER))
    town.advice.pop(ANN)
    town.tell(Erasure("", at(11), COURIER))
    assert ANN not in everything(town) and town.zone.take_forgotten() == [ANN]
    town.restart()
    town.tell(*HISTORY)
    assert ANN not in everything(town) and town.refusals == []
    town.tell(online(ANN, 0, 12))
    assert ANN in town.tables.couriers


def test_a_courier_is_erased_only_after_delivering_what_they_hold():
    town = a_town()
    town.tell(Erasure("", at(11), Person("courier", "bob")))
    town.restart()
    town.tell(online("bob", 8, 12))
    assert ("live", "dropoff") in town.route("bob")
    town.tell(status("live", "delivered", 20, "bob"))
    assert "bob" not in everything(town) and town.outlook("live").state == "delivered"


def test_an_erased_customers_live_order_is_delivered_and_then_their_door_goes_too():
    town = a_town()
    assert {row["key"] for row in rows_about(town.tables, CUSTOMER)} >= {"done", "live"}
    stores = town.facts()["stores"]
    town.tell(Erasure("", at(11), CUSTOMER))
    town.tell(*HISTORY, PastOrder("z", OrderFacts("old", "elsewhere", CUSTOMER.id, at(-DAY))))
    assert CUSTOMER.id not in everything(town)
    assert town.facts()["stores"].items() >= stores.items()
    assert town.advice["bob"].route[-1].address == "1 Elm Row"
    town.tell(status("live", "delivered", 20, "bob"), status("other", "cancelled", 20))
    town.restart()
    town.tell(tick(82))
    assert not any(mark in everything(town) for mark in ("Elm", str(km(DOOR_KM).lon)[:8]))


def test_no_position_is_kept_from_a_courier_who_logs_off_and_their_advice_is_deleted_later():
    town, home = Town(), km(0.123)
    town.tell(online("ann", 0), posted("a", 0, 1))
    town.tell(CourierStatus(zone="z", at=at(1), courier_id="ann", status="offline", position=home))
    assert str(home.lon) not in json.dumps(town.stored())
    town.tell(tick(DAY + 5))
    assert (town.zone.take_forgotten(), town.tables.advice) == (["ann"], {})
