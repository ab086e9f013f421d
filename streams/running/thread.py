"""Keeps planning off the event loop, which must go on fetching and answering health checks."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")


class PlanningThread:
    """The one thread on which the zones of a partition run."""

    def __init__(self, partition: int) -> None:
        self._executor = ThreadPoolExecutor(1, thread_name_prefix=f"zones-{partition}")

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self._executor.shutdown(wait=False)

    async def run(self, work: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        future = asyncio.get_running_loop().run_in_executor(self._executor, work, *arguments)
        try:
            return await asyncio.shield(future)
        finally:
            # Even when cancelled: the thread reads a database that its next owner must open.
            if not future.done():
                await asyncio.wait([future])
