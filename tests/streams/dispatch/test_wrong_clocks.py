"""Properties of the rule for time, over any minority of wrong sources and any order of topics."""

from itertools import permutations
from random import Random

import pytest

from models import HistoryPredictor
from streams.events import CourierStatus, OrderPosted, OrderReady
from tests.streams.dispatch.town import Town, at, online, posted, ready, status

HOUR, DAY = 60, 24 * 60
ERRORS_MIN = [-8 * HOUR, -20, -4, 4, 20, 8 * HOUR, 8 * HOUR, 3 * DAY, 1000 * DAY]
PHONES = ["ann", "bob", "cy", "di", "ed", "flo", "gil"]


def misdated(event, error_min):
    """A wrong clock moves every time that it writes."""
    names = ("at", "deadline", "quoted_ready_at") if isinstance(event, OrderPosted) else ("at",)
    return event.model_copy(update={name: getattr(event, name) + 60 * error_min for name in names})


def a_morning(random, phones):
    """True events, minute by minute, each with its source. The first phone carries `held`."""
    for minute in range(1, 16):
        events = [(name, online(name, 20 * n, minute)) for n, name in enumerate(phones)]
        events += [
            (f"posting {minute}", posted(f"o{minute}", -50, -51, minute, ready=minute + 15)),
            ("tablet", ready(f"o{minute - 1}", minute)),
            *(("ratings", status(f"old{minute}{n}", "rated", minute, stars=5)) for n in range(5)),
        ]
        if minute % 3:
            random.shuffle(events)
        yield from events


