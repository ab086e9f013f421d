"""The order in which intake forwards events, with no broker."""

import math
import random
import time
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.events import encode
from streams.kafka.catch_up import CatchUp
from streams.kafka.formats import Decoder
from streams.kafka.intake.backlog import Backlog
from streams.kafka.intake.merge import Merge
from streams.kafka.internals.fetching import as_record
from streams.kafka.internals.pacing import FetchPacer
from streams.kafka.progress import ReadProgress
from streams.kafka.server_settings import RegistrySettings
from streams.running.records import Record
from tests.streams.kafka.support import online

AT_S = 1_700_000_000
HOUR_S = 3600


class Intake:
    """One worker's partitions, each a list of event times that is fetched piece by piece."""

    def __init__(self, *partitions, generation=1):
        self.unfetched = [
            [Record("in", p, n, 0, encode(online("ada", AT_S + at_s))) for n, at_s in enumerate(ts)]
            for p, ts in enumerate(partitions)
        ]
        self.progress = {}
        for number, times_s in enumerate(partitions):
            self.progress["in", number] = ReadProgress(0, lambda records: self.merge.add(records))
            self.progress["in", number].note_end(len(times_s))
        self.merge = Merge(self.progress, {"in": "courier-status"}, Decoder(RegistrySettings()))
        self.backlog = Backlog(generation, HOUR_S, stale_after_s=5)
        self.backlog.follow(self.merge, on_change=lambda: None)

    def fetch(self, partition, count=1000):
        records = self.unfetched[partition][:count]
        del self.unfetched[partition][:count]
        if records:
            self.progress["in", partition].receive(records, records[-1].offset + 1)

    def forward(self, until_s=math.inf):
        burst = self.merge.take(until_s)
        for record in burst.records:
            self.progress["in", record.partition].finish([record])
        self.backlog.note_forwarded(len(burst.records))
        return [event.at - AT_S for _, event in burst.accepted]


def test_a_record_counts_as_lag_until_it_is_finished():
    progress = ReadProgress(0, lambda records: None)
    records = progress.receive([Record("in", 0, n, 0, b"") for n in range(3)], position=3, end=10)
    assert (progress.lag, progress.done_to) == (10, 0)
    progress.finish(records[:2])
    assert (progress.lag, progress.done_to) == (8, 2)


def test_own_records_are_taken_early_only_in_order_and_only_once():
    got = []
    progress = ReadProgress(0, got.extend)
    records = [Record("log", 0, n, 0, b"") for n in range(5)]
    for written in (records[:2], [records[3]], [records[2], records[4]]):
        progress.receive_early(written)
    assert got == records[:2]
    progress.receive(records, position=5)
    assert got == records


def test_merge_waits_for_a_partition_however_long_its_fetch_takes():
    intake = Intake([1, 4, 60], [2, 3, 50], [])
    intake.fetch(1)
    assert intake.forward() == []
    intake.fetch(0, 2)
    assert intake.forward() == [1, 2, 3, 4]
    intake.fetch(0)
    assert intake.forward() == [50, 60]


def test_event_with_a_wrong_date_holds_back_nothing_behind_it():
    intake = Intake([1, 9e8, 2, 3, 8], [5, -9e7, 6, 7])
    intake.fetch(0)
    intake.fetch(1)
    assert [at_s for at_s in intake.forward() if 0 < at_s < 10] == [1, 2, 3, 5, 6, 7, 8]


PARTITIONS = st.lists(st.lists(st.integers(0, 100 * HOUR_S), max_size=8).map(sorted), max_size=3)


@pytest.mark.slow
@given(st.lists(PARTITIONS, min_size=2, max_size=3))
def test_workers_keep_within_an_hour_and_all_finish(shares):
    chance = random.Random(str(shares))
    workers = [Intake(*partitions) for partitions in shares]
    marks, forwarded = [None] * len(workers), []
    for _ in range(3000):
        number = chance.randrange(len(workers))
        worker = workers[number]
        match chance.choice(["fetch", "forward", "commit", "read"]):
            case "fetch" if worker.unfetched:
                worker.fetch(chance.randrange(len(worker.unfetched)), chance.randint(1, 3))
            case "forward":
                forwarded += worker.forward(worker.backlog.horizon_s)
            case "commit":
                marks[number] = worker.backlog.own_mark()
            case "read":
                worker.backlog.read_marks(marks[:number] + marks[number + 1 :])
    assert sorted(forwarded) == sorted(t for share in shares for times in share for t in times)
    assert all(at_s >= max(forwarded[: n + 1]) - HOUR_S for n, at_s in enumerate(forwarded))


