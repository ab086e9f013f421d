"""Helpers for tests of every package."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
TIFFIN = str(Path(sys.executable).with_name("tiffin"))


def require(available, how_to_get_it):
    """Skips a test whose tool is missing. In CI nothing may be missing, so there it fails."""
    if available:
        return
    if os.environ.get("CI"):
        pytest.fail(how_to_get_it)
    pytest.skip(how_to_get_it)


def run_tiffin(*arguments, **options):
    """Runs the installed command as a user would."""
    command = [TIFFIN, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
