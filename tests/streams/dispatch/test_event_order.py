"""Properties that hold however a platform orders and repeats its events."""

from hypothesis import given, settings
from hypothesis import strategies as st

from models import HistoryPredictor
from streams.dispatch.facts.order import OrderRecord
from tests.streams.dispatch.town import (
    Town,
    at,
    km,
    offline,
    online,
    posted,
    ready,
    status,
    tick,
)

COURIERS = st.sampled_from(["ann", "bob", "cy"])
MINUTES = st.integers(0, 25)
STATUSES = ["released", "picked_up", "delayed", "delivered", "cancelled"]
STATUSES += ["failed", "returned", "reopened"]
KM = st.integers(-3, 3)


def posting(order_id, *terms, **more):
    """Posting again may change any term, but not whose order it is."""
    event = posted(order_id, *terms, **more)
    return event.model_copy(update={"store_id": "store", "customer_id": f"for {order_id}"})


def order_events(order_ids):
    ids = st.sampled_from(order_ids)
    return st.one_of(
        st.builds(posting, ids, KM, KM, MINUTES, fee=st.sampled_from([4, 9]), ready=MINUTES),
        st.builds(posting, ids, KM, KM, MINUTES),
        st.builds(posting, ids, KM, KM, MINUTES, size=st.just(2), max_bag_min=st.just(12)),
        st.builds(posting, ids, KM, KM, MINUTES, earliest_delivery_at=MINUTES.map(at)),
        st.builds(ready, ids, MINUTES),
        st.builds(status, ids, st.just("delayed"), MINUTES, quoted_ready_at=MINUTES.map(at)),
        st.builds(status, ids, st.just("failed"), MINUTES, return_to_store=st.just(False)),
        st.builds(status, ids, st.sampled_from(["claimed", "declined"]), MINUTES, COURIERS),
        st.builds(
            status,
            ids,
            st.sampled_from(STATUSES),
            MINUTES,
            st.none() | COURIERS,
        ),
        st.builds(status, ids, st.just("rated"), MINUTES, stars=st.integers(4, 5)),
    )


COURIER_EVENTS = st.one_of(
    st.builds(online, COURIERS, KM, MINUTES, capacity=st.none() | st.integers(1, 2)),
    st.builds(online, COURIERS, KM, MINUTES, tags=st.just(["car"]), break_ends_at=MINUTES.map(at)),
    st.builds(online, COURIERS, KM, MINUTES, max_trip_km=st.integers(1, 4), home=KM.map(km)),
    st.builds(offline, COURIERS, MINUTES),
)


@settings(max_examples=200)
@given(st.lists(order_events(["a", "b"]) | COURIER_EVENTS, min_size=2, max_size=14), st.data())
def test_any_permutation_or_repetition_ends_in_the_same_facts(events, data):
    repeats = data.draw(st.lists(st.sampled_from(events), max_size=5))
    towns = Town(HistoryPredictor()), Town(HistoryPredictor())
    for town, told in zip(
        towns, [events, data.draw(st.permutations(events + repeats))], strict=True
    ):
        for event in told:
            town.zone.apply(event)
    assert towns[0].facts() == towns[1].facts()


@settings(max_examples=150)
@given(
    st.lists(
        st.one_of(
            st.lists(order_events(list("abcde")) | COURIER_EVENTS, min_size=1, max_size=4),
            st.lists(st.builds(tick, st.integers(0, 60)), min_size=1, max_size=1),
            st.just("restart"),
        ),
        min_size=5,
        max_size=20,
    ),
    st.sampled_from(["fleet", "fleet", "solo", "nearest"]),
)
def test_advice_is_exclusive_and_valid_after_every_round(rounds, policy):
    town = Town(HistoryPredictor(), dispatch={"policy": policy})
    town.tell(online("ann", -2), online("bob", 2), posted("a", 0, 1), posted("b", 2, -1))
    for events in rounds:
        if events == "restart":
            town.restart()
        town.tell(*([] if events == "restart" else events))  # checks exclusiveness and versions
        orders = [OrderRecord.from_row(row) for row in town.tables.orders.values()]
        custody = {order.order_id: order.custody for order in orders if order.trip}
        for courier_id, advice in town.advice.items():
            held = {o: state for o, (state, holder) in custody.items() if holder == courier_id}
            assert all(custody[o] == ("open", None) for o in town.offers(courier_id))
            route = [(o, a.replace("return", "dropoff")) for o, a in town.route(courier_id)]
            for code, order_id in town.notices(courier_id):
                if code == "pickup_not_tapped":
                    held[order_id] = "on_board"
            for code, order_id in town.notices(courier_id):
                if code == "delivery_not_tapped":
                    del held[order_id]
            to_fetch = [o for o in held if held[o] == "claimed"] + town.offers(courier_id)
            assert sorted(route) == sorted(
                [(o, "pickup") for o in to_fetch] + [(o, "dropoff") for o in {*held, *to_fetch}]
            )
            assert all(route.index((o, "pickup")) < route.index((o, "dropoff")) for o in to_fetch)
            etas = [stop.eta for stop in advice.route]
            assert etas == sorted(etas)
            assert all(order.pay > 0 for order in advice.orders if order.state == "offered")


def test_couriers_who_trade_orders_let_go_first():
    town = Town()
    orders = posted("east", 3, 4, ready=25, due=32), posted("west", -3, -4, ready=25, due=32)
    town.tell(online("ann", 3), online("bob", -3), *orders)
    town.tell(status("east", "claimed", 1, "bob"), status("west", "claimed", 1, "ann"))
    assert town.route("ann") == [("west", "pickup"), ("west", "dropoff")]
    assert town.route("bob") == [("east", "pickup"), ("east", "dropoff")]


def test_events_before_the_posting_count():
    town = Town()
    town.tell(online("ann", 0), online("bob", 5))
    town.tell(ready("a", 2), status("a", "claimed", 3, "bob"), status("b", "cancelled", 3))
    town.tell(posted("a", 0, 1, ready=20), posted("b", 0, 1))
    assert town.offers("ann") == []
    assert town.route("bob") == [("a", "pickup"), ("a", "dropoff")]
    assert town.advice["bob"].orders[0].ready_at == at(2)


def test_an_order_posted_again_after_delivery_stays_closed():
    town = Town()
    town.tell(online("ann", 0), posted("a", 0, 1), status("a", "delivered", 5, "ann"))
    stores = town.facts()["stores"]
    assert town.tell(posted("a", 0, 1, minute=6)) == []
    assert town.facts()["stores"] == stores
    assert [refusal.kind for refusal in town.refusals] == ["order_closed"]


def test_food_handed_to_another_courier_is_fetched_again():
    town = Town()
    town.tell(online("ann", 0), online("bob", 1), posted("a", 0, 3))
    town.tell(status("a", "picked_up", 1, "ann"))
    town.tell(status("a", "claimed", 9, "bob"))
    assert (town.route("ann"), town.route("bob")) == ([], [("a", "pickup"), ("a", "dropoff")])


def test_a_posting_that_is_days_behind_its_other_events_loses_nothing():
    events = posted("a", 0, 1), ready("a", 7), status("a", "delivered", 20, "ann")
    later = [tick(minute) for minute in range(30, 3 * 24 * 60, 60)]
    in_order, late = Town(), Town()
    in_order.tell(*events, *later)
    late.tell(*events[1:], *later, events[0])
    assert late.facts() == in_order.facts()