def test_mark_from_before_a_rebalance_is_not_believed():
    before, now = Intake(generation=1), Intake(generation=2)
    before.forward()
    now.backlog.read_marks([before.backlog.own_mark()])
    assert now.backlog.horizon_s == -math.inf


def test_hold_lasts_until_all_that_waited_is_forwarded_and_others_learn_of_it():
    held, other = Intake(range(700)), Intake()
    held.fetch(0)
    held.backlog.hold.begin()
    for is_held in (True, False):
        assert held.forward()
        other.backlog.read_marks([held.backlog.own_mark()])
        assert held.backlog.hold.is_here == other.backlog.hold.is_anywhere == is_held
        assert not other.backlog.hold.is_here


async def test_facts_stay_stale_after_a_hold_until_its_events_reach_the_zone():
    async def end_offset():
        return 2

    backlog, log = Intake().backlog, [Record("log", 0, n, 0, b"") for n in range(2)]
    catch_up = CatchUp(ReadProgress(0, lambda records: None), backlog, stale_after_s=5)
    assert not await catch_up.lacks_held_events([], end_offset)
    backlog.hold.is_elsewhere = True
    assert await catch_up.lacks_held_events([], end_offset)
    backlog.hold.is_elsewhere = False
    assert await catch_up.lacks_held_events(log[:1], end_offset)
    assert not await catch_up.lacks_held_events(log, end_offset)


def test_partition_that_cannot_be_fetched_is_named_as_a_hold(monkeypatch, caplog):
    intake, later_s = Intake([1], [2, 3]), time.monotonic() + 6
    intake.backlog.read_marks([])
    intake.fetch(0)
    intake.fetch(1, 1)
    assert intake.forward() == [1, 2]
    assert not intake.backlog.hold.is_here
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    assert intake.forward() == []
    assert intake.backlog.hold.is_here
    assert [(each.topic, each.partition, each.offset) for each in caplog.records] == [("in", 1, 1)]


def test_worker_that_writes_no_marks_is_waited_for_only_briefly(monkeypatch):
    backlog, later_s = Intake().backlog, time.time() + 6
    backlog.read_marks([""])
    assert backlog.horizon_s == -math.inf
    monkeypatch.setattr(time, "time", lambda: later_s)
    backlog.read_marks([""])
    assert backlog.horizon_s == math.inf


@pytest.mark.parametrize(
    ("timestamp_s", "is_brokers", "seen_empty_at_s", "received_at_s"),
    [
        (50, True, 99, 50),
        (99.5, False, 99, 99.5),
        (50, False, 99, 99),  # the producer's clock is slow
        (500, False, 99, 100),  # or fast
        (50, False, None, 50),  # it was there before the worker started
        (-1, False, None, None),
    ],
)
def test_time_of_receipt(timestamp_s, is_brokers, seen_empty_at_s, received_at_s):
    place = {"topic": "in", "partition": 0, "offset": 0, "value": b"", "headers": ()}
    fetched = SimpleNamespace(**place, timestamp=1000 * timestamp_s, timestamp_type=int(is_brokers))
    assert as_record(fetched, seen_empty_at_s, now_s=100).received_at_s == received_at_s


@pytest.mark.parametrize(("spread_s", "share"), [(0.04, (0.95, 1)), (0, (0, 0.05))])
def test_fetches_gather_only_what_comes_at_different_times(spread_s, share):
    pacer, gathered = FetchPacer(), 0
    for step in range(1000):
        now_s = 100 + step / 50
        pacer.note_fetch([Record("in", 0, 0, t, b"") for t in (now_s - spread_s, now_s)], now_s)
        gathered += pacer.gather_s > 0
    assert share[0] <= gathered / 1000 <= share[1]


@pytest.mark.parametrize(("per_s", "gather_s"), [(100, 0.045), (1500, 0.09), (9000, 0.15)])
def test_a_heavier_flow_is_gathered_for_longer(per_s, gather_s):
    pacer = FetchPacer()
    for step in range(1000):
        now_s = 100 + step / 50
        records = [Record("in", 0, 0, now_s - 0.04 * (n % 2), b"") for n in range(per_s // 50)]
        pacer.note_fetch(records, now_s)
    assert pacer.gather_s == pytest.approx(gather_s, rel=0.05)
