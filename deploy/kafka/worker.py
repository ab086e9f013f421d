"""A real `tiffin worker` process, for tests and benchmarks."""

import json
import os
import subprocess
import sys
import time
import urllib.error
import urllib.request
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from prometheus_client.parser import text_string_to_metric_families

from deploy.kafka.broker import free_port
from deploy.kafka.jars import LaunchError

TIFFIN = str(Path(sys.executable).with_name("tiffin"))
_LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class WorkerProcess:
    """Keeps its state and log in `folder`, so that `start` after `kill` is a restart."""

    def __init__(
        self, folder: Path, env: Mapping[str, str], command: Sequence[str] = (TIFFIN, "worker")
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.state_dir = folder / "state"
        self.log = folder / "worker.log"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.env = {
            "TIFFIN_WORKER__PORT": str(self.port),
            "TIFFIN_WORKER__STATE_DIR": str(self.state_dir),
            **env,
        }
        self._command = command
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self._command, env=os.environ | self.env, cwd=self.folder, stdout=log, stderr=log
            )

    def wait_until_ready(self, timeout_s: float = 300) -> None:
        deadline_s = time.monotonic() + timeout_s
        while self.get("/ready")[0] != 200:
            if self.process.poll() is not None or time.monotonic() > deadline_s:
                raise LaunchError(f"the worker is not ready:\n{self.log.read_text()[-4000:]}")
            time.sleep(0.05)

    def get(self, path: str) -> tuple[int, str]:
        """The status and body; status 0 if nothing answers."""
        try:
            with _LOOPBACK.open(self.url + path, timeout=10) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
        except OSError:
            return 0, ""

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples that have this name and these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def log_entries(self) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.log.read_text().splitlines()]

    def stop(self) -> int:
        """Sends SIGTERM and gives the exit code."""
        self.process.terminate()
        return self.process.wait(60)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
