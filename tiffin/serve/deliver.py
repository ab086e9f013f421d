"""Hands a folder's zones the records of another command, whether or not a server is running."""

import asyncio
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from models import ModelError
from streams.metrics import Metrics
from streams.running.runtime import Runtime
from streams.running.storage import UNUSABLE_STATE
from streams.running.thread import PlanningThread
from streams.running.zone_factory import ZoneFactory
from streams.wiring import ZoneServices
from tiffin.errors import UserError
from tiffin.serve.erasing import scrub
from tiffin.serve.folder import FolderInUseError, claim
from tiffin.serve.rounds import Writer, open_rounds
from tiffin.serve.store import Store
from tiffin.settings import Settings
from tiffin.web.hub import Hub

PATIENCE_S = 300  # a first start compiles the solver
_BATCH_RECORDS = 100
_STOPPED_BATCH_RECORDS = 10_000


@contextmanager
def open_folder(settings: Settings, *, create: bool = False) -> Iterator[Store]:
    """For a command: any fault of the folder is a `UserError`."""
    try:
        with Store(settings.serve.data, create=create) as store:
            yield store
    except (*UNUSABLE_STATE, ModelError) as error:
        raise UserError(str(error)) from None


def deliver(
    store: Store,
    settings: Settings,
    records: Iterable[bytes],
    records_per_s: int = 1000,
    on_sent: Callable[[int], None] = lambda count: None,
) -> None:
    """Returns once they are applied. A running server gets them slowly, between live events."""
    try:
        with claim(store.folder):
            for batch in _batches(records, _STOPPED_BATCH_RECORDS):
                store.append(batch)
                apply_waiting(store, settings)
                on_sent(len(batch))
            scrub(store, may_take_long=True)
    except FolderInUseError:
        for batch in _batches(records, min(_BATCH_RECORDS, records_per_s)):
            next_at_s = time.monotonic() + len(batch) / records_per_s
            _wait_until_applied(store, store.append(batch))
            on_sent(len(batch))
            time.sleep(max(0, next_at_s - time.monotonic()))


def apply_waiting(store: Store, settings: Settings) -> None:
    """For whoever has claimed the folder."""
    factory = ZoneFactory(settings, ZoneServices(settings, live=True))
    runtime = Runtime(factory, Metrics(), store.folder, tick_interval_s=0)

    async def drain() -> None:
        async with (
            PlanningThread(1) as thread,
            open_rounds(Writer(store, thread), runtime, Hub()) as rounds,
        ):
            await rounds.drain()

    asyncio.run(drain())


def _wait_until_applied(store: Store, record_id: int) -> None:
    until_s = time.monotonic() + PATIENCE_S
    while (first := store.waiting(1)) and first[0].offset <= record_id:
        if time.monotonic() > until_s:
            raise UserError(
                f"the server on {store.folder} takes nothing in; see its log. "
                "It is safe to run this again"
            )
        time.sleep(0.02)


def _batches(records: Iterable[bytes], size: int) -> Iterator[list[bytes]]:
    rest = iter(records)
    while batch := list(islice(rest, size)):
        yield batch
