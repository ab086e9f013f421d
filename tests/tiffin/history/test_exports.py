"""What real exports do, and what the reader says about it."""

import bz2
import gzip
import io
import lzma
import shlex
import tracemalloc
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import pyarrow
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from tests.tiffin.history.samples import CLEAN, HEADER, NOON, SHORT, as_xlsx, expected
from tiffin.errors import UserError
from tiffin.history import read_history
from tiffin.history.settings import HistorySettings
from tiffin.tables import sources
from tiffin.tables.cells import read_id, written_id

AT, NOON_S, LOCAL_NOON = "2025-03-14T12:30Z", NOON.timestamp(), NOON.replace(tzinfo=None)


def said(history):
    return "\n".join(history.report())


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def as_parquet():
    data, later = io.BytesIO(), NOON + timedelta(hours=3)
    columns = [
        [b"o1", b"o2"],
        pyarrow.array(["Crêpe, Söhne", "s2"]).dictionary_encode(),
        [Decimal(17), None],
        pyarrow.array([NOON, later], pyarrow.timestamp("ns", "UTC")),
        [NOON + timedelta(minutes=11), datetime(1, 1, 1, tzinfo=UTC)],
        [5.0, float("nan")],
        [2, 1],
        [["rice"], []],
    ]
    parquet.write_table(pyarrow.table(columns, names=[*HEADER, "dishes"]), data)
    return data.getvalue()


PACKED = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(**{"a/orders.csv": CLEAN, "__MACOSX/._orders.csv": "\0", "README.md": "Hello"}),
    "Parquet": as_parquet(),
}


@pytest.mark.parametrize("name", PACKED)
def test_packed_files_load_and_cut_ones_are_refused(read, name):
    assert read(PACKED[name]).orders == expected()
    with pytest.raises(UserError, match=r"damaged|not a readable"):
        read(PACKED[name][:-30])


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data)])
def test_the_limit_holds_once_unpacked_and_a_refusal_takes_no_memory(read, monkeypatch, pack):
    monkeypatch.setattr(sources, "MAX_BYTES", 2**24)
    packed = pack(b"\n" * (2**24 + 1))
    tracemalloc.start()
    with pytest.raises(UserError, match="once unpacked"):
        read(packed)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


def test_a_folder_is_one_history_and_any_of_its_files_settles_the_dates(tmp_path):
    (tmp_path / "1.csv").write_text(SHORT + "a,s,03/04/2025 10:00,\nb,,03/04/2025 10:00,")
    (tmp_path / "2.csv").write_text("posted_at;store_id;order_id\n13/04/2025 10:00;s;c")
    (tmp_path / "3.csv").write_text("")
    history = read_history(tmp_path, "UTC")
    assert history.orders[1].posted_at_s - history.orders[0].posted_at_s == 10 * 86_400
    assert f"no store_id ({tmp_path}/1.csv, line 3)" in said(history)
    assert "3.csv" in said(history)
    assert read_history([tmp_path / "2.csv", tmp_path / "1.csv"], "UTC").orders == history.orders


@pytest.mark.parametrize("skip", [False, True])
def test_a_second_header_is_followed(read, skip):
    text = f"{SHORT}a,wok,{AT},\n\ufeffReady At,Posted At,Order ID,Store ID\n,{AT},b,wok\n"
    orders = read(text, skip_unreadable=skip).orders
    assert [(order.order_id, order.store_id) for order in orders] == [("a", "wok"), ("b", "wok")]
    with pytest.raises(UserError, match="line 3: no column for store_id"):
        read(text.replace("Store ID", "Shop"), skip_unreadable=skip)


@pytest.mark.parametrize(
    "content",
    [
        as_xlsx([HEADER[:4], ["a", "s", "u", LOCAL_NOON], ["b", "s", "u", date(2025, 3, 14)]]),
        SHORT + "a,s,45730,",
        SHORT + "a,s,20250314,",
        SHORT + "a,s,14 March 2025,",
        SHORT + "".join(f"{day},s,2025-03-{day} 00:00:00,\n" for day in (14, 15, 16)),
    ],
    ids=["xlsx", "serial", "digits", "words", "data frame"],
)
def test_a_date_alone_is_not_midnight(read, content):
    with pytest.raises(UserError, match="has no time of day"):
        read(content, timezone="UTC")


def test_midnights_that_name_their_zone_are_kept_and_pointed_out(read):
    history = read(SHORT + "".join(f"{day},s,2025-03-{day}T00:00:00Z,\n" for day in (14, 15, 16)))
    assert len(history.orders) == 3
    assert "posted_at is always at midnight" in said(history)


def test_midnight_among_other_times_is_midnight(read):
    assert len(read(SHORT + "a,s,45730,\nb,s,45730.5,", timezone="UTC").orders) == 2


