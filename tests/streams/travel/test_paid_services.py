"""Baidu and Amap, against stand-ins. The real services are never called."""

import logging
from contextlib import ExitStack
from itertools import count, pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from streams.events import Place
from streams.settings import CoreSettings
from streams.travel import TravelSettings, build_travel
from streams.travel.coordinates import convert
from streams.travel.roads import fetcher, probe, quota
from streams.travel.roads.blocks import exact_blocks
from streams.travel.times import ask_for_route
from tests.streams.travel.map_services import KEY, Amap, Baidu, serving, twice_the_straight_line
from tests.streams.travel.river_town import corner
from tests.streams.travel.test_roads import estimate, minutes, until

both_services = pytest.mark.parametrize("kind", [Baidu, Amap])
COURIER, STORE, DOOR = corner(0, 0), corner(0, 5), corner(4, 5)
daily_quotas = count(100_000)  # equal limits would share one quota between tests


@pytest.fixture
def paid(monkeypatch):
    """Builds travel times on a stand-in, and gives both."""
    monkeypatch.setattr(fetcher, "RETRY_AFTER_S", 0.01)
    with ExitStack() as stack:

        def build(service, live=False, coordinates="wgs84", **own):
            limits = {"routes_per_s": 10_000, "routes_per_day": next(daily_quotas)}
            own = stack.enter_context(serving(service)) | limits | own
            settings = TravelSettings(coordinates=coordinates, **{service.name: own})
            travel = build_travel(settings, live=live)
            stack.callback(travel.close)
            return travel, service

        yield build


def advise(travel, *points):
    ask_for_route(travel, (Place(lat=lat, lon=lon) for lat, lon in points))


def by_road(start, end):
    return pytest.approx(twice_the_straight_line(start, end) / 60, abs=0.03)


@both_services
@pytest.mark.parametrize("system", ["wgs84", "gcj02", "bd09"])
def test_the_service_is_asked_about_the_right_places(paid, kind, system):
    travel, service = paid(kind(), coordinates=system, legs="all")
    travel_min = minutes(travel, *(convert(p, "wgs84", system) for p in (COURIER, STORE, DOOR)))
    assert (travel_min[1, 2], travel_min[2, 1]) == (by_road(STORE, DOOR), by_road(DOOR, STORE))
    legs = [(COURIER, STORE), (COURIER, DOOR), (STORE, DOOR), (DOOR, STORE)]
    assert len(service.billed) == 4
    for leg in legs:
        assert any(np.allclose(leg, billed, rtol=0, atol=2e-5) for billed in service.billed)


@both_services
def test_only_advised_legs_are_paid_for_and_each_once(paid, kind):
    travel, service = paid(kind())
    points = COURIER, STORE, DOOR, corner(9, 9)
    assert minutes(travel, *points) == pytest.approx(estimate(*points))
    assert (service.billed, travel.revision) == ([], 0)
    for _ in range(3):
        advise(travel, COURIER, STORE, STORE, DOOR)
    travel_min = minutes(travel, *points)
    assert (travel_min[0, 1], travel_min[1, 2]) == (by_road(COURIER, STORE), by_road(STORE, DOOR))
    assert travel_min[2, 3] == pytest.approx(estimate(*points)[2, 3])
    assert len(service.billed) == travel.road_stats().billed_routes == 2
    assert travel.revision > 0


def test_a_leg_is_not_paid_for_again_while_it_is_ridden(paid):
    travel, service = paid(Amap())
    for column in np.arange(0, 5, 0.25):
        advise(travel, here := corner(0, column), STORE)
        assert minutes(travel, here, STORE)[0, 1] == by_road(here, STORE)
    assert len(service.billed) == 1
    advise(travel, corner(0, 9), STORE, DOOR)  # another courier, from the other side
    assert len(service.billed) == 3
    for row in (0.05, 1, 2, 3):  # who then leaves from just outside the store
        advise(travel, corner(row, 5), DOOR)
    assert len(service.billed) == 3


def test_live_planning_does_not_wait_for_a_paid_answer(paid):
    travel, service = paid(Amap(), live=True, routes_per_s=0.001)
    advise(travel, COURIER, STORE, DOOR)
    until(lambda: travel.revision > 0)
    assert minutes(travel, COURIER, STORE)[0, 1] == by_road(COURIER, STORE)
    assert len(service.billed) == 1


def test_a_large_matrix_comes_in_requests_of_fifty_routes(paid):
    travel, service = paid(Baidu(), legs="all")
    points = [corner(row, column) for row in range(8) for column in range(7)]
    minutes(travel, *points[:-1])
    assert minutes(travel, *points)[7, 55] == by_road(points[7], points[55])
    assert len(service.billed) == len(set(service.billed)) == 55 * 55
    assert max(routes for _, routes in service.requests) == 50


spots = st.tuples(st.integers(0, 3), st.integers(0, 3))


@given(st.dictionaries(spots, st.sets(spots, min_size=1)), st.integers(1, 20))
def test_requests_cover_each_needed_leg_once_and_no_other(needs, most):
    blocks = list(exact_blocks(needs, most))
    asked = [(start, end) for starts, ends in blocks for start in starts for end in ends]
    assert sorted(asked) == sorted((start, end) for start in needs for end in needs[start])
    assert all(len(starts) * len(ends) <= most for starts, ends in blocks)


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(s=1_780_329_000.0)  # 23:50 in China
    monkeypatch.setattr(quota, "time", SimpleNamespace(time=lambda: now.s, monotonic=lambda: now.s))
    return now


