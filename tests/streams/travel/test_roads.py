import math
import os
import signal
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from pydantic import ValidationError

from streams.travel import TravelSettings, build_travel
from streams.travel.coordinates import convert
from streams.travel.roads import fetcher, pacing, road_times
from streams.travel.roads.osrm import Osrm
from tests.streams.travel.river_town import ISLAND, OFF_THE_MAP, corner, refusing_port, serve

BLOCK_MIN = 1.6  # 400 m at 15 km/h
COURIER, SOUTH_BANK, NORTH_BANK = corner(1, 0.5), corner(1, 1.5), corner(2, 1.5)


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(fetcher, "RETRY_AFTER_S", 0.02)
    monkeypatch.setattr(road_times, "REVISE_EVERY_S", 0)


@pytest.fixture
def asked(monkeypatch):
    """The number of sources and destinations in each request."""
    shapes, request = [], Osrm.request

    def counted(osrm, sources, destinations):
        shapes.append((len(sources), len(destinations)))
        return request(osrm, sources, destinations)

    monkeypatch.setattr(Osrm, "request", counted)
    return shapes


def minutes(travel, *points, speed_kmh=15):
    return travel.minutes(np.array(points), speed_kmh, 0)


def estimate(*points):
    return minutes(build_travel(TravelSettings()), *points)


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_the_river_is_crossed_by_the_bridge(roads, osrm_url):
    travel_min = minutes(roads(osrm_url), COURIER, SOUTH_BANK, NORTH_BANK)
    assert travel_min[0, 1] == pytest.approx(BLOCK_MIN, rel=0.01)
    # 6.5 blocks east, 1 over the bridge and 6.5 back, and two turns.
    assert travel_min[1, 2] == pytest.approx(14 * BLOCK_MIN, rel=0.02)


def test_a_one_way_street_is_longer_the_other_way(roads, osrm_url):
    travel_min = minutes(roads(osrm_url), COURIER, corner(0, 1.25), corner(0, 1.75))
    assert travel_min[1, 2] == pytest.approx(0.5 * BLOCK_MIN, rel=0.02)
    assert travel_min[2, 1] == pytest.approx(3.5 * BLOCK_MIN, rel=0.1)  # round the block


def test_a_door_just_behind_is_reached_on_foot(roads, osrm_url):
    assert minutes(roads(osrm_url), corner(0, 1.55), corner(0, 1.5))[0, 1] < 0.2


def test_a_faster_courier_takes_less_time(roads, osrm_url):
    travel_min = minutes(roads(osrm_url), COURIER, SOUTH_BANK, speed_kmh=30)
    assert travel_min[0, 1] == pytest.approx(BLOCK_MIN / 2, rel=0.01)


def test_the_way_from_the_road_to_the_door_counts(roads, osrm_url):
    travel_min = minutes(roads(osrm_url), COURIER, corner(1.25, 1.5), corner(1.25, 1.5))
    assert travel_min[0, 1] == pytest.approx(1.25 * BLOCK_MIN, rel=0.01)
    assert travel_min[1, 2] == travel_min[2, 1] == 0


@pytest.mark.parametrize("bad_place", [ISLAND, OFF_THE_MAP])
def test_a_bad_place_spoils_only_its_own_legs(roads, osrm_url, bad_place):
    travel_min = minutes(roads(osrm_url), COURIER, SOUTH_BANK, NORTH_BANK, bad_place)
    assert (travel_min[:3, :3] == minutes(roads(osrm_url), COURIER, SOUTH_BANK, NORTH_BANK)).all()
    assert travel_min[:, 3].tolist() == [math.inf, math.inf, math.inf, 0]
    assert travel_min[3, 1:3].tolist() == [math.inf, math.inf]


def test_a_courier_off_the_map_rides_to_the_nearest_road(roads, osrm_url):
    travel_min = minutes(roads(osrm_url), corner(12, 3.5), corner(3, 2.5))
    assert travel_min[0, 1] == pytest.approx(10 * BLOCK_MIN, rel=0.02)


@pytest.mark.parametrize("system", ["gcj02", "bd09"])
def test_shifted_coordinates_meet_the_same_roads(roads, osrm_url, system):
    points = COURIER, SOUTH_BANK, NORTH_BANK
    shifted = [convert(point, "wgs84", system) for point in points]
    expected = pytest.approx(minutes(roads(osrm_url), *points)[:, 1:], abs=0.05)
    assert minutes(roads(osrm_url, coordinates=system), *shifted)[:, 1:] == expected
    assert minutes(roads(osrm_url), *shifted)[:, 1:] != expected


def test_only_missing_legs_are_asked_for(roads, osrm_url, asked):
    travel = roads(osrm_url)
    places = [corner(3, column + 0.5) for column in range(6)]
    minutes(travel, COURIER, *places)
    minutes(travel, COURIER, *reversed(places))
    assert asked == [(7, 6)]
    minutes(travel, SOUTH_BANK, *places)  # a ping
    assert asked[1:] == [(1, 6)]
    minutes(travel, SOUTH_BANK, *places, corner(0, 5.5), corner(0, 6.5))  # a new order
    assert sorted(asked[2:]) == [(2, 8), (7, 2)]


def test_a_table_past_the_servers_limit_comes_in_pieces(roads, town, osrm_url):
    points = [corner(row, column + 0.5) for row in range(4) for column in range(8)]
    with serve(*town, "--max-table-size", "10") as (url, _):
        travel = roads(url)
        assert (minutes(travel, *points) == minutes(roads(osrm_url), *points)).all()
    assert travel.road_stats().failed_requests == 0


