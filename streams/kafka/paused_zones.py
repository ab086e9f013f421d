"""Keeps zones in memory through a rebalance: opening and planning a large one takes seconds."""

from collections.abc import AsyncIterator, Container
from contextlib import asynccontextmanager

from streams.kafka.state.local import LocalCopy
from streams.running.runtime import Runtime
from streams.running.zones import Zones


class PausedZones:
    """The zones of partitions whose agent has stopped between two rounds."""

    def __init__(self) -> None:
        self._by_partition: dict[int, tuple[Zones, int]] = {}  # with the changelog offset then

    @asynccontextmanager
    async def resume(
        self, partition: int, local: LocalCopy, runtime: Runtime
    ) -> AsyncIterator[Zones]:
        """Gives new zones if another owner has written since, or the agent ended in an error."""
        zones, offset = self._by_partition.pop(partition, (None, None))
        if zones is None or offset != local.copied[0]:
            zones = Zones(partition, local, runtime)
        async with zones:
            yield zones
        self._by_partition[partition] = zones, local.copied[0]

    def keep_only(self, partitions: Container[int]) -> None:
        self._by_partition = {p: each for p, each in self._by_partition.items() if p in partitions}
