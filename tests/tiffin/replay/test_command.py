import json
import time

import pytest
from typer.testing import CliRunner

from tests.support import run_tiffin
from tests.tiffin.sim.audit import audit, audit_rush
from tests.tiffin.sim.support import ELEME, GRUBHUB
from tiffin.cli.replay import app
from tiffin.errors import UserError

pytestmark = pytest.mark.slow


def replay(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_policies_side_by_side(tmp_path):
    result = run_tiffin("replay", GRUBHUB, "--out", tmp_path, "--policy=nearest", "--policy=fleet")
    assert result.returncode == 0, result.stderr
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["policy"] == "nearest"
    assert audit(GRUBHUB, tmp_path) == audit(GRUBHUB, tmp_path / "nearest")
    assert audit(GRUBHUB, tmp_path / "fleet") > 0.9
    for each in summary["policies"].values():
        assert f"{each['pay_per_hour']:.2f}" in result.stdout
    assert "100%" in result.stderr


def test_a_rush_is_written_on_its_own_clock_and_can_be_paced(tmp_path):
    started_s = time.monotonic()
    assert replay(ELEME, "--out", tmp_path, "--speed", 3000).exit_code == 0
    assert time.monotonic() - started_s > 60 * 60 / 3000  # The rush lasts over an hour.
    assert audit_rush(ELEME, tmp_path) > 0.9


def test_flags_beat_the_settings_file(tmp_path):
    config = tmp_path / "tiffin.toml"
    config.write_text('[dispatch]\npolicy = "solo"\nbag_price_per_min = 0.5\n')
    assert 'policy = "solo"' in replay(GRUBHUB, "--config", config, "--print-settings").stdout
    printed = replay(GRUBHUB, "--config", config, "--print-settings", "--policy=nearest").stdout
    assert 'policy = "nearest"\nbag_price_per_min = 0.5' in printed


def test_pay_is_also_given_net_of_riding(tmp_path):
    (tmp_path / "tiffin.toml").write_text("[courier]\ncost_per_km = 0.2\n")
    printed = replay(ELEME, "--config", tmp_path / "tiffin.toml", "--out", tmp_path).stdout
    summary = json.loads((tmp_path / "summary.json").read_text())
    net = (summary["pay"] - 0.2 * summary["ridden_km"]) / summary["shift_hours"]
    assert summary["net_pay_per_hour"] == pytest.approx(net)
    assert net < summary["pay_per_hour"] and f"{net:.2f}" in printed


def test_learn_physics_tells_the_planner_nothing_of_the_day():
    assert "pickup_service_min" in replay(GRUBHUB, "--print-settings").stdout
    untold = replay(GRUBHUB, "--print-settings", "--learn-physics").stdout
    assert "[courier]" not in untold and "[travel]" not in untold


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "nowhere: no such file or folder; give a Grubhub folder"),
        ([GRUBHUB / "orders.txt"], "no column for pickup_lat"),
        ([GRUBHUB, "--out", ELEME], "is a file, not a folder"),
        ([GRUBHUB, "--couriers", 3], "need DAY to be a log"),
        ([GRUBHUB, ELEME], "only a log of orders can be several files"),
        ([GRUBHUB, "--stations", 2], "--stations needs --battery-km"),
        ([GRUBHUB, "--history-days", 2], "need DAY to be city"),
        ([GRUBHUB, "--models", GRUBHUB], "grubhub"),
        ([GRUBHUB, "--print-settings", "--policy=solo", "--policy=fleet"], "one policy"),
    ],
)
def test_mistakes_are_named_before_anything_is_played(arguments, message):
    with pytest.raises(UserError, match=message):
        replay(*arguments)
