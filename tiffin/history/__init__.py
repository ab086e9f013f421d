"""History files: one row a past order, for `train`, `predict` and `backfill`."""

from tiffin.history.history import History, read_history

__all__ = ["History", "read_history"]
