"""Chooses the folder for the local copy of the tables."""

import fcntl
import os
import shutil
import time
from collections.abc import Container, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from streams.kafka.settings import STATE_TABLE, TOMBSTONE_RETENTION_S

_LOCK = "lock"


@contextmanager
def claim_state_dir(root: Path | None, cluster_id: str, group_id: str) -> Iterator[Path]:
    """The first folder under `root` that no running worker holds.

    A copy is good for one cluster and one group only, so both are in its path.
    """
    if root is None:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tiffin" / "state"
    for number in count():
        folder = root.resolve() / f"{group_id}@{cluster_id}" / f"worker-{number}"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (folder / _LOCK).open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield folder
            return


def is_deleted(folder: Path) -> bool:
    """RocksDB would write on to its open files, and fail only much later."""
    return not (folder / _LOCK).exists()


def copies_on_disk(folder: Path) -> dict[int, Path]:
    """By partition."""
    copies = folder.glob(f"*/tables/{STATE_TABLE}-*.db")
    return {int(copy.stem.rpartition("-")[2]): copy for copy in copies}


def drop_old_copies(folder: Path, owned: Container[int]) -> None:
    """Of partitions that have moved away: no erasure reaches them, and they are too old to use."""
    for partition, copy in copies_on_disk(folder).items():
        if partition not in owned:
            written_at_s = max(each.stat().st_mtime for each in (copy, *copy.iterdir()))
            if written_at_s < time.time() - TOMBSTONE_RETENTION_S:
                shutil.rmtree(copy)
