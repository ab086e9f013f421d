"""Types the commands of docs/start/small-fleet.md into one shell, and holds each to its output."""

import os
import re
import shutil
import signal
import subprocess
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from deploy.kafka.broker import free_port
from tests.support import ROOT, TIFFIN, require
from tests.test_docs import blocks

# A command, with the lines that finish a quote it leaves open, and then its output.
STEP = re.compile(r"^\$ ((?:[^'\n]|'[^']*')*\n)((?:(?!\$ ).*\n)*)", re.MULTILINE)
DONE = "-- the command is done --\n"
PATIENCE_S = 300  # a first start compiles the solver
PLANNED_WITHIN_S = 30

pytestmark = pytest.mark.slow


@pytest.fixture
def port():
    return free_port()


@pytest.fixture
def run(tmp_path, port):
    """Gives a command's output. Jobs and variables last from one command to the next."""
    env = {
        "PATH": f"{Path(TIFFIN).parent}{os.pathsep}{os.environ['PATH']}",
        "TIFFIN_GATEWAY__PORT": str(port),
        "no_proxy": "*",
    }
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(
        ["bash"], cwd=tmp_path, env=os.environ | env, text=True, start_new_session=True, **pipes
    ) as shell:

        def end():
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)

        def run(command):
            print(f"{command}printf '\\n%s' '{DONE}'", file=shell.stdin, flush=True)
            lines = []
            while (line := shell.stdout.readline()) != DONE:
                assert line, f"{command} did not finish:\n{(tmp_path / 'serve.log').read_text()}"
                lines.append(line)
            return "".join(lines)

        watchdog = threading.Timer(PATIENCE_S, end)
        watchdog.start()
        yield run
        watchdog.cancel()
        end()


def is_as_shown(output, shown):
    parts = (re.escape(" ".join(part.split())) for part in shown.split("..."))
    return re.fullmatch(".*".join(parts), " ".join(output.split()))


def test_every_command_gives_what_is_shown(run, port):
    require(shutil.which("curl") and shutil.which("openssl"), "the tutorial needs curl and openssl")
    text = "".join(blocks(ROOT / "docs/start/small-fleet.md", "console"))
    steps = STEP.findall(text.replace("127.0.0.1:8080", f"127.0.0.1:{port}"))
    assert len(steps) == len(re.findall(r"^\$ ", text, re.MULTILINE)) > 0
    for command, shown in steps:
        deadline_s = time.monotonic() + PLANNED_WITHIN_S
        while not is_as_shown(output := run(command), shown):
            # An event is planned a moment after its answer, sooner than a reader can type.
            may_be_early = command.startswith("show ") and time.monotonic() < deadline_s
            assert may_be_early, f"{command}should give\n{shown}and gave\n{output}"
            time.sleep(0.1)
