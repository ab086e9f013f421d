import os
import subprocess
import sys

import pytest

SCRIPT = """
from tiffin_common.compiler import entry, kernel

@kernel
def doubled(number):
    return 2 * number

@entry
def run(number):
    return doubled(number) + 1

print(run(20))
"""


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


@pytest.mark.slow
def test_compiles_once_even_where_the_source_folder_takes_no_cache(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "__pycache__").touch()  # blocks the folder even for root
    places = {
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
        "NUMBA_CACHE_DIR": "",
    }
    first, second = (python(tmp_path / "script.py", **places) for _ in range(2))
    assert first.stdout == second.stdout == "41\n"
    assert "Compiling the solver" in first.stderr and second.stderr == ""


@pytest.mark.slow
def test_runs_and_says_what_to_do_where_nothing_can_be_cached():
    result = python("-c", SCRIPT)
    assert result.stdout == "41\n" and "NUMBA_CACHE_DIR" in result.stderr
