import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.travel import (
    EARTH_RADIUS_KM,
    TravelSettings,
    build_travel,
    distance_km,
    distances_km,
)
from streams.travel.coordinates import from_wgs84, to_wgs84

points = st.tuples(st.floats(-90, 90), st.floats(-180, 180))


def north(km):
    return 30 + math.degrees(km / EARTH_RADIUS_KM), 120.0


def test_a_leg_is_distance_times_detour_over_speed():
    # 2 km * 1.3 at 20 km/h is 7.8 minutes.
    travel_min = build_travel(TravelSettings()).minutes(np.array([north(0), north(2)]), 20, 0)
    assert travel_min == pytest.approx(np.array([[0, 7.8], [7.8, 0]]))


def test_rounding_up_adds_nothing_for_float_noise():
    travel = build_travel(TravelSettings(detour_factor=1, round_up_to_min=1))
    line = np.array([north(km) for km in (*range(20), 0, 0.001)])
    assert travel.minutes(line, 60, 0)[0].tolist() == [*range(20), 0, 1]


def test_the_date_line_is_no_obstacle():
    assert distance_km(0, 179.5, 0, -179.5) == pytest.approx(111.195, abs=0.001)


@given(points, points)
def test_the_three_distances_agree(a, b):
    travel = build_travel(TravelSettings(detour_factor=1))
    expected_km = pytest.approx(distance_km(*a, *b), abs=1e-3)
    assert distances_km([a, a], b)[1] == expected_km
    assert travel.minutes(np.array([a, b]), 60, 0)[0, 1] == expected_km


@pytest.mark.parametrize(
    ("system", "shifted"), [("gcj02", (30.279164, 120.026268)), ("bd09", (30.285238, 120.032768))]
)
def test_a_known_point_in_hangzhou(system, shifted):
    wgs84 = (30.281543, 120.021519)
    # Two metres, because this point was converted with the usual one-step inverse.
    assert distance_km(*from_wgs84(wgs84, system), *shifted) < 0.002
    assert distance_km(*to_wgs84(shifted, system), *wgs84) < 0.002


def test_gcj02_agrees_with_the_eviltransform_library():
    shifted = from_wgs84((30.281543, 120.021519), "gcj02")
    assert shifted == pytest.approx((30.2791512, 120.0262574), abs=2e-7)


@given(st.floats(18, 53), st.floats(74, 135), st.sampled_from(["gcj02", "bd09"]))
def test_a_shift_is_undone_to_a_centimetre(lat, lon, system):
    assert distance_km(lat, lon, *to_wgs84(from_wgs84((lat, lon), system), system)) < 1e-5


def test_gcj02_does_not_shift_london():
    assert to_wgs84((51.5, -0.1), "gcj02") == (51.5, -0.1)


def test_a_system_may_be_named_as_it_is_usually_written():
    assert TravelSettings(coordinates="GCJ-02").coordinates == "gcj02"
