import asyncio

from streams.kafka.feed import Feed, Record
from streams.kafka.worker.intake import oldest_first


def feed_of(topic, times_s, end):
    feed = Feed(0, asyncio.Event())
    feed.note_fetch(len(times_s) - 1 if times_s else None, len(times_s))
    feed.note_end(end)
    for offset, time_s in enumerate(times_s):
        feed.receive(Record(topic, 0, offset, time_s, b"{}"))
    return feed


def times(records):
    return [record.timestamp_s for record in records]


def test_a_record_counts_as_lag_until_it_is_finished():
    feed = feed_of("a", [1, 2, 3], end=10)
    assert (feed.lag, feed.done_to) == (10, 0)
    feed.finish(2)
    assert (feed.lag, feed.done_to) == (8, 2)


def test_records_fetched_for_an_earlier_reader_are_ignored():
    feed = Feed(5, asyncio.Event())
    feed.receive(Record("a", 0, 9, 0, b""))
    feed.note_fetch(6, 7)
    for offset in (4, 5, 6, 6):
        feed.receive(Record("a", 0, offset, 0, b""))
    assert [record.offset for record in feed.records] == [5, 6]


def test_merge_goes_no_further_than_the_least_fetched_partition():
    feeds = [feed_of("a", [1, 4], end=9), feed_of("b", [2, 3, 50], end=3), feed_of("c", [], end=0)]
    assert times(oldest_first(feeds, 100, wait_for_all=True)) == [1, 2, 3, 4]
    assert times(oldest_first(feeds, 100, wait_for_all=False)) == [1, 2, 3, 4, 50]


def test_merge_waits_for_a_partition_of_which_nothing_has_come():
    feeds = [feed_of("a", [], end=9), feed_of("b", [2], end=1)]
    assert oldest_first(feeds, 100, wait_for_all=True) == []


def test_merge_keeps_each_partition_in_order_whatever_its_timestamps():
    feeds = [feed_of("a", [9e9, 1, 2], end=9), feed_of("b", [5, 3], end=2)]
    assert times(oldest_first(feeds, 100, wait_for_all=True)) == [5, 3, 9e9, 1, 2]


def test_own_records_are_taken_early_only_in_order_and_only_once():
    feed = feed_of("a", [1], end=1)
    for offset in (1, 3):  # 2 came from another worker
        feed.take_early(Record("a", 0, offset, 0, b""))
    assert feed.lag == 2
    feed.note_fetch(3, 4)
    for offset in (1, 2, 3):
        feed.receive(Record("a", 0, offset, 0, b""))
    assert [record.offset for record in feed.records] == [0, 1, 2, 3]
