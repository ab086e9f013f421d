"""A log's real claims and taps as events, and the scores of what Tiffin said of them."""

import csv
import json
from datetime import UTC, datetime
from random import Random

import pytest
from typer.testing import CliRunner

from tests.streams.dispatch.town import NOON, km
from tiffin.cli.shadow import app
from tiffin.errors import UserError

DAY_MIN = 1440


def order(name, minute, trip_km=2, courier="ann", **minutes_after):
    """Posted at `minute`; the other times count from then."""
    usual = {"deadline": 40, "claimed_at": 1, "picked_up_at": 12, "delivered_at": 25}
    times = {
        field: "" if after is None else datetime.fromtimestamp(NOON + 60 * (minute + after), UTC)
        for field, after in ({"posted_at": 0} | usual | minutes_after).items()
    }
    store, door = km(0, 1), km(trip_km, 1)
    places = {"pickup_lat": store.lat, "pickup_lon": store.lon}
    places |= {"dropoff_lat": door.lat, "dropoff_lon": door.lon}
    return {"order_id": name, "store_id": "s", "courier_id": courier} | places | times


def shadow(folder, orders, *flags):
    with (folder / "log.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, {field: None for each in orders for field in each})
        writer.writeheader()
        writer.writerows(orders)
    arguments = [str(folder / "log.csv"), "--out", str(folder / "out"), "--timezone", "UTC", *flags]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    with (folder / "out" / "forecasts.csv").open(newline="") as file:
        rows = {(r["order_id"], r["subject"], r["moment"]): r for r in csv.DictReader(file)}
    return result, json.loads((folder / "out" / "summary.json").read_text()), rows


def slow_days(days=2):
    """Couriers take far longer than Tiffin assumes, and the store 8 minutes more than it says."""
    random = Random(0)
    for n in range(40 * days):
        trip_km, minute = random.uniform(1, 5), DAY_MIN * (n // 40) + 10 * (n % 40)
        times = {"quoted_ready_at": 10, "ready_at": 18, "picked_up_at": 25, "deadline": 50}
        delivered_min = round(28 + 6 * trip_km + random.uniform(-1, 1), 1)
        yield order(f"={n}", minute, trip_km, f"c{n % 8}", delivered_at=delivered_min, **times)


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shadow")
    return folder, *shadow(folder, list(slow_days()))


@pytest.mark.slow
def test_the_first_day_teaches_and_the_second_is_scored(two_days):
    _, result, summary, _ = two_days
    assert (summary["orders"], summary["earlier_orders"]) == (40, 40)
    arrival, ready = summary["errors"]["arrival"], summary["errors"]["ready"]
    assert (list(arrival), list(ready)) == (["posting", "claim", "pickup"], ["posting", "claim"])
    claim = arrival["claim"]
    assert claim["tiffin_min"] < 0.5 * claim["plain_min"] and claim["regression_min"] < 1
    assert claim["brier"] < claim["constant_brier"]
    assert ready["posting"]["tiffin_min"] < 2 and ready["posting"]["promise_min"] == 8
    hours = summary["errors_by_hour"]["arrival"].values()
    assert sum(hour["claim"]["orders"] for hour in hours) == claim["orders"] == 40
    assert f"{claim['tiffin_min']:.2f}" in result.stdout and "…" not in result.stdout


@pytest.mark.slow
def test_late_orders_are_warned_of_before_their_deadline(two_days):
    _, _, summary, _ = two_days
    (alarm,) = (each for each in summary["warnings"] if each["level"] == 0.5)
    assert alarm["late_orders_warned"] > 0.8 * alarm["late_orders"] > 0
    assert 20 < alarm["min_before_deadline"] < alarm["min_before_delivery"]


@pytest.mark.slow
def test_no_forecast_knows_what_came_later(two_days, tmp_path):
    _, _, _, whole = two_days
    _, _, first_day = shadow(tmp_path, list(slow_days(1)))
    assert len(first_day) == 200 and first_day.items() <= whole.items()


@pytest.mark.slow
def test_the_page_has_the_figures_and_the_file_no_formula(two_days):
    folder, _, summary, rows = two_days
    page = (folder / "out" / "report.html").read_text()
    assert f"<td>{summary['errors']['arrival']['pickup']['tiffin_min']:.2f}</td>" in page
    assert page.count("<svg") >= 1 and "<script" not in page
    assert not any(order_id.startswith("=") for order_id, _, _ in rows)


@pytest.mark.slow
def test_an_order_with_no_end_does_not_stay_on_its_couriers_route(tmp_path):
    lost = order("lost", 0, 9, delivered_at=None, deadline=300)
    _, summary, rows = shadow(tmp_path, [lost, order("next", 60)])
    _, _, alone = shadow(tmp_path, [order("next", 60)])
    assert rows["next", "arrival", "pickup"] == alone["next", "arrival", "pickup"]
    assert any(text.startswith("1 order had no end") for text in summary["stand_ins"])


@pytest.mark.slow
def test_a_bare_log_has_no_promise_and_says_what_stands_in(tmp_path):
    bare = [order(f"o{n}", 30 * n, courier="", deadline=None, claimed_at=None) for n in range(3)]
    _, summary, _ = shadow(tmp_path, bare, "--promise-min", "20")
    pickup = summary["errors"]["arrival"]["pickup"]
    assert (pickup["orders"], pickup["promise_min"], pickup["regression_min"]) == (3, None, None)
    assert summary["warnings"][0]["late_orders"] == 3
    assert "3 orders had no deadline" in " ".join(summary["stand_ins"])


@pytest.mark.parametrize(
    ("orders", "flags", "cause"),
    [
        ([order("a", 0, delivered_at=None)], [], "nothing to set forecasts against"),
        ([order("a", 0)], ["--date", "2020-01-01"], "no order was posted on 2020-01-01"),
    ],
)
def test_a_log_with_nothing_to_score_says_why(tmp_path, orders, flags, cause):
    with pytest.raises(UserError, match=cause):
        shadow(tmp_path, orders, *flags)
