"""Registers the agents with Faust, and starts and stops their work at each rebalance."""

import asyncio
from collections.abc import Callable
from typing import Any

import faust
from faust.types import TP

from streams.kafka.agents import run_zones, take_in_events
from streams.kafka.context import Context
from streams.kafka.internals.app import App
from streams.kafka.internals.stream import AgentStream
from streams.kafka.worker.assignment import Agent, Assignment
from streams.kafka.worker.copies import Copies


class Worker:
    """One member of the consumer group."""

    def __init__(
        self, context: Context, partitions: int, on_crash: Callable[[BaseException], None]
    ) -> None:
        kafka = context.kafka
        self._context = context
        self._on_crash = on_crash
        self.assignment: Assignment | None = None
        self._rebalancing = asyncio.Lock()
        self._is_leaving = False
        self._inboxes: list[asyncio.Queue[Assignment]] = []
        self.app = App(kafka, context.worker, partitions, context.runtime.state_dir)
        self._copies = Copies(context, self.app)
        self.app.consumer.listener = self
        self.app.assignor.report_copies = self._copies.report
        self._add_agent("intake", take_in_events, list(kafka.input_topics))
        for number in range(partitions):
            self._add_agent(f"partition {number}", run_zones, [kafka.zone_log_topic], number)

    def on_assigned(self, partitions: set[TP], generation: int) -> None:
        if not self._is_leaving:
            self.assignment = Assignment(
                self._context,
                self.app.consumer,
                self._copies,
                partitions,
                self.app.assignor.share,
                generation,
                self._on_crash,
            )
            for inbox in self._inboxes:
                inbox.put_nowait(self.assignment)

    async def on_revoked(self) -> None:
        async with self._rebalancing:
            assignment, self.assignment = self.assignment, None
            if assignment is not None:
                await assignment.close()

    async def leave(self) -> None:
        self._is_leaving = True
        await self.on_revoked()
        await self.app.stop()

    def _add_agent(
        self, name: str, agent: Agent, topics: list[str], only_partition: int | None = None
    ) -> None:
        inbox: asyncio.Queue[Assignment] = asyncio.Queue()
        self._inboxes.append(inbox)
        # Raw bytes, since Faust commits past what it cannot decode.
        channel = self.app.topic(*topics, key_type=bytes, value_type=bytes, acks=False)

        @self.app.agent(channel, name=name)
        async def run_while_assigned(stream: faust.StreamT[Any]) -> None:
            while True:
                assignment = await inbox.get()
                own = [
                    tp
                    for tp in sorted(assignment.partitions)
                    if tp.topic in topics and only_partition in (None, tp.partition)
                ]
                if own or only_partition is None:
                    await assignment.run(agent, AgentStream(name, stream, own, self._context))
