"""Works through the folder's inbox in the worker's rounds: apply, plan, commit, publish."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from functools import partial

from streams.running.records import Record
from streams.running.runtime import Runtime
from streams.running.thread import PlanningThread
from streams.running.zones import Round, Zones
from tiffin.serve.erasing import erasures_among
from tiffin.serve.store import Store
from tiffin.web.hub import Hub


@dataclass(frozen=True, slots=True)
class Writer:
    """The one connection and thread that write, so that neither sleeps on the database's lock."""

    store: Store
    thread: PlanningThread


class Rounds:
    """The zones of a folder. After any error they must be dropped and opened again."""

    def __init__(
        self,
        zones: Zones,
        store: Store,
        thread: PlanningThread,
        writer: Writer,
        runtime: Runtime,
        hub: Hub,
    ) -> None:
        self._zones, self._store, self._thread = zones, store, thread
        self._writer, self._runtime, self._hub = writer, runtime, hub

    async def run_one(self) -> bool:
        """A round, if there is anything to do. Says whether more records are waiting."""
        zones, thread, writer = self._zones, self._thread, self._writer
        records, is_pressed = await thread.run(self._take)
        if records or zones.has_work(may_tick=True):
            # Time stands still while older events wait.
            result = await thread.run(
                partial(zones.apply, may_plan=True, may_tick=not is_pressed), records
            )
            await thread.run(zones.plan, result)
            outlooks_json = [each.model_dump_json().encode() for each in result.outlooks]
            await writer.thread.run(writer.store.commit, result, records, outlooks_json)
            self._publish(result, records, outlooks_json)
            zones.note_published(result, is_pressed=is_pressed)
        if zones.has_reports():
            for status in await thread.run(zones.report):
                self._hub.put_status(status, status.model_dump_json().encode())
        return is_pressed

    async def drain(self) -> None:
        while await self.run_one():
            pass

    def _take(self) -> tuple[list[Record], bool]:
        first = self._store.waiting(1)
        records = first and self._store.waiting(self._zones.most_records(first[0]))
        return records, bool(records) and self._store.count_waiting() > len(records)

    def _publish(self, result: Round, taken: list[Record], outlooks_json: list[bytes]) -> None:
        self._runtime.report_refused(result.dead_letters)
        for outlook, json in zip(result.outlooks, outlooks_json, strict=True):
            self._hub.orders.put(outlook, json)
        for advice in result.recommendations:
            self._hub.put_recommendation(advice, advice.model_dump_json().encode())
        for zone, courier_id in result.forgotten:
            self._hub.forget_courier(courier_id, zone)
        for erasure in erasures_among(taken):
            if erasure.person.kind == "courier":
                self._hub.orders.forget_courier(erasure.person.id, erasure.zone or None)


@asynccontextmanager
async def open_rounds(writer: Writer, runtime: Runtime, hub: Hub) -> AsyncIterator[Rounds]:
    with Store(writer.store.folder) as store:
        async with Zones(0, store, runtime) as zones, PlanningThread(0) as thread:
            await thread.run(zones.open_stored)
            yield Rounds(zones, store, thread, writer, runtime, hub)
