from collections import defaultdict
from statistics import correlation, fmean

import pytest

from tiffin.history import read_history
from tiffin.sim import City, write_history


@pytest.fixture(scope="module")
def history():
    return City(3).history(14)


def means(orders, key, value, least=1):
    groups = defaultdict(list)
    for order in orders:
        groups[key(order)].append(value(order))
    return {name: fmean(values) for name, values in groups.items() if len(values) >= least}


def test_a_seed_gives_one_city_and_each_day_new_orders():
    assert City(3).day() == City(3).day()
    assert City(3).day().orders != City(3).day(1).orders
    assert City(3).stores != City(4).stores


def test_history_comes_before_the_day_and_grows_backwards(history):
    city = City(3)
    assert max(order.rated_at_s for order in history) < city.day().start_s
    assert len({order.order_id for order in history}) == len(history)
    yesterday = city.history(1)
    assert history[-len(yesterday) :] == yesterday


@pytest.mark.parametrize(
    ("key", "value"),
    [
        (lambda order: order.store_id, lambda order: order.prep_min - order.quote_min),
        (lambda order: order.customer_id, lambda order: order.stars == 5),
    ],
    ids=["quote errors", "five stars"],
)
def test_habits_last_from_one_week_to_the_next(history, key, value):
    half = len(history) // 2
    before, after = (means(week, key, value, least=8) for week in (history[:half], history[half:]))
    both = sorted(before.keys() & after.keys())
    assert correlation([before[name] for name in both], [after[name] for name in both]) > 0.7


def test_kitchens_are_slower_in_a_rush_and_with_more_items(history):
    by_hour = means(history, lambda o: o.posted_at_s // 3600 % 24, lambda o: o.prep_min)
    by_items = means(history, lambda o: o.items, lambda o: o.prep_min)
    assert by_hour[12] > 1.15 * by_hour[15]
    assert by_items[5] > by_items[1] + 2


def test_stars_fall_with_delay(history):
    share = means(history, lambda order: order.delivery_min > 40, lambda order: order.stars == 5)
    assert share[True] < share[False] - 0.1


def test_the_history_file_reads_back_the_same(history, tmp_path):
    write_history(history[:200], tmp_path / "history.csv")
    assert set(read_history(tmp_path / "history.csv").orders) == set(history[:200])