def test_a_frozen_server_does_not_hold_planning_up(roads, town):
    points = COURIER, SOUTH_BANK, NORTH_BANK
    with serve(*town) as (url, process):
        travel = roads(url, live=True, timeout_s=600)  # longer than a test may take
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)  # its threads run on until they have all stopped
        assert minutes(travel, *points) == pytest.approx(estimate(*points))
        assert (travel.revision, travel.road_stats().estimated_legs) == (0, 4)
        process.send_signal(signal.SIGCONT)
        until(lambda: travel.revision > 0)
        assert minutes(travel, *points)[1, 2] > 20


def test_a_ping_borrows_the_last_ones_legs_and_a_small_error_plans_nobody_again(roads, osrm_url):
    travel = roads(osrm_url, live=True, wait_ms_per_s=0)
    minutes(travel, COURIER, NORTH_BANK)
    until(lambda: travel.revision == 1)
    before_min = minutes(travel, COURIER, NORTH_BANK)[0, 1]
    moved = corner(1, 0.7)
    assert minutes(travel, moved, NORTH_BANK)[0, 1] == before_min
    until(lambda: minutes(travel, moved, NORTH_BANK)[0, 1] != before_min)
    exact_min = minutes(travel, moved, NORTH_BANK)[0, 1]
    assert exact_min == pytest.approx(before_min - 0.2 * BLOCK_MIN, abs=0.02)
    assert travel.revision == 1


def test_an_outage_is_reported_once_and_ends_by_itself(roads, town, caplog):
    with refusing_port() as port:
        travel = roads(f"http://127.0.0.1:{port}")
        assert minutes(travel, COURIER, NORTH_BANK) == pytest.approx(estimate(COURIER, NORTH_BANK))
        until(lambda: travel.road_stats().failed_requests >= 3)
    assert not travel.road_stats().up
    assert caplog.text.count("planning on estimates") == 1
    assert "120.0" not in caplog.text
    with serve(*town, port=port):
        until(lambda: travel.road_stats().up and travel.revision > 0)
        assert minutes(travel, COURIER, NORTH_BANK)[0, 1] > 20


def test_old_answers_serve_through_an_outage(roads, town):
    with serve(*town) as (url, _):
        travel = roads(url, refresh_min=1e-9)
        road_min = minutes(travel, COURIER, NORTH_BANK, OFF_THE_MAP)
    for _ in range(3):
        assert (minutes(travel, COURIER, NORTH_BANK, OFF_THE_MAP) == road_min).all()
    assert not travel.road_stats().up


def test_the_cache_stays_within_its_size(roads, osrm_url):
    travel, random = roads(osrm_url, cache_legs=10_000), np.random.default_rng(0)
    for _ in range(30):
        minutes(travel, *(corner(3, column) for column in random.uniform(0, 8, 30)))
    assert travel.road_stats().road_legs > 25_000
    assert len(travel._cache) < 10_000 + 2 * 30 * 35  # each generation may end on a whole table


@pytest.mark.parametrize(
    "body",
    [b"<html>", b"[]", b'{"code":"Ok"}', b'{"code":"Ok","durations":[[1]]}', b'{"code":"NoTable"}'],
)
def test_a_wrong_answer_counts_as_an_outage(roads, body):
    class Answer(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + body)

    with HTTPServer(("127.0.0.1", 0), Answer) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        travel = roads(f"http://127.0.0.1:{server.server_port}")
        assert minutes(travel, COURIER, NORTH_BANK) == pytest.approx(estimate(COURIER, NORTH_BANK))
        assert not travel.road_stats().up


def test_an_unforeseen_error_costs_one_question(roads, osrm_url, monkeypatch):
    travel = roads(osrm_url)
    with monkeypatch.context() as patch:
        patch.setattr(Osrm, "request", lambda *_: 1 / 0)
        minutes(travel, COURIER, NORTH_BANK)
        assert not travel.road_stats().up
    until(lambda: minutes(travel, COURIER, NORTH_BANK)[0, 1] > 20)


def test_waiting_is_a_bounded_share_of_the_time(monkeypatch):
    clock_s = [0.0]
    monkeypatch.setattr(pacing, "time", type("Clock", (), {"monotonic": lambda: clock_s[0]}))
    budget, waited_s = pacing.WaitBudget(0.05), 0
    while clock_s[0] < 100:
        wait_s = max(0, budget.left_s)
        clock_s[0] += wait_s
        budget.spend(wait_s)
        waited_s += wait_s
        clock_s[0] += 0.01
    assert waited_s == pytest.approx(5, abs=0.1)


def test_news_raises_the_revision_once_a_second_and_is_never_lost(monkeypatch):
    clock_s = [0.0]
    monkeypatch.setattr(pacing, "time", type("Clock", (), {"monotonic": lambda: clock_s[0]}))
    revision, seen = pacing.Revision(every_s=1), []
    for clock_s[0] in (0, 0.2, 0.4, 1, 5):
        if clock_s[0] < 1:
            revision.note_news()
        seen.append(revision.number)
    assert seen == [1, 1, 1, 2, 2]


@pytest.mark.parametrize(
    "url", ["localhost:5000", "ftp://localhost", "http://me:pw@localhost", "http://localhost:port"]
)
def test_a_bad_url_is_refused_with_the_settings(url):
    with pytest.raises(ValidationError, match=r"osrm\.url"):
        TravelSettings(osrm={"url": url})
