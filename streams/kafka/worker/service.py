"""A worker's life: check the set-up, warm up, run until told to stop, leave cleanly."""

import asyncio
import errno
import logging
import signal
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path
from typing import TypeGuard

import uvloop
from aiokafka.errors import KafkaError

from models import ModelError
from streams.kafka.context import Context
from streams.kafka.errors import BrokerError, as_missing_right
from streams.kafka.formats import Decoder, RegistryError
from streams.kafka.internals.client import compress_quickly, repair_transactions
from streams.kafka.settings import KafkaSettings, WorkerSettings
from streams.kafka.state.changelog import has_any_state
from streams.kafka.topics import Layout, ensure_outlook_topic, ensure_topics
from streams.kafka.worker.app import Worker
from streams.kafka.worker.assignment import Assignment
from streams.kafka.worker.checks import serve_checks
from streams.kafka.worker.folder import claim_state_dir, is_deleted
from streams.logs import log_as_json
from streams.metrics import Metrics
from streams.running.interpreter import tune_interpreter
from streams.running.model_reloads import follow_models
from streams.running.runtime import Runtime
from streams.running.storage import UNUSABLE_STATE
from streams.running.watchdog import Watchdog
from streams.running.zone_factory import ZoneFactory
from streams.settings import CoreSettings
from streams.wiring import ZoneServices

_LEAVE_TIMEOUT_S = 15
_CHECK_EVERY_S = 0.1
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EIO)

log = logging.getLogger(__name__)


class WorkerError(Exception):
    """The worker cannot run as it is set up. The message is meant for the user."""


class StateDeletedError(Exception):
    """The worker has left its group, and rebuilds the state folder if it is started again."""


def run_worker(core: CoreSettings, kafka: KafkaSettings, worker: WorkerSettings) -> int:
    """Runs until SIGTERM or SIGINT, and gives the exit code. Threads may outlive it."""
    repair_transactions()
    compress_quickly()
    asyncio.set_event_loop_policy(uvloop.EventLoopPolicy())  # for Faust's thread too
    loop = asyncio.new_event_loop()
    asyncio.set_event_loop(loop)
    try:
        factory = ZoneFactory(core, ZoneServices(core, live=True))
        return loop.run_until_complete(_Service(factory, kafka, worker).run())
    except (KafkaError, TimeoutError) as error:
        raise WorkerError(f"Kafka at {kafka.broker} failed at the start: {error!r}") from None
    except (BrokerError, ModelError, RegistryError, *UNUSABLE_STATE) as error:
        raise WorkerError(str(error)) from None
    except OSError as error:
        if not _is_disk_fault(error):
            raise
        raise WorkerError(f"cannot write {error.filename or 'a file'}: {error.strerror}") from None


def _is_disk_fault(error: BaseException | None) -> TypeGuard[OSError]:
    """Faust's folders and the compiler's cache are written too."""
    return isinstance(error, OSError) and error.errno in _DISK_FAULTS


