import json
import re
import runpy

import pytest
from pytest import approx
from typer.testing import CliRunner

from tests.support import ROOT, run_tiffin
from tests.tiffin.solving.files import order, problem, write
from tiffin.cli.solve import app
from tiffin.errors import UserError

MANUAL = (ROOT / "docs/reference/solver.md").read_text()


def solve(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def block(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


@pytest.mark.slow
def test_one_plan_a_line_in_order_and_a_mistake_exits_2(tmp_path):
    first = write(tmp_path, problem(order(7, 1, 2)), "first.json")
    broken = write(tmp_path, problem(order("x", 1, 99)), "broken.json")
    result = run_tiffin("solve", first, "-", broken, "--json", input=json.dumps(problem()))
    one, two = map(json.loads, result.stdout.splitlines())
    assert [(step["order"], step["action"]) for step in one["route"]] == [
        (7, "pickup"),
        (7, "dropoff"),
    ]
    # Two fees, two half chances of five stars and 1 each for a pace of 20, in six minutes.
    assert two["revenue_per_hour"] == approx(60 * 23 / 6)
    assert result.returncode == 2
    assert "broken.json, line 9: orders[0].dropoff: no place 99" in result.stderr
    assert "Traceback" not in result.stderr


def test_a_held_order_past_its_limit_is_pointed_out(tmp_path):
    path = write(tmp_path, problem(order("soup", 1, 2, state="on_board", max_bag_min=1)))
    assert json.loads(solve(path, "--json"))["route"][0]["over_limit_min"] == 3
    assert "soup arrives 3.0 min past" in solve(path)


def test_the_manuals_example_prints_what_the_manual_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lunch.json").write_text(block("json"))

    def words(text):
        return re.sub(r"solved in .*|─+", "", text).split()

    assert words(solve("lunch.json")) == words(block("text"))
    exec(block("python"), {})
    assert capsys.readouterr().out.split()[0] in block("text").splitlines()[0]


def test_ids_stay_text_in_the_terminal_and_the_plot(tmp_path):
    names = ["[red]a[/red]", "$\\bad{$", "b\x1b[2J", ":smile:"]
    path = write(tmp_path, problem(*(order(name, 1, 2) for name in names)))
    shown = solve(path, "--plot", tmp_path / "route.png")
    assert all(name.replace("\x1b", "\\x1b") in shown for name in names)
    assert (tmp_path / "route.png").read_bytes().startswith(b"\x89PNG")


def test_an_empty_plan_is_shown_and_drawn(tmp_path):
    path = write(tmp_path, problem(places=1) | {"orders": []})
    assert "No order is worth taking" in solve(path, "--plot", tmp_path / "route.svg")
    assert "<svg" in (tmp_path / "route.svg").read_text()


def test_a_recharge_names_its_station(tmp_path):
    battery = {"battery": {"stations": [5, 1], "recharge_min": 3, "full_travel_min": 50}}
    path = write(tmp_path, problem(order("a", 2, 3), max_travel_min=2) | battery)
    step = json.loads(solve(path, "--json"))["route"][0]
    assert step == {"station": 1, "action": "recharge", "place": 1, "at_min": 5, "wait_min": 0}
    assert "recharge" in solve(path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--method", "exact"], "at most 10 orders"),
        (["--time-limit-ms", "nan"], "above 0"),
        (["missing.json"], "missing.json: No such file"),
        (["other.json", "--plot", "route.png"], "one problem"),
    ],
)
def test_mistakes(tmp_path, options, message):
    path = write(tmp_path, problem(*(order(name, 1, 2) for name in range(11))))
    with pytest.raises(UserError, match=message):
        solve(path, *options)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "evaluations"), [("hybrid", 300), ("paper", 30), ("exact", 1)])
def test_agrees_with_the_referee(shared_data, method, evaluations):
    score = runpy.run_path(str(shared_data.parent / "bin" / "referee.py"))["score"]
    best = json.loads((shared_data / "problems-best-known.json").read_text())
    names = [name for name in best if method != "exact" or best[name]["proven"]]
    paths = [shared_data / "problems" / f"{name}.json" for name in names]
    lines = solve(*paths, "--json", "--method", method, "--evaluations", evaluations).splitlines()
    for path, plan in zip(paths, map(json.loads, lines), strict=True):
        refereed = score(json.loads(path.read_text()), plan["route"])
        assert plan["revenue_per_hour"] == approx(refereed, abs=1e-5)
        if method == "exact":
            assert refereed == approx(best[path.stem]["revenue_per_hour"], abs=1e-4)