@pytest.mark.parametrize("has_receipts", [True, False])
@pytest.mark.parametrize("seed", [*range(20), 368])
def test_no_minority_of_wrong_sources_does_lasting_harm(seed, has_receipts):
    random, town = Random(seed), Town()
    phones = PHONES[: random.choice([1, 3, 5, 7])]
    wrong = random.sample(phones[1:], len(phones) // 2)
    first = random.randint(1, 8)
    wrong += random.sample(["tablet", "ratings"], random.randint(0, 2))
    wrong += [f"posting {first + n}" for n in range(random.randint(0, 3))]
    shared_min = random.choice(ERRORS_MIN)
    errors_min = {name: shared_min if seed % 3 else random.choice(ERRORS_MIN) for name in wrong}

    town.tell(
        online("ann", 0), posted("held", 0, 15, due=90), status("held", "picked_up", 0, "ann")
    )
    for source, event in a_morning(random, phones):
        received_s = event.at if has_receipts else None
        town.tell(misdated(event, errors_min.get(source, 0)), received_at_s=received_s)
        if has_receipts:
            assert town.zone.now_s <= received_s
            assert ("held", "dropoff") in town.route("ann")
        if random.random() < 0.01:
            town.restart()

    town.tell()
    assert town.zone.now_s == pytest.approx(at(15), abs=60)
    assert ("held", "dropoff") in town.route("ann")
    assert {each.courier_id for each in town.zone.status().couriers} >= set(phones) - set(wrong)
    town.tell(online("ann", 15, 15.5), posted("next", 15, 16, minute=15.5))
    assert "next" in town.offers("ann") + town.offers("bob")


def test_a_posting_from_after_its_receipt_is_refused_with_the_likely_cause():
    town = Town()
    town.tell(online("ann", 0), received_at_s=at(0))
    town.tell(*(misdated(posted(n, 1, 2), 8 * HOUR) for n in "xy"), received_at_s=at(0))
    assert [refusal.kind for refusal in town.refusals] == ["far_future"] * 2
    assert "8.0 hours" in town.refusals[0].reason and "UTC offset" in town.refusals[0].reason
    town.tell(posted("x", 1, 2, minute=1), received_at_s=at(1))
    assert town.offers("ann") == ["x"]


def test_any_other_event_from_after_its_receipt_is_corrected_and_the_operator_is_told():
    town = Town()
    town.tell(posted("a", 1, 2), status("a", "cancelled", 8 * HOUR), received_at_s=at(0))
    assert town.tables.closed_orders["a"]["cancelled_at_s"] == at(0)
    (notice,) = town.zone.status().notices
    assert notice.values == {"topic": "order-status", "skew_min": 8 * HOUR}


def test_without_receipts_a_misdated_posting_is_named_and_can_be_mended():
    town = Town()
    town.tell(online("ann", 0), misdated(posted("a", 1, 2), 8 * HOUR), online("ann", 0, 1))
    (notice,) = town.zone.status().notices
    assert (town.offers("ann"), notice.code) == ([], "platform_clock_skew")
    town.tell(posted("a", 1, 2, minute=1))
    assert (town.offers("ann"), town.zone.status().notices) == (["a"], ())


def test_one_misdated_claim_does_not_win_for_ever():
    town = Town()
    town.tell(online("ann", 0), online("bob", 1), posted("a", 1, 2))
    town.tell(status("a", "claimed", 8 * HOUR, "ann"), status("a", "claimed", 1, "bob"))
    assert (town.route("ann"), len(town.route("bob"))) == ([], 2)


def test_what_a_wrong_clock_did_is_undone_even_after_a_restart():
    town = Town(HistoryPredictor())
    town.tell(online("ann", 0), posted("held", 0, 9), status("held", "picked_up", 0, "ann"))
    town.tell(posted("waits", 9, 10, ready=20, due=60))
    stores = town.facts()["stores"]
    town.tell(*(online(name, 0, 200 * DAY) for name in PHONES[1:6]))
    assert town.changes("ann") == [("order_expired", "held"), ("order_expired", "waits")]
    town.restart()
    town.tell(*(online(name, 0, 1) for name in PHONES))
    assert (town.zone.now_s, town.route("ann")[0]) == (at(1), ("held", "dropoff"))
    assert (set(town.tables.orders), town.facts()["stores"]) == ({"held", "waits"}, stores)


@pytest.mark.parametrize("has_receipts", [True, False])
@pytest.mark.parametrize("error_min", [-8 * HOUR, -20, 20, 8 * HOUR])
@pytest.mark.parametrize(("bob_min", "holder"), [(1, "ann"), (4, "bob")])
def test_the_later_claim_stands_whenever_a_skew_becomes_known(
    has_receipts, error_min, bob_min, holder
):
    """Ann claims at minute 2.5. Bob's positions, which show his skew, start at any time."""
    for seen_from_min in 0, 3, 6:
        town = Town()
        town.tell(posted("a", 1, 2))
        for minute in range(12):
            events = [online("ann", 0, minute), online("cy", 0, minute)]
            events += [online("bob", 0, minute + error_min)] * (minute >= seen_from_min)
            events += [status("a", "claimed", minute + error_min, "bob")] * (minute == bob_min)
            events += [status("a", "claimed", 2.5, "ann")] * (minute == 3)
            town.tell(*events, received_at_s=at(minute) if has_receipts else None)
            if minute == 5:
                town.restart()
        assert [name for name in ("ann", "bob") if town.route(name)] == [holder]


def three_weeks(random):
    """A third of the orders are placed hours ahead, and ids start again each day."""
    events = []
    for day in range(21):
        for number in range(6):
            order_id, courier_id = f"#{number}", random.choice(PHONES[:3])
            minute = day * DAY + 140 * number
            ready_min = minute + (180 if number % 3 == 1 else 15) + random.randint(-5, 9)
            events += [
                posted(order_id, number, 5, minute, ready=ready_min - 2, due=ready_min + 30),
                online(courier_id, number, ready_min - 6),
                status(order_id, "claimed", ready_min - 5, courier_id),
                ready(order_id, ready_min),
                status(order_id, "picked_up", ready_min + 1, courier_id),
                status(order_id, "delivered", ready_min + 15, courier_id),
            ]
    return sorted(events, key=lambda event: event.at)


@pytest.mark.slow
@pytest.mark.parametrize("received_at_s", [None, at(400 * DAY)])
@pytest.mark.parametrize("reuses_ids", [False, True])
def test_any_order_of_topics_gives_the_same_histories(received_at_s, reuses_ids):
    events = [
        event
        if reuses_ids or isinstance(event, CourierStatus)
        else event.model_copy(
            update={"order_id": f"{event.order_id}/{(event.at - at(0)) // 86400}"}
        )
        for event in three_weeks(Random(1))
    ]

    def histories(told):
        town = Town(HistoryPredictor())
        town.tell(*told, received_at_s=received_at_s)
        assert town.refusals == []
        return {name: town.facts()[name] for name in ("stores", "customers")}

    in_time_order = histories(events)
    for topics in permutations(
        [OrderPosted.topic, OrderReady.topic, "order-status", "courier-status"]
    ):
        # Only its postings can tell apart the orders that share an id.
        if not reuses_ids or topics.index(OrderPosted.topic) == (topics[0] == CourierStatus.topic):
            by_topic = sorted(events, key=lambda event: topics.index(event.topic))
            assert histories(by_topic) == in_time_order, topics
