"""A partition's rounds, with the real core and no broker."""

import pytest

from features import OrderFacts
from streams.dispatch import Zone
from streams.events import PastOrder, decode, encode
from streams.events.internal import Erasure, Person
from streams.running import running_zone
from streams.running.crash_marker import CrashMarker
from streams.running.records import Record
from streams.running.storage import StorageError
from streams.running.zone_log import decode_entry, encode_event
from tests.streams.kafka import faulty_core
from tests.streams.kafka.harness.audit import stored_facts, undisturbed_facts
from tests.streams.kafka.support import Owner, offered, online, posted

AT_S = 1_700_000_000


@pytest.fixture
def owner(tmp_path, monkeypatch):
    monkeypatch.setattr(Zone, "apply", faulty_core.apply)
    monkeypatch.setattr(Zone, "replan", faulty_core.replan)
    return Owner(tmp_path)


@pytest.mark.parametrize(
    ("order_id", "reason"),
    [
        ("breaks-apply", "ZeroDivisionError in apply"),
        ("breaks-replan", "IndexError in replan"),
        ("writes-nonsense", "TypeError in apply"),
    ],
)
def test_only_the_event_that_broke_a_round_is_left_out(owner, order_id, reason):
    good = [online("ada", AT_S), posted("soup", AT_S), posted("rice", AT_S)]
    result = owner.run(*good[:2], posted(order_id, AT_S), good[2])
    (letter,) = result.dead_letters
    assert (letter.topic, letter.partition, letter.offset) == ("order-posted", 3, 102)
    assert reason in letter.reason
    assert stored_facts(owner.stored) == undisturbed_facts(good)
    assert offered(owner.advice)
    assert order_id not in offered(owner.advice)


def test_zone_that_cannot_be_planned_keeps_its_facts_and_spares_the_others(owner):
    events = [posted("breaks-replan", AT_S), online("ada", AT_S), posted("soup", AT_S)]
    elsewhere = [online("bo", AT_S, "milan"), posted("rice", AT_S, "milan")]
    owner.run(events[0], plan=False)
    result = owner.run(*events[1:], *elsewhere)
    assert result.dead_letters == []
    assert offered(owner.advice) == {"rice"}
    assert stored_facts(owner.stored) == undisturbed_facts(events + elsewhere)
    assert owner.metric("core_failures_total", stage="replan") == 1


def test_event_that_kills_the_process_is_given_up_after_three_deaths(owner):
    killer = owner.record(posted("soup", AT_S))
    for _ in range(3):
        marker = CrashMarker(owner.folder / "crumb-0")
        marker.blame_if_deadly(decode_entry(killer))
        assert not marker.is_poison(decode_entry(killer))
        marker.enter(killer.offset)
        owner.restart()
        assert owner.zones.most_records(killer) == 1
    (letter,) = owner.run(killer).dead_letters
    assert "died or hung" in letter.reason
    owner.restart()
    forwarded_again = killer._replace(offset=next(owner.offsets))
    assert owner.run(forwarded_again).dead_letters == [letter]
    assert stored_facts(owner.stored) == {}


def test_deaths_between_rounds_blame_no_event(owner):
    record = owner.record(posted("soup", AT_S))
    for _ in range(4):
        assert owner.run(record).dead_letters == []
        owner.restart()
        assert owner.zones.most_records(record) > 1


def test_new_owner_sends_what_the_last_may_not_have(owner):
    owner.run(online("ada", AT_S), posted("soup", AT_S))
    (offer,) = owner.advice
    owner.restart()
    assert owner.zones.has_work(may_tick=False)
    owner.run()
    assert owner.advice == [offer]
    owner.run(online("ada", AT_S))  # a later round shows that it was sent
    owner.restart()
    owner.run()
    assert owner.advice == []


def test_catching_up_publishes_nothing_until_it_is_over(owner):
    result = owner.run(online("ada", AT_S), posted("soup", AT_S), plan=False)
    assert result.recommendations == result.progress == []
    owner.restart()
    owner.run()
    assert offered(owner.advice) == {"soup"}


def test_no_offer_is_made_on_stale_facts_even_after_a_rollback(owner):
    owner.zones.note_stale(True)
    owner.run(online("ada", AT_S), posted("breaks-apply", AT_S), posted("soup", AT_S))
    assert offered(owner.advice) == set()
    owner.zones.note_stale(False)
    owner.run()
    assert offered(owner.advice) == {"soup"}


