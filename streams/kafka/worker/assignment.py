"""The work on one assignment of partitions, from one rebalance to the next."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress

from faust.types import TP

from streams.kafka.context import Context
from streams.kafka.errors import BROKER_FAULTS, as_missing_right, describe
from streams.kafka.intake.backlog import MOST_LEAD_S, Backlog
from streams.kafka.internals.consumer import GroupConsumer
from streams.kafka.internals.stream import AgentStream
from streams.kafka.placement import Share
from streams.kafka.worker.copies import Copies
from streams.kafka.worker.offsets import OffsetKeeper

Agent = Callable[[AgentStream, Context, Backlog], Awaitable[None]]

# Longer than a heartbeat: a worker that was fenced off learns that it has lost the partition
# before it could take it back.
_RETRY_PAUSE_S = 2
_FINISH_TIMEOUT_S = 3

log = logging.getLogger(__name__)


class Assignment:
    """Keeps the agents running on their partitions until it is closed."""

    def __init__(
        self,
        context: Context,
        consumer: GroupConsumer,
        copies: Copies,
        partitions: set[TP],
        share: Share,
        generation: int,
        on_crash: Callable[[BaseException], None],
    ) -> None:
        self.partitions = partitions
        self._context = context
        self._consumer = consumer
        self._on_crash = on_crash
        self._is_closing = False
        self._tasks: dict[AgentStream, asyncio.Task[None]] = {}
        # Well short of the time in which an order without news expires.
        lead_s = min(MOST_LEAD_S, context.runtime.zone_factory.shortest_order_lifetime_s / 4)
        self._backlog = Backlog(generation, lead_s, context.worker.stale_after_s)
        self._offsets = OffsetKeeper(context, consumer, partitions, self._backlog)
        self._copies = copies
        self._background = [asyncio.create_task(self._offsets.run()), *copies.keep(share)]
        for task in self._background:
            task.add_done_callback(self._report_crash)
        context.paused_zones.keep_only(share.owned)
        lists = {"partitions": sorted(share.owned), "standby": sorted(share.standby)}
        log.info("assigned", extra=lists)

    @property
    def is_ready(self) -> bool:
        are_reading = bool(self._tasks) and all(stream.is_reading for stream in self._tasks)
        return are_reading and self._offsets.is_connected and self._copies.has_warmed_up

    @property
    def is_held(self) -> bool:
        """Whether this worker's intake is holding events back."""
        return self._backlog.hold.is_here

    @property
    def is_stale(self) -> bool:
        """Whether any worker's is."""
        return self._backlog.hold.is_anywhere

    async def run(self, agent: Agent, stream: AgentStream) -> None:
        """In a task of its own: Faust takes an agent that is cancelled for one that crashed."""
        if not self._is_closing:
            self._tasks[stream] = task = asyncio.create_task(self._keep_running(agent, stream))
            task.add_done_callback(self._report_crash)
            await asyncio.wait([task])

    async def close(self) -> None:
        """Lets rounds under way finish, briefly; one that is cut short is done again later."""
        self._is_closing, zone_log = True, self._context.kafka.zone_log_topic
        for task in self._background:
            task.cancel()
        for stream, task in self._tasks.items():
            stream.should_end = True
            stream.wake()
            if not stream.is_reading:
                task.cancel()
            elif stream.partitions and stream.partitions[0].topic == zone_log:
                self._copies.warm.add(stream.partitions[0].partition)
        unfinished = {*self._background, *self._tasks.values()}
        while unfinished := (await asyncio.wait(unfinished, timeout=_FINISH_TIMEOUT_S))[1]:
            for task in unfinished:
                task.cancel()
        with suppress(*BROKER_FAULTS):
            await self._offsets.commit()
        self._consumer.stop_reading(self.partitions)
        for stream in self._tasks:
            self._context.watchdog.release(stream.name)
        self._context.metrics.consumer_lag.clear()

    async def _keep_running(self, agent: Agent, stream: AgentStream) -> None:
        self._context.watchdog.watch(stream.name)
        while not self._is_closing:
            try:
                await agent(stream, self._context, self._backlog)
            except BROKER_FAULTS as error:
                if missing := as_missing_right(error, self._context.kafka):
                    raise missing from None
                stream.is_reading = False
                cause = {"part": stream.name, "cause": describe(error)}
                log.error("starting over after a failure", extra=cause)
                self._context.metrics.broker_failures.inc()
                await asyncio.sleep(_RETRY_PAUSE_S)

    def _report_crash(self, task: asyncio.Task[None]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._on_crash(error)
