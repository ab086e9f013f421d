"""The audit behind the fault tests must itself be able to fail."""

from streams.dispatch import Dispatcher
from streams.events import Place, parse
from tests.streams.kafka.harness.audit import advice_faults, version_faults
from tests.streams.kafka.support import online, posted

AT_S = 1_700_000_000
EVENTS = [online("ada", AT_S), online("bo", AT_S), posted("soup", AT_S)]


def offer(courier_id, version=1):
    route = [{"order_id": "soup", "action": action} for action in ("pickup", "dropoff")]
    about = {"courier_id": courier_id, "zone": "turin", "version": version}
    return about | {"take": [{"order_id": "soup"}], "route": route}


def tap(courier_id, status, order_id, at_s):
    fields = {"order_id": order_id, "status": status, "courier_id": courier_id}
    return parse("order-status", {"zone": "turin", "at": at_s, **fields})


def test_advice():
    claimed = [*EVENTS, tap("bo", "claimed", "soup", AT_S)]
    assert advice_faults([offer("ada")], EVENTS) == []
    assert "offered 2 times" in advice_faults([offer("ada"), offer("bo")], EVENTS)[0]
    assert "offered but not open" in advice_faults([offer("ada")], claimed)[0]
    assert "the route of bo" in advice_faults([], claimed)[0]


def test_stop_may_be_missing_only_if_the_events_show_that_it_was_left():
    """Ada comes to the store for two orders, taps only one, and is then seen far off."""
    afar = {"position": Place(lat=45.075, lon=7.69)}
    claims = [
        online("ada", AT_S).model_copy(update=afar),
        *(posted(order_id, AT_S) for order_id in ("soup", "rice")),
        *(tap("ada", "claimed", order_id, AT_S + 1) for order_id in ("soup", "rice")),
    ]
    at_the_store = [online("ada", AT_S + 190), tap("ada", "picked_up", "soup", AT_S + 200)]
    gone = online("ada", AT_S + 500).model_copy(update=afar)
    dispatcher, advice = Dispatcher(), []
    for event in (*claims, *at_the_store, gone):
        dispatcher.apply(event)
        advice += [each.model_dump(mode="json") for each in dispatcher.replan()]
    assert [stop["action"] for stop in advice[-1]["route"]] == ["dropoff", "dropoff"]

    assert advice_faults(advice, [*claims, *at_the_store, gone]) == []
    for events in ([*claims, *at_the_store], [*claims, gone]):
        assert "no event shows ada leaving the pickup" in advice_faults(advice, events)[0]
    unwarned = advice[-1] | {"notices": []}
    assert "the route of ada" in advice_faults([unwarned], [*claims, *at_the_store, gone])[0]


def test_versions():
    assert version_faults([offer("ada", 1), offer("ada", 2), offer("ada", 2)]) == []
    assert "backwards" in version_faults([offer("ada", 2), offer("ada", 1)])[0]
    assert "two meanings" in version_faults([offer("ada"), offer("ada") | {"take": []}])[0]
