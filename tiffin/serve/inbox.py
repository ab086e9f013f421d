"""Puts the events of requests on the disk, many requests to one flush."""

import asyncio
import logging
from collections.abc import Sequence

from streams.events import Event
from streams.events.internal import Person
from streams.metrics import Metrics
from streams.running.storage import StorageError
from tiffin.person.remains import remains_in_a_folder
from tiffin.serve.erasing import erasure_records
from tiffin.serve.rounds import Writer
from tiffin.serve.store import log_record
from tiffin.web.inbox import NotStoredError

MOST_WAITING = 200_000  # events that are stored and not yet applied

log = logging.getLogger(__name__)


class FolderInbox:
    """`run` does the writing, and sets `has_news` after each."""

    def __init__(self, writer: Writer, metrics: Metrics) -> None:
        self.has_news = asyncio.Event()
        self._store, self._thread, self._metrics = writer.store, writer.thread, metrics
        self._requests: asyncio.Queue[tuple[list[bytes], asyncio.Future[None]]] = asyncio.Queue()

    async def store(self, events: Sequence[Event]) -> None:
        await self._append(list(map(log_record, events)))
        self._metrics.count_events(event.topic for event in events)

    async def erase(self, person: Person, zones: Sequence[str] | None) -> list[str]:
        await self._append(erasure_records(person, zones))
        return remains_in_a_folder(person)

    async def run(self) -> None:
        """Until cancelled."""
        while True:
            batch = [await self._requests.get()]
            batch += [self._requests.get_nowait() for _ in range(self._requests.qsize())]
            refusal = await self._thread.run(self._write, [v for each, _ in batch for v in each])
            self.has_news.set()
            for _, answer in batch:
                if answer.cancelled():
                    continue  # the client has gone
                if refusal:
                    answer.set_exception(NotStoredError(refusal))
                else:
                    answer.set_result(None)

    async def _append(self, values: list[bytes]) -> None:
        answer = asyncio.get_running_loop().create_future()
        self._requests.put_nowait((values, answer))
        await answer

    def _write(self, values: list[bytes]) -> str | None:
        """Gives the reason if they were not stored."""
        try:
            if self._store.count_waiting() >= MOST_WAITING:
                return "too many events are waiting to be applied; nothing was stored"
            self._store.append(values)
        except StorageError as error:
            log.error("cannot store events", extra={"cause": str(error)})
            return "the server's disk is full or has failed; nothing was stored"
        return None