class _Service:
    def __init__(
        self, factory: ZoneFactory, kafka: KafkaSettings, settings: WorkerSettings
    ) -> None:
        self._factory = factory
        self._kafka = kafka
        self._settings = settings
        self._decoder = Decoder(kafka.schema_registry, kafka.time_zone)
        self._metrics = Metrics()
        self._watchdog = Watchdog(settings.stall_timeout_s)
        self._worker: Worker | None = None
        self._should_stop = False
        self._crash: BaseException | None = None

    async def run(self) -> int:
        layout = await ensure_topics(self._kafka, for_worker=True)
        if self._settings.publish_outlook:
            can_write, findings = await ensure_outlook_topic(self._kafka)
            layout = replace(layout, findings=(*layout.findings, *findings))
            self._settings = self._settings.model_copy(update={"publish_outlook": can_write})
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, self._stop)
        async with AsyncExitStack() as stack:
            context = await self._prepare(stack, layout)
            state_dir = context.runtime.state_dir
            await self._warm_up()
            tune_interpreter()
            if not self._should_stop:
                await self._serve(Worker(context, layout.partitions, self._stop), state_dir)
        if self._crash is not None and is_deleted(state_dir):
            log.warning("the state folder was deleted; starting again to rebuild it")
            raise StateDeletedError
        if isinstance(self._crash, UNUSABLE_STATE) or _is_disk_fault(self._crash):
            raise self._crash
        if missing := as_missing_right(self._crash, self._kafka):
            raise missing
        if self._crash is not None:
            log.error("stopped by an error", exc_info=self._crash)
            return 1
        log.info("stopped")
        return 0

    async def _prepare(self, stack: AsyncExitStack, layout: Layout) -> Context:
        kafka, settings, metrics = self._kafka, self._settings, self._metrics
        has_run_before = await has_any_state(kafka, layout.partitions)
        try:
            claim = claim_state_dir(settings.state_dir, layout.cluster_id, kafka.group_id)
            folder = stack.enter_context(claim)
        except OSError as error:
            raise WorkerError(f"worker.state_dir: {error.filename}: {error.strerror}") from None
        log_as_json(settings.log_level)
        try:
            server = serve_checks(settings, metrics, self._watchdog, self._readiness)
            await stack.enter_async_context(server)
        except OSError as error:
            raise WorkerError(f"worker.host and worker.port: {error.strerror}") from None
        metrics.ready.set_function(lambda: self._readiness() == "ready")
        metrics.intake_held.set_function(lambda: bool((a := self._assignment) and a.is_held))
        metrics.advice_stale.set_function(lambda: bool((a := self._assignment) and a.is_stale))
        services = self._factory.services
        metrics.follow_roads(*(travel.road_stats for travel in services.travels))
        reloads = follow_models(services.predictors, metrics, settings.model_check_interval_s)
        stack.callback(asyncio.create_task(reloads).cancel)
        log.info("starting", extra={"broker": kafka.broker, "state_dir": folder})
        for finding in layout.findings:
            log.log(logging.WARNING if finding.level == "warning" else logging.INFO, str(finding))
        metrics.setup_warnings.set(sum(each.level == "warning" for each in layout.findings))
        runtime = Runtime(
            self._factory,
            metrics,
            folder,
            settings.tick_interval_s,
            settings.publish_outlook,
            kafka.input_topics,
        )
        return Context(kafka, settings, runtime, self._decoder, self._watchdog, has_run_before)

    async def _warm_up(self) -> None:
        """The first start compiles the solver, and must still answer signals and health checks."""
        warming = asyncio.create_task(asyncio.to_thread(self._factory.warm_up))
        while not (warming.done() or self._should_stop):
            await asyncio.wait([warming], timeout=_CHECK_EVERY_S)
        if warming.done() and (error := warming.exception()):
            self._stop(error)

    async def _serve(self, worker: Worker, state_dir: Path) -> None:
        self._worker = worker
        self._watchdog.watch("broker")
        self._watchdog.start()
        starting = asyncio.create_task(worker.app.start())
        was_ready = False
        while not self._should_stop:
            await asyncio.sleep(_CHECK_EVERY_S)
            if starting.done() and (error := starting.exception()):
                self._stop(error)
            elif worker.app.crashed:  # Faust raises nothing then
                self._stop(worker.app.crash_reason or RuntimeError())
            elif is_deleted(state_dir):
                self._stop(StateDeletedError())
            is_ready = self._readiness() == "ready"
            if is_ready and not was_ready:
                log.info("ready")
            was_ready = is_ready
        leaving = asyncio.create_task(worker.leave())
        await asyncio.wait([leaving], timeout=_LEAVE_TIMEOUT_S)

    @property
    def _assignment(self) -> Assignment | None:
        return self._worker.assignment if self._worker else None

    def _readiness(self) -> str:
        if self._assignment and self._assignment.is_held:
            return "holding events back"
        return "ready" if self._assignment and self._assignment.is_ready else "not ready"

    def _stop(self, crash: BaseException | None = None) -> None:
        self._should_stop = True
        self._crash = self._crash or crash