@pytest.mark.parametrize("date_order", [None, "dmy"])
def test_half_converted_dates_are_refused(read, date_order):
    def book(stored):
        return as_xlsx([HEADER[:4], ["a", "s", "u", stored], ["b", "s", "u", "13/06/2025 12:00"]])

    options = {"timezone": "UTC", "date_order": date_order, "skip_unreadable": True}
    with pytest.raises(UserError, match="mixes date cells and day-first text"):
        read(book(LOCAL_NOON.replace(month=12, day=6)), **options)
    for day in (12, 14):
        assert len(read(book(LOCAL_NOON.replace(month=6, day=day)), **options).orders) == 2


def test_null_is_no_name_but_na_is(read):
    stores = ["NULL", "\\N", "NA", "Nan"]
    history = read("store_id,posted_at,zone\n" + "".join(f"{s},{AT},NULL\n" for s in stores))
    assert [order.store_id for order in history.zones[""]] == ["NA", "Nan"]
    assert history.left_out == {"no store_id": [2, 3]}


@pytest.mark.parametrize("twin", ["Wok\xa0Inn", "wok inn", "Wok  Inn", "Wok \u200bInn"])
def test_look_alike_ids_are_pointed_out(read, twin):
    assert "looks the same" in said(read(f"{SHORT}a,Wok Inn,{AT},\nb,{twin},{AT},"))
    assert "looks the same" not in said(read(f"{SHORT}a,Wok Inn,{AT},\nb,Wok Inn 2,{AT},"))


@pytest.mark.parametrize(
    "cell",
    [
        *("0", "0.0", "0,00", "0E-9", "-1", "00000000", "-62135596800", "253402300799", "25569"),
        *("2147483647", "9999999999", "19700101000000", "1970-01-01 01:00:00", "1/1/70 0:00"),
        *("1969-12-31T19:00:00-05:00", "0001-01-01T00:00:00Z", "9999-12-31", "01/01/1900 00:00"),
        *("0000-00-00 00:00:00.000000", "00.00.0000", "00:00:00", "01-JAN-70", "1753-01-01"),
    ],
)
def test_a_placeholder_is_no_time(read, cell):
    history = read(f'{SHORT}a,s,{AT},"{cell}"')
    assert history.orders[0].ready_at_s is None
    assert "ready_at is a placeholder" in said(history)


@pytest.mark.parametrize(
    ("field", "cell", "remark"),
    [
        ("stars", "4.5", "'4.5' is not 1 to 5 whole stars"),
        ("items", "many", "'many' is not a number"),
        ("ready_at", "soon", "'soon' is not a date"),
        ("ready_at", "12:45", "'12:45' has no date"),
        ("deadline", "2025-03-14T11:00Z", "deadline is before posted_at"),
        ("quoted_ready_at", "2025-03-14T11:00Z", "quoted_ready_at is before posted_at"),
    ],
)
def test_a_bad_optional_cell_costs_only_itself(read, field, cell, remark):
    history = read(f"store_id,posted_at,{field}\ns,{AT},{cell}")
    assert history.orders == read(f"store_id,posted_at\ns,{AT}").orders
    assert remark in said(history)


def test_a_quote_just_before_the_posting_means_ready_at_once(read):
    history = read(f"store_id,posted_at,quoted_ready_at\ns,{AT},2025-03-14T12:25Z")
    assert history.orders[0].quote_min == 0
    assert "1 quote shortly before posted_at" in said(history)


def test_one_row_an_item(read):
    dishes = ["a,rice,1", "a,soup,1", "b,rice,2", "b,tea,1", "c,rice,4", "c,rice,4"]
    history = read(
        "order_id,dish,items,store_id,posted_at\n" + "".join(f"{d},s,{AT}\n" for d in dishes)
    )
    assert [order.items for order in history.orders] == [None, None, 4]
    assert "2 orders with a row for each item" in said(history)


def test_rows_without_ids_are_numbered_or_given_ids_that_last(read):
    first, second = f"0,s,{AT}\n", f"1,t,{AT}\n"
    history = read(",store_id,posted_at\n" + first + first + second)
    assert [order.order_id for order in history.orders] == ["1", "2", "3"]
    assert "numbered" in said(history)

    def ids(rows):
        orders = read(",store_id,posted_at\n" + rows, lasting_ids=True).orders
        return {order.order_id for order in orders}

    assert ids(first + first + second) == ids(second) | ids(first + first)
    assert len(ids(first + first + second)) == 3


def test_order_numbers_used_daily_can_be_joined_with_the_date(read):
    text = f"{SHORT}1,s,{AT},\n1,s,2025-03-15T12:30Z,"
    assert len(read(text, columns=["order_id=order_id+posted_at"]).orders) == 2


def test_the_repeated_hour_is_settled_by_the_row_or_loses_its_label(read):
    day = "2025-10-26"
    history = read(
        "order_id,store_id,posted_at,ready_at,picked_up_at,delivered_at\n"
        f"a,s,{day} 02:05,{day} 02:35,{day} 02:50,{day} 02:10\nb,s,{day} 02:55,{day} 03:07,,",
        timezone="Europe/Berlin",
    )
    assert [(o.prep_min, o.delivery_min) for o in history.orders] == [(30, 65), (None, None)]