def test_erasure_without_a_zone_reaches_idle_zones_and_those_of_its_own_round(owner):
    facts = OrderFacts("old", "s", "customer-9", AT_S - 9000, ready_at_s=AT_S - 8400)
    owner.run(PastOrder("idle", facts), posted("soup", AT_S))
    owner.restart()
    assert sum(key.startswith(b"customers") for key in owner.stored) == 2
    owner.run(posted("rice", AT_S, "new"), Erasure("", AT_S + 1, Person("customer", "customer-9")))
    assert [key for key, row in owner.stored.items() if b"customer-9" in key + row] == []
    assert {status.zone for status in owner.zones.report()} == {"idle", "turin", "new"}


def test_erased_couriers_advice_is_deleted_even_if_the_owner_dies_first(owner):
    owner.run(online("ada", AT_S), posted("soup", AT_S), online("bo", AT_S, "milan"))
    assert owner.run(Erasure("", AT_S + 1, Person("courier", "ada")), plan=False).forgotten == []
    for _ in range(2):  # the second cannot know whether the first has published it
        owner.restart()
        assert owner.run().forgotten == [("turin", "ada")]
    assert owner.run(online("cy", AT_S)).forgotten == []
    assert [key for key, row in owner.stored.items() if b'"ada"' in row] == []


def test_courier_who_is_long_gone_is_forgotten(owner):
    owner.run(online("ada", AT_S), posted("soup", AT_S))
    times_s = range(AT_S, AT_S + 30 * 3600, 1200)
    rounds = [owner.run(owner.record(online("bo", at_s), at_s)) for at_s in times_s]
    assert [each for result in rounds for each in result.forgotten] == [("turin", "ada")]


def test_past_orders_cause_no_planning(owner):
    owner.run(online("ada", AT_S))
    past = PastOrder("turin", OrderFacts("old", "s", None, AT_S - 9000, ready_at_s=AT_S - 8400))
    result = owner.run(past)
    assert result.recommendations == result.progress == []
    assert any(table == "stores" for table, _, _ in stored_facts(owner.stored))


def test_effort_shrinks_while_events_wait_and_returns_after(owner, monkeypatch):
    monkeypatch.setattr(running_zone, "_PLAN_TARGET_S", 1e-9)  # so that every round is too slow
    efforts = []
    for is_pressed in [False, True, True, False, *[False] * 6]:
        owner.run(online("ada", AT_S), is_pressed=is_pressed)
        efforts.append(owner.metric("planning_effort", partition="0"))
    assert efforts[:4] == pytest.approx([1, 0.8, 0.64, 0.8])
    assert efforts[-1] == 1


def test_foreign_record_in_the_zone_log_is_dead_lettered(owner):
    result = owner.run(Record("log", 0, next(owner.offsets), AT_S, b"hello"), online("ada", AT_S))
    assert [letter.original for letter in result.dead_letters] == ["hello"]
    assert len(result.progress) == 1


def test_zone_log_keeps_no_unknown_field_and_no_position_sent_with_offline(owner):
    raw = encode(online("ada", AT_S)).replace(b'"online"', b'"offline","phone":"555-0100"')
    event = decode("courier-status", raw)
    value = encode_event(event, Record("in", 0, 0, AT_S, raw), backlogged=False)
    # Intake hands the event over as it was decoded, and so may an older release's log.
    owner.run(Record("log", 0, next(owner.offsets), AT_S, value, event=event))
    kept = b"".join([value, *owner.stored.values()])
    assert b"ada" in kept
    assert [each for each in (b"555-0100", b"45.07") if each in kept] == []


def test_failing_disk_stops_the_round_and_blames_no_event(owner, monkeypatch):
    def fail(key):
        raise StorageError("bad sector")

    owner.run(online("ada", AT_S))
    monkeypatch.setattr(owner.stored, "get", fail)
    with pytest.raises(StorageError, match="bad sector"):
        owner.run(posted("soup", AT_S))


def test_core_is_told_when_each_event_was_received(owner, monkeypatch):
    told = []
    monkeypatch.setattr(Zone, "apply", lambda _, e, received_at_s: told.append(received_at_s) or [])
    owner.run(owner.record(online("ada", AT_S), AT_S + 7), online("bo", AT_S))
    assert told == [AT_S + 7, None]