def test_the_rate_counts_routes_and_the_day_ends_at_midnight_in_china(clock):
    day = quota.Quota(routes_per_s=4, routes_per_day=10)
    assert [day.reserve(routes) for routes in (4, 2, 3, 2, 1, 1)] == [0, 1, 1.5, None, 2.25, None]
    clock.s += 599
    assert (day.left, quota.seconds_to_midnight()) == (0, 1)
    clock.s += 1
    assert (day.reserve(4), day.left) == (0, 6)


@both_services
def test_requests_keep_to_the_rate(paid, kind):
    travel, service = paid(kind(), routes_per_s=50)
    started_s = quota.time.monotonic()
    advise(travel, *(corner(0, column) for column in range(11)))
    assert len(service.requests) == 10
    assert all(at_s - started_s >= n / 50 for n, (at_s, _) in enumerate(service.requests))


@both_services
def test_past_the_daily_quota_planning_goes_on_with_estimates(paid, kind, caplog, clock):
    travel, service = paid(kind(), routes_per_day=3)
    other_zone, _ = paid(service, routes_per_day=3, coordinates="gcj02")
    route = [corner(0, column) for column in range(7)]
    advise(travel, *route)
    advise(other_zone, COURIER, DOOR)
    stats = travel.road_stats()
    assert (len(service.billed), stats.quota_left, stats.up) == (3, 0, False)
    assert (stats.provider, stats.requests, stats.failed_requests) == (kind.name, 3, 0)
    legs_min = [minutes(travel, corner(9, 9), *leg)[1, 2] for leg in pairwise(route)]
    assert legs_min == pytest.approx([3.2] * 3 + [2.08] * 3, abs=0.02)
    assert "`routes_per_day` is used up" in caplog.text


@pytest.mark.parametrize(
    ("kind", "fault", "cause", "is_tried_again_soon"),
    [
        (Baidu, 200, "the key is not known", False),
        (Baidu, 302, "quota is spent", False),
        (Baidu, 401, "too many at once", True),
        (Baidu, 1, "failed inside", True),
        (Baidu, {"status": 0, "result": []}, "not a matrix", True),
        (Baidu, {"status": KEY}, "not Baidu's", True),
        (Amap, 10001, "the key is not known", False),
        (Amap, 10003, "quota is spent", False),
        (Amap, 40000, "balance is spent", False),
        (Amap, 40002, "has expired", False),
        (Amap, 10004, "too many a minute", False),
        (Amap, 10021, "too many a second", True),
        (Amap, {"status": "0", "infocode": KEY}, "not Amap's", True),
        (Amap, [KEY], "not a JSON object", True),
    ],
)
def test_a_fault_inside_http_200_is_named_without_the_key(
    paid, caplog, clock, kind, fault, cause, is_tried_again_soon
):
    caplog.set_level(logging.DEBUG)
    travel, service = paid(kind())
    service.fault = fault
    advise(travel, COURIER, STORE)
    assert minutes(travel, COURIER, STORE) == pytest.approx(estimate(COURIER, STORE))
    assert not travel.road_stats().up
    service.fault = None
    if is_tried_again_soon:
        until(lambda: travel.road_stats().up)
        assert minutes(travel, COURIER, STORE)[0, 1] == by_road(COURIER, STORE)
    else:
        assert not travel._fetcher._closed.wait(0.1) and len(service.requests) == 1
    assert cause in caplog.text
    assert KEY not in caplog.text and "120.0" not in caplog.text


@both_services
def test_a_leg_with_no_route_stays_an_estimate_and_is_paid_for_once(paid, kind, caplog):
    travel, service = paid(kind(lambda start, end: None))
    for _ in range(2):
        advise(travel, COURIER, STORE, DOOR)
        points = COURIER, STORE, DOOR
        assert minutes(travel, *points) == pytest.approx(estimate(*points))
    assert (len(service.billed), travel.road_stats().up, travel.revision) == (2, True, 0)
    assert caplog.text.count("has no route") == 1


def test_amap_may_give_the_duration_as_a_cost(paid):
    travel, service = paid(Amap())
    service.fault = {"status": "1", "route": {"paths": [{"cost": {"duration": "600"}}]}}
    advise(travel, COURIER, STORE)
    assert minutes(travel, COURIER, STORE)[0, 1] == pytest.approx(10)


@both_services
def test_a_probe_says_what_is_wrong(kind):
    with serving(kind()) as own:
        assert probe(TravelSettings(**{kind.name: own}), COURIER, STORE) is None
        wrong = TravelSettings(**{kind.name: own | {"key": "another"}})
        assert "the key is not known" in probe(wrong, COURIER, STORE)


def test_each_zone_chooses_its_provider():
    settings = CoreSettings(
        travel={"provider": "straight", "baidu": {"key": KEY}, "amap": {"key": KEY}},
        zones={name: {"travel": {"provider": name}} for name in ("baidu", "amap")},
    )
    chosen = [settings.for_zone(name).travel for name in ("baidu", "amap", "other")]
    assert [travel.road_provider for travel in chosen] == ["baidu", "amap", None]
    assert chosen[0].baidu.key.get_secret_value() == KEY
    assert KEY not in repr(chosen) + chosen[0].model_dump_json()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"provider": "amap"}, "needs amap.key"),
        ({"provider": "osrm", "baidu": {"key": "k"}}, "needs osrm.url"),
        ({"baidu": {"key": "k"}, "amap": {"key": "k"}}, "choose one with `provider`"),
    ],
)
def test_an_unclear_choice_is_refused(values, message):
    with pytest.raises(ValidationError, match=message):
        TravelSettings(**values)