@pytest.mark.parametrize(
    ("cell", "unit"),
    [
        *(("12.5", ""), ("12,5", ":min"), (750, ":s"), ("0:12:30", ""), ("12:30", ":min")),
        *(("0 days 00:12:30", ""), ("PT12M30S", ""), ("12 min 30 sec", "")),
        *((timedelta(seconds=750), ""), (time(0, 12, 30), "")),
    ],
)
def test_durations(read, cell, unit):
    book = as_xlsx([["store_id", "posted_at", "prep"], ["s", AT, cell]])
    assert read(book, durations=[f"ready_at=prep{unit}"]).orders[0].prep_min == 12.5


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [("prep", "12:30", "add :min or :h"), ("prep_seconds", "750", "sounds shorter")],
)
def test_a_duration_of_doubtful_unit_is_refused(read, heading, cell, message):
    with pytest.raises(UserError, match=message):
        read(f"store_id,posted_at,{heading}\ns,{AT},{cell}", durations={"ready_at": heading})


@pytest.mark.parametrize(
    "cells",
    [
        ("14/03/2025", "11:55 PM", "12:07 AM"),
        (date(2025, 3, 14), time(23, 55), time(0, 7)),
        ("2025-03-14 00:00:00", "2355", "0007"),
        (45730, 1435 / 1440, 7 / 1440),
    ],
)
def test_date_and_time_in_two_columns_also_past_midnight(read, cells):
    book = as_xlsx([["store_id", "day", "placed", "cooked"], ["s", *cells]])
    columns = ["posted_at=day+placed", "ready_at=day+cooked"]
    (order,) = read(book, timezone="UTC", columns=columns).orders
    assert (order.posted_at_s, order.prep_min) == (NOON_S + 685 * 60, 12)


def test_it_says_what_it_understood(read):
    history = read(
        f"order_id,Shop,posted_at,ready_at,rating,tip\na,s,{AT},2025-03-14T16:40Z,5,1",
        columns=["store_id=shop"],
    )
    assert history.report()[1:] == [
        "  read: order_id, store_id from 'Shop', posted_at, ready_at",
        "  columns not used: 'rating', 'tip'",
        "  no stars; perhaps --column stars=rating",
        "  found no ready times that can be used, and no ratings",
        "  1 ready time not used: more than 120 minutes after posted_at; "
        "are both in one time zone?",
    ]


def test_the_suggested_flags_work_as_printed(read):
    text = (
        ",Order No,Restaurant_latitude,Restaurant Name,Order Date,Time Ordered,prep_time_seconds\n"
        "0,7,52.5,Wok,2025-03-14,12:30,750"
    )
    with pytest.raises(UserError, match="try --column") as refusal:
        read(text)
    columns = shlex.split(str(refusal.value).partition("try ")[2])[1::2]
    assert columns == ["store_id=Restaurant Name", "posted_at=Order Date+Time Ordered"]
    report = said(read(text, timezone="UTC", columns=columns))
    assert "--column 'order_id=Order No'" in report
    assert "--duration ready_at=prep_time_seconds:s" in report


def test_a_column_that_suits_another_field_is_not_suggested(read):
    with pytest.raises(UserError, match=r"try --column posted_at=order_acknowledged_at$"):
        read(f"store_id,order_ready_at,order_acknowledged_at\ns,{AT},{AT}")


def test_a_saved_mapping_yields_to_flags_and_to_our_own_names(read):
    saved = HistorySettings(
        timezone="UTC", columns={"store_id": "shop"}, durations={"ready_at": "m"}
    )
    text = "shop,brand,posted_at,m\ns,b,2025-03-14 12:30,11"
    (order,) = read(text, saved=saved).orders
    assert (order.store_id, order.posted_at_s, order.prep_min) == ("s", NOON_S, 11)
    assert read(text, saved=saved, columns=["store_id=brand"]).orders[0].store_id == "b"
    assert read(CLEAN, saved=saved).orders == expected()


@given(st.sampled_from(["NULL", "\\N", "17.0", "=1", " a", "'", "1.2E+17", "None", "'a'"]))
def test_a_written_id_is_read_back(text):
    assert read_id(written_id(text)) == text


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.text("0123456789 :/.-+,TZeEPMJun[]", max_size=30) | st.floats() | st.integers())
def test_no_cell_crashes_the_reader(tmp_path_factory, cell):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(f'{SHORT[:-1]},m,stars\na,s,{AT},"{cell}","{cell}","{cell}"')
    for flags in ({"durations": ["deadline=m"]}, {"columns": ["deadline=ready_at+m"]}):
        try:
            assert len(read_history(path, "UTC", **flags).orders) == 1
        except UserError as error:
            assert "add " in str(error)
