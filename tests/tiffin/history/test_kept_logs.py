"""Tables as platforms keep them: partial dates, odd clocks, and several tables of one order."""

from datetime import UTC, date, datetime

import pytest

from tiffin.errors import UserError
from tiffin.history import read_history

DAY_AND_TIME = {"columns": ["posted_at=day+time"], "timezone": "UTC"}


def postings(history):
    return [f"{datetime.fromtimestamp(o.posted_at_s, UTC):%y-%m-%d %H:%M}" for o in history.orders]


def table(header, cells):
    return f"store_id,{header}\n" + "".join(f"s,{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("clocks", "expected"),
    [
        (["23:55", "24:05:00", "25:10"], ["03 23:55", "04 00:05", "04 01:10"]),
        (["0.25", "0.458333333", "21:55", "1"], ["03 06:00", "03 11:00", "03 21:55", "04 00:00"]),
        (["4.16666667E-02", "0.75", "1.25"], ["03 01:00", "03 18:00", "04 06:00"]),
        (["0.25", "13.05", "21.30"], ["03 00:25", "03 13:05", "03 21:30"]),
        (["0.25", "13.5", "21.75"], ["03 00:15", "03 13:30", "03 21:45"]),
        (["0", "905", "130500", "2410"], ["03 00:00", "03 09:05", "03 13:05", "04 00:10"]),
    ],
)
def test_a_column_of_times_of_day_shows_how_to_read_each(read, clocks, expected):
    history = read(table("day,time", (f"2025-06-03,{each}" for each in clocks)), **DAY_AND_TIME)
    assert postings(history) == [f"25-06-{each}" for each in expected]


def test_among_times_in_digits_a_1_is_not_the_end_of_the_day(read):
    with pytest.raises(UserError, match="line 2, posted_at"):
        read(table("day,time", (f"2025-06-03,{each}" for each in (1, 905, 1305))), **DAY_AND_TIME)


def test_hours_past_24_in_one_cell(read):
    assert postings(read(table("posted_at", ["2025-06-03T25:10:00Z"]))) == ["25-06-04 01:10"]


@pytest.mark.parametrize(
    ("days", "lacks"),
    [
        (["12-31", "01-01"], "year"),
        (["31/12", "1/1"], "year"),
        (["31 Dec", "Jan 1"], "year"),
        (["31", "1"], "year or month"),
    ],
)
def test_a_date_that_lacks_a_part_names_the_flag_that_gives_it(read, days, lacks):
    apart = table("day,time", (f"{day},9:35" for day in days)), DAY_AND_TIME
    together = table("posted_at", (f"{day} 9:35:00" for day in days)), {"timezone": "UTC"}
    for text, options in apart, together:
        with pytest.raises(UserError, match=f"has no {lacks}; add --first-date"):
            read(text, **options)
        history = read(text, **options, first_date=date(2024, 12, 20))
        assert postings(history) == ["24-12-31 09:35", "25-01-01 09:35"]


def test_a_heading_that_names_one_field_is_not_taken_for_a_like_spelling_of_another(read):
    with pytest.raises(UserError, match="try --column posted_at=created_at"):
        read(table("created_at", ["2025-06-03T12:00:00Z"]))


def folder(tmp_path, **files):
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    return tmp_path


def test_tables_with_other_columns_are_joined_within_each_zone(tmp_path):
    files = folder(
        tmp_path,
        orders="id,zone,store_id,posted_at\n1,n,s,1748944800\n1,s,s,1748944800\n2,s,s,1748944800\n",
        kitchen_1="zone,id,prep\nn,1.0,10\n",
        kitchen_2="zone,id,prep\ns,1,20\ns,7,30\n",
        ratings="id,stars\n2,4\n",
    )
    history = read_history(files, columns=["order_id=id"], durations=["ready_at=prep"])
    found = {
        (zone, o.order_id): (o.ready_at_s and o.ready_at_s - o.posted_at_s, o.stars)
        for zone, orders in history.zones.items()
        for o in orders
    }
    assert found == {("n", "1"): (600, None), ("s", "1"): (1200, None), ("s", "2"): (None, 4)}
    assert history.left_out == {"cannot be joined on order_id": [3]}


def test_a_file_of_other_orders_that_lacks_a_column_is_still_refused(tmp_path):
    files = folder(
        tmp_path,
        june="order_id,store_id,posted_at\n1,s,1748944800\n",
        july="order_id,store_id,created\n2,s,1751544800\n",
    )
    with pytest.raises(UserError, match=r"july\.csv, line 1: no column for posted_at"):
        read_history(files)
