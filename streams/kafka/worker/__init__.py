"""The production service: its start and stop, and what happens at a rebalance."""

import os

# Faust reads these as it is imported, and fails on what Kubernetes sets for a service named faust.
for _name in [name for name in os.environ if name.startswith(("FAUST_", "F_"))]:
    del os.environ[_name]

from streams.kafka.worker.service import StateDeletedError, WorkerError, run_worker  # noqa: E402

__all__ = ["StateDeletedError", "WorkerError", "run_worker"]
