"""The example log, replayed as the README says."""

import csv
import json

import pytest

from tests.support import ROOT, run_tiffin
from tests.tiffin.web.conftest import browser  # noqa: F401

pytestmark = pytest.mark.slow

LOG = ROOT / "examples" / "log.csv"


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    result = run_tiffin("replay", LOG, "--out", out)
    assert result.returncode == 0, result.stderr
    return out, result, json.loads((out / "summary.json").read_text())


def test_the_policy_that_made_the_log_comes_out_as_it_really_did(replayed):
    summary = replayed[2]
    actual, nearest = summary["actual"], summary["policies"]["nearest"]
    assert nearest["click_to_door_min"] == pytest.approx(actual["click_to_door_min"], rel=0.1)
    assert summary["control"]["on_time_share"] == pytest.approx(actual["on_time_share"], abs=0.03)
    speeds_kmh = summary["physics"]["speed_kmh_by_vehicle"]
    assert speeds_kmh == pytest.approx({"bicycle": 15, "scooter": 22}, rel=0.15)


def test_the_figures_lie_within_their_range_and_under_the_ceiling(replayed):
    summary = replayed[2]
    least, most = summary["range"]["on_time_share"]
    assert least < summary["on_time_share"] < most
    for policy in summary["policies"].values():
        assert policy["pay_per_hour"] < summary["ceiling"]["pay_per_hour"]
    assert sum(period["orders"] for period in summary["by_period"]) == summary["orders"]


def test_deliveries_name_the_logs_own_orders_and_couriers(replayed):
    def ids(path):
        rows = list(csv.DictReader(path.read_text().splitlines()))
        return {row[name] for row in rows for name in ("order_id", "courier_id")} - {""}

    assert ids(replayed[0] / "deliveries.csv") <= ids(LOG)


def test_the_terminal_owns_up(replayed):
    _, result, summary = replayed
    printed = " ".join(result.stdout.split())
    for sentence in (*summary["stand_ins"].values(), *summary["flattering"]):
        assert sentence in printed
    assert f"{summary['actual']['click_to_door_min']:.1f} min" in printed
    assert f"{summary['control']['on_time_share']:.1%} were on time against a real" in printed
    assert "Over 5 seeds" in printed
    assert "playing the last full day" in result.stderr


@pytest.mark.asyncio(loop_scope="module")
async def test_the_page_puts_reality_first_and_fits_a_phone(browser, replayed):  # noqa: F811
    out, _, summary = replayed
    page = await browser.new_page(viewport={"width": 390, "height": 800})
    await page.goto((out / "report.html").as_uri())
    columns = await page.get_by_role("columnheader").all_inner_texts()
    assert columns == ["actual", "control", "fleet", "nearest", "solo", "ceiling"]
    assert "In the control" in await page.inner_text(".verdict")
    assert summary["stand_ins"]["shifts"] in await page.inner_text("main")
    assert await page.evaluate("document.documentElement.scrollWidth") <= 390
