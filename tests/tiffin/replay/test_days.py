import math
import shutil
from statistics import fmean

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.travel import distance_km
from tests.tiffin.sim.support import ELEME, GRUBHUB, SAMPLES
from tiffin.errors import UserError
from tiffin.sim import load_day
from tiffin.sim.ground import Plane


@pytest.fixture
def samples(tmp_path):
    return shutil.copytree(SAMPLES, tmp_path / "samples")


def test_a_grubhub_day_gets_a_fee_and_a_deadline():
    day = load_day(GRUBHUB)
    first = day.orders[0]
    assert (first.posted_min, first.ready_min, first.deadline_min) == (2, 24, 42)
    assert first.fee == pytest.approx(5 + math.hypot(1400 - 541, 2900 - 1209) / 1000)
    assert (len(day.orders), len(day.shifts), day.end_min) == (16, 5, 120)


def test_an_eleme_rush_keeps_its_quotes_deadlines_and_clock():
    day = load_day(ELEME)
    first, courier = day.orders[0], day.shifts[0]
    times_s = [
        day.unix_s(m) for m in (first.posted_min, first.quoted_ready_min, first.deadline_min)
    ]
    assert times_s == pytest.approx([1575687726, 1575688386, 1575689586], abs=1e-3)
    assert (day.own_clock_min + first.posted_min) * 60 == pytest.approx(1575687726, abs=1e-3)
    assert (courier.capacity, courier.metres_per_min) == (2, pytest.approx(3.59 * 60))
    assert len({order.store_id for order in day.orders}) == 3


def test_eleme_ready_times_are_seeded_and_leave_the_quotes_unbiased():
    overruns = [
        (order.ready_min - order.posted_min) / (order.quoted_ready_min - order.posted_min)
        for seed in range(100)
        for order in load_day(ELEME, seed).orders
    ]
    assert load_day(ELEME, 1) == load_day(ELEME, 1)
    assert fmean(overruns) == pytest.approx(1, abs=0.03)
    assert min(overruns) < 0.6 < 1.6 < max(overruns)


@given(st.tuples(*[st.integers(-20_000, 20_000)] * 4))
def test_the_planner_measures_a_flat_map_to_within_centimetres_and_never_over(metres):
    start, end = Plane().place(metres[:2]), Plane().place(metres[2:])
    short_m = math.dist(metres[:2], metres[2:]) - 1000 * distance_km(
        start.lat, start.lon, end.lat, end.lon
    )
    assert -1e-6 < short_m < 0.3


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\t", ";").replace(".", ",").encode(),
        lambda text: f"Lunch rush\n\n{text}\n{text}".replace("\t", " , ").encode(),
        lambda text: text.replace("createtime", "Create Time").encode(),
        lambda text: text.replace("1575687726", "1575687726000").encode(),
    ],
)
def test_a_file_saved_another_way_is_the_same_day(samples, save):
    (samples / ELEME.name).write_bytes(save(ELEME.read_text()))
    assert load_day(samples / ELEME.name) == load_day(ELEME)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("orders.txt", "\t541\t", "\tfar\t", "orders.txt, line 2, x: 'far' is not a number"),
        ("orders.txt", "\t1209\t", "\t1,209\t", "line 2, y: '1,209' may be thousands or decimals"),
        ("orders.txt", "\tr4\t24", "\tr9\t24", "line 2, restaurant: 'r9' is not in restaurants"),
        ("orders.txt", "o2\t", "o1\t", "line 3, order: 'o1' is already on line 2"),
        ("orders.txt", "o2\t", "o\x1b2\t", "line 3, order: .* holds a control character"),
        ("orders.txt", "\tr4\t24", "\tr4\t24\t7", "line 2, row: 7 cells under 6 headings"),
        ("orders.txt", "ready_time", "ready", "line 1: no column for ready_time"),
        ("couriers.txt", "\t10\t120", "\t130\t120", "line 4, off_time: 120 is not after on_time"),
        ("instance_parameters.txt", "320", "0", "line 2, meters_per_minute: '0' is not from 20"),
    ],
)
def test_a_mistake_names_its_file_line_and_field(samples, name, old, new, message):
    path = samples / "grubhub" / name
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(UserError, match=message):
        load_day(path.parent)


def test_a_far_courier_is_left_out_and_named(samples):
    path = samples / "grubhub" / "couriers.txt"
    path.write_text(path.read_text() + "lost\t300000\t0\t0\t60\n")
    day = load_day(path.parent)
    assert day == load_day(GRUBHUB)
    assert day.notes == ("left out 1 courier more than 100 km from the zone's centre: 'lost'",)


def test_a_rush_needs_its_couriers(samples):
    (samples / "1_courier.tsv").unlink()
    with pytest.raises(UserError, match=r"1_courier\.tsv: No such file"):
        load_day(samples / ELEME.name)
