"""The life of `tiffin serve`: open the folder, listen, warm up, run rounds, leave cleanly."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from functools import partial

from prometheus_client import ProcessCollector
from yarl import URL

from streams.metrics import Metrics
from streams.running.interpreter import tune_interpreter
from streams.running.model_reloads import follow_models
from streams.running.runtime import Runtime
from streams.running.storage import StorageError
from streams.running.thread import PlanningThread
from streams.running.watchdog import Watchdog
from streams.running.zone_factory import ZoneFactory
from streams.wiring import ZoneServices
from tiffin.serve.erasing import erasures_among, scrub
from tiffin.serve.folder import claim
from tiffin.serve.inbox import FolderInbox
from tiffin.serve.rounds import Rounds, Writer, open_rounds
from tiffin.serve.store import Store
from tiffin.settings import Settings
from tiffin.web.app import build_app
from tiffin.web.hub import Hub
from tiffin.web.metrics import GatewayMetrics
from tiffin.web.server import prepare_to_listen, serving, stop_on_signals
from tiffin_common.units import DAY_S

LOOK_EVERY_S = 0.2  # for ticks, and for what other commands have put in the inbox
GATHER_S = 0.02  # between rounds, each of which costs a flush of the disk
RETRY_AFTER_S = 1
TIDY_EVERY_S = 60

log = logging.getLogger(__name__)


async def serve(settings: Settings, announce: Callable[[URL], None]) -> None:
    """Runs until SIGTERM or SIGINT. The thread that compiles the solver may outlive it."""
    prepare_to_listen(settings.gateway)
    stop, folder, metrics, hub = stop_on_signals(), settings.serve.data, Metrics(), Hub()
    services = ZoneServices(settings, live=True)
    factory = ZoneFactory(settings, services)
    runtime = Runtime(factory, metrics, folder, settings.worker.tick_interval_s)
    ProcessCollector(registry=metrics.registry)
    metrics.ready.set_function(lambda: hub.feed_up)
    metrics.follow_roads(*(travel.road_stats for travel in services.travels))
    async with AsyncExitStack() as stack:
        store = stack.enter_context(Store(folder, create=True))
        stack.enter_context(claim(folder))
        writer = Writer(store, await stack.enter_async_context(PlanningThread(1)))
        _show_stored(store, hub)
        inbox = FolderInbox(writer, metrics)
        service = _Service(settings, runtime, writer, hub, inbox.has_news)
        gateway, counts = settings.gateway, GatewayMetrics(hub, metrics.registry)
        app = build_app(hub, gateway, counts, settings, inbox=inbox, not_ready=service.not_ready)
        reloads = follow_models(
            services.predictors, metrics, settings.worker.model_check_interval_s
        )
        stack.callback(asyncio.create_task(reloads).cancel)
        tasks = [asyncio.create_task(work) for work in (inbox.run(), service.run())]
        try:
            async with serving(app, gateway.host, gateway.port) as address:
                log.info("serving on %s", address, extra={"folder": folder.resolve()})
                announce(address)
                for task in tasks:
                    task.add_done_callback(lambda _: stop.set())
                await stop.wait()
        finally:
            for task in tasks:
                task.cancel()
                with suppress(asyncio.CancelledError):
                    await task
        await service.leave()
    log.info("stopped")


class _Service:
    """Keeps the rounds going, also through a time when the disk is full."""

    def __init__(
        self, settings: Settings, runtime: Runtime, writer: Writer, hub: Hub, news: asyncio.Event
    ) -> None:
        self._settings, self._runtime, self._writer = settings, runtime, writer
        self._hub, self._news = hub, news
        self._watchdog = Watchdog(settings.worker.stall_timeout_s)
        self._trouble: str | None = "starting; the first start also compiles the solver"
        self._tidied_at_s = -float("inf")

    def not_ready(self) -> str | None:
        return self._trouble

    async def run(self) -> None:
        """Until cancelled."""
        await asyncio.to_thread(self._runtime.zone_factory.warm_up)
        tune_interpreter()
        self._watchdog.start()
        while True:
            try:
                self._watchdog.beat("rounds")
                async with open_rounds(self._writer, self._runtime, self._hub) as rounds:
                    while True:
                        await self._step(rounds)
            except StorageError as error:
                log.error("cannot store a round; trying again", extra={"cause": str(error)})
                self._report("the disk is full or has failed; see the log")
                await asyncio.sleep(RETRY_AFTER_S)

    async def leave(self) -> None:
        """Other events can wait for the next start, but an erasure was promised by now."""
        self._watchdog.release("rounds")
        if erasures_among(self._writer.store.waiting()):
            async with open_rounds(self._writer, self._runtime, self._hub) as rounds:
                await rounds.drain()
        scrub(self._writer.store, may_take_long=True)

    async def _step(self, rounds: Rounds) -> None:
        self._watchdog.beat("rounds")
        self._news.clear()
        if await rounds.run_one():
            return
        if time.monotonic() > self._tidied_at_s + TIDY_EVERY_S:
            await self._tidy()
        self._report(None)
        await asyncio.sleep(GATHER_S)
        with suppress(TimeoutError):
            async with asyncio.timeout(LOOK_EVERY_S):
                await self._news.wait()

    async def _tidy(self) -> None:
        store, thread = self._writer.store, self._writer.thread
        self._tidied_at_s = time.monotonic()
        self._hub.orders.forget_old_dealings()
        self._watchdog.release("rounds")  # a large file takes long to scrub
        try:
            await thread.run(store.trim, DAY_S * self._settings.serve.retention_days)
            await thread.run(partial(scrub, may_take_long=False), store)
        except StorageError as error:
            log.error("cannot delete old data; trying again", extra={"cause": str(error)})

    def _report(self, trouble: str | None) -> None:
        if trouble != self._trouble:
            self._trouble, self._hub.feed_up = trouble, trouble is None
            self._hub.wake_everyone()
            if trouble is None:
                log.info("ready")


def _show_stored(store: Store, hub: Hub) -> None:
    """What was published before the last stop."""
    for outlook in store.outlooks():
        hub.orders.note(*outlook)
    for advice in store.advice():
        hub.put_recommendation(advice, advice.model_dump_json().encode())
    hub.ready = True
