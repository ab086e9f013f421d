"""The parts of a Faust app that we replace or reach into."""

import asyncio
import shutil
from collections.abc import AsyncIterator
from typing import Any

import faust
from faust.stores import rocksdb
from faust.tables.manager import TableManager
from faust.tables.recovery import Recovery
from faust.transport.drivers import aiokafka as driver
from faust.types import Message
from rocksdict import Rdict

from streams.kafka.internals.consumer import FeedingConsumer


class _Transport(driver.Transport):
    Consumer = FeedingConsumer


class _NoRecovery(Recovery):
    """Faust's recovery reads aborted transactions and can lose events; see `PartitionState`."""

    async def on_rebalance(self, *_: Any, **__: Any) -> None:
        self.completed.set()


class _TableManager(TableManager):
    @property
    def recovery(self) -> Recovery:
        if self._recovery is None:
            self._recovery = _NoRecovery(self.app, self, beacon=self.beacon, loop=self.loop)
        return self._recovery

    async def on_start(self) -> None:
        await self._update_channels()  # without Faust's second of sleep
        await self.recovery.start()


class _Store(rocksdb.Store):
    def _open_for_partition(self, partition: int) -> Any:
        try:
            return super()._open_for_partition(partition)
        except Exception as error:
            if not str(error).startswith("Corruption"):
                raise
        self.log.warning("rebuilding the damaged local copy of partition %d", partition)
        shutil.rmtree(self.partition_path(partition))
        return super()._open_for_partition(partition)


class _Table(faust.Table[bytes, bytes]):
    def _new_store(self) -> _Store:
        return _Store(self.app.conf.store, self.app, self, loop=self.loop, options=self.options)


class App(faust.App):
    consumer: FeedingConsumer

    def __init__(self, name: str, **settings: Any) -> None:
        super().__init__(name, TableManager=_TableManager, Table=_Table, **settings)

    def _new_transport(self) -> driver.Transport:
        return _Transport(self.conf.broker_consumer, self, loop=self.loop)


async def bursts(stream: faust.StreamT[bytes]) -> AsyncIterator[list[Message]]:
    """Each message with all that wait behind it, for one turn of the loop instead of one each."""
    queue: asyncio.Queue[faust.EventT[bytes]] = stream.channel.queue  # type: ignore[attr-defined]
    async for event in stream.events():
        yield [event.message, *(queue.get_nowait().message for _ in range(queue.qsize()))]


def local_database(table: faust.Table[Any, Any], partition: int) -> Rdict:
    """The RocksDB of one partition. Faust opens it on assignment and drops it on revocation."""
    database: Rdict = table.data._db_for_partition(partition)  # type: ignore[attr-defined]
    return database
