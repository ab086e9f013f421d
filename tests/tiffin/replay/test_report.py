import csv
import re
from dataclasses import replace

import pytest

from streams.settings import CoreSettings
from tests.tiffin.sim.support import Script, order, play, shift, tiny_day
from tests.tiffin.web.conftest import browser  # noqa: F401
from tiffin.replay.report import Results, print_results, write_results
from tiffin.sim import Options, Simulation

pytestmark = pytest.mark.slow

ODD_NAME = "<script>alert(1)</script> [bold]"


@pytest.fixture(scope="module")
def runs():
    """Over two hours, `fleet` delivers one order on time and one late; `nearest` delivers none."""
    orders = [order("=1+1"), order("b", posted_min=35, ready_min=35), order("c", posted_min=70)]
    day = replace(tiny_day(orders, [shift(off_min=120)]), name=ODD_NAME)
    trips = [{"at": 0, "route": "+=1+1 -=1+1"}, {"at": 35, "route": "+b -b"}]
    return [play(day, *trips), play(day, policy="nearest")]


@pytest.fixture(scope="module")
def out(runs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    write_results(Results(runs), folder)
    return folder


def test_deliveries_has_a_row_for_every_order_and_no_formula(out):
    assert list(csv.reader((out / "deliveries.csv").read_text().splitlines())) == [
        ["order_id", "courier_id", "picked_up_min", "delivered_min"],
        ["'=1+1", "c", "6", "17"],
        ["b", "c", "44", "55"],
        ["c", "", "", ""],
    ]


def test_the_day_is_cut_into_half_hours(runs):
    series = Results(runs).first_policy.series
    assert series.pay_per_hour.tolist() == pytest.approx([10.4 * 2, 7 * 2, 0, 0])
    assert series.on_time_share[:3].tolist() == [1, 0, 0]
    assert series.click_to_door_min[:2].tolist() == [17, 20]
    assert series.undelivered.tolist() == [0, 0, 1, 0]


def test_the_terminal_shows_names_as_they_are(runs, capsys):
    print_results(Results(runs))
    assert ODD_NAME in capsys.readouterr().out


@pytest.mark.asyncio(loop_scope="module")
@pytest.mark.parametrize("width", [390, 1280])
async def test_the_page_stands_alone_and_fits(browser, out, width):  # noqa: F811
    page = await browser.new_page(viewport={"width": width, "height": 800})
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    await page.goto((out / "report.html").as_uri())

    assert requests == [(out / "report.html").as_uri()]
    assert await page.inner_text("h1") == ODD_NAME
    assert "earned 8.70 an hour and delivered 2 of 3" in await page.inner_text(".verdict")
    pay = page.get_by_role("row", name="Pay per shift hour").get_by_role("cell")
    assert await pay.all_inner_texts() == ["8.70", "0.00", "13.90"]
    for picture in ("Pay per shift", "Orders on time", "never delivered", "rides under nearest"):
        assert (await page.get_by_role("img", name=picture).bounding_box())["height"] > 150
    assert await page.evaluate("document.documentElement.scrollWidth") <= width


def test_on_wages_no_fee_is_posted_and_work_stands_in_place_of_pay(tmp_path, capsys):
    day = tiny_day([order(), order("hopeless", ready_min=90)], [shift(off_min=120)])
    settings = CoreSettings(dispatch={"goal": "service"})
    run = Simulation(day, Options(), settings, Script(day, {"at": 0, "route": "+a -a"}))
    run.advance(200)
    assert {event.fee for event in run.link.events if event.topic == "order-posted"} == {None}
    write_results(Results([run]), tmp_path)
    print_results(Results([run]))
    printed = " ".join(capsys.readouterr().out.split())
    assert "Orders per shift hour 0.50 1.00" in printed
    for text in printed, (tmp_path / "report.html").read_text():
        assert not re.search(r"\b(pay|paid|earn)", text, re.I)
