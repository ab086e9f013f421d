"""The production service: Faust agents, and the work that they feed."""

from streams.kafka.worker.service import WorkerError, run_worker

__all__ = ["WorkerError", "run_worker"]
