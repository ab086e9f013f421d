"""Tiffin as it arrives from a wheel, away from the checkout."""

import os
import re
import subprocess
import sys
import zipfile

import pytest

from tests.support import ROOT, require, run_tiffin

PACKAGES = ("features", "models", "solver", "streams", "tiffin", "tiffin_common")


@pytest.mark.slow
def test_the_wheel_holds_every_file_of_the_packages_and_no_other(tmp_path):
    require((ROOT / ".git").exists(), "needs a git checkout")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
        archive.extractall(tmp_path / "site")
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", *PACKAGES]
    assert shipped == set(subprocess.check_output(listing, cwd=ROOT, text=True).splitlines())

    probe = "import models as m, sys; m.demo_predictor(); print(m.__file__, 'torch' in sys.modules)"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    said = subprocess.check_output([sys.executable, "-c", probe], cwd=tmp_path, env=environment)
    assert said.decode().split() == [str(tmp_path / "site" / "models" / "__init__.py"), "False"]


@pytest.mark.slow
def test_version_and_help():
    release, *formats = run_tiffin("--version").stdout.splitlines()
    assert re.fullmatch(r"tiffin \d+\.\d+\.\d+", release)
    assert {"writes model files in version 2", "writes zone log in version 2"} < set(formats)
    assert "replay" in run_tiffin("--help").stdout
    assert run_tiffin("replya").returncode == 2
