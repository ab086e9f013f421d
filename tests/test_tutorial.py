"""Runs the commands of docs/start/platform.md, and holds their output to what it shows."""

import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from deploy.kafka.broker import free_port
from tests.support import ROOT, TIFFIN

BLOCKS = re.findall(
    r"```console\n(.*?)```", (ROOT / "docs/start/platform.md").read_text(), re.DOTALL
)
COMMAND = re.compile(r"^\$ (.*<<'END'\n(?s:.*?)^END\n|.*\n)", re.MULTILINE)

pytestmark = pytest.mark.slow


def run_in_shell(script, folder, env):
    path = f"{Path(TIFFIN).parent}{os.pathsep}{os.environ['PATH']}"
    shell = subprocess.Popen(
        ["bash", "-c", script],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "100"} | env,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        return shell.communicate(timeout=200)[0]
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)


def plain(text):
    """Without spacing, or the replay's figures, which any change to the planner moves."""
    return re.sub(r"\d+\.\d+", "N", " ".join(text.split()))


def follow(blocks, folder, env, addresses):
    assert blocks
    (folder / "examples").symlink_to(ROOT / "examples")
    for block in blocks:
        for shown, real in addresses.items():
            block = block.replace(shown, real)
        output = run_in_shell("".join(COMMAND.findall(block)), folder, env)
        parts = (re.escape(plain(part)) for part in COMMAND.sub("", block).split("..."))
        assert re.fullmatch(".*".join(parts), plain(output)), f"{block}\ngave\n{output}"


def test_the_steps_without_a_broker(tmp_path):
    follow([block for block in BLOCKS if "--broker" not in block], tmp_path, {}, {})


def test_going_live(tmp_path, broker, kafka_env):
    port = free_port()
    addresses = {"127.0.0.1:9092": broker, "127.0.0.1:6066": f"127.0.0.1:{port}"}
    env = kafka_env | {"TIFFIN_WORKER__PORT": str(port)}
    follow([block for block in BLOCKS if "--broker" in block], tmp_path, env, addresses)
