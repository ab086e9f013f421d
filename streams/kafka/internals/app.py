"""The parts of a Faust app that we replace or reach into."""

import asyncio
import gc
import shutil
from collections.abc import Container
from pathlib import Path
from typing import Any

import faust
from faust.app.base import BootStrategy
from faust.stores import rocksdb
from faust.tables.manager import TableManager
from faust.tables.recovery import Recovery
from faust.transport.drivers import aiokafka as driver
from rocksdict import Rdict

from streams.kafka.internals.assignor import Assignor
from streams.kafka.internals.consumer import GroupConsumer
from streams.kafka.settings import STATE_TABLE, KafkaSettings, WorkerSettings
from streams.kafka.state.local import storage_failure

_HEARTBEAT_S = 0.25  # a worker hears of a rebalance only in answer to one
_MIB = 2**20
# For each partition; Faust's defaults would allow it over 2 GiB.
_ROCKSDB_OPTIONS = {
    "block_cache_size": 16 * _MIB,
    "write_buffer_size": 8 * _MIB,
    "max_write_buffer_number": 2,
    "max_open_files": 256,
    "bloom_filter_size": 10,
}


class _Transport(driver.Transport):
    Consumer = GroupConsumer


class _NoRecovery(Recovery):
    """Faust's recovery reads aborted transactions and can lose events; see state/changelog.py."""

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
    def revoke_partitions(self, *_: Any) -> None:
        """Faust would collect garbage here, at every rebalance; see `App.close_databases`."""

    def _open_for_partition(self, partition: int) -> Any:
        try:
            return self._open_or_rebuild(partition)
        except Exception as error:  # rocksdict has no class of its own
            raise storage_failure(error) from None

    def _open_or_rebuild(self, partition: int) -> Any:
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


class _Boot(BootStrategy):
    enable_kafka_producer = False  # Faust's does not tell when a send is confirmed
    enable_web = False  # it would show the tables to anyone
    enable_sensors = False


class App(faust.App):
    """A Faust app with one table, that takes its settings from Tiffin alone."""

    BootStrategy = _Boot
    consumer: GroupConsumer
    assignor: Assignor

    def __init__(
        self, kafka: KafkaSettings, worker: WorkerSettings, partitions: int, state_dir: Path
    ) -> None:
        session_timeout_s = worker.session_timeout_s
        super().__init__(
            kafka.group_id,
            env={},  # or BROKER_URL, APP_VERSION and the like would win
            loop=asyncio.get_running_loop(),
            broker=[f"kafka://{server}" for server in kafka.broker.split(",")],
            broker_session_timeout=session_timeout_s,
            broker_heartbeat_interval=_HEARTBEAT_S,
            broker_request_timeout=max(40, session_timeout_s),
            broker_rebalance_timeout=30,
            store="rocksdb://",
            datadir=state_dir,
            table_standby_replicas=0,  # or the inputs would be shared out unevenly
            key_serializer="raw",
            value_serializer="raw",
            stream_buffer_maxsize=100_000,  # never reached: a full partition is not fetched
            stream_wait_empty=False,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            TableManager=_TableManager,
            Table=_Table,
            PartitionAssignor=Assignor,
        )
        self._table: Any = self.Table(
            STATE_TABLE, partitions=partitions, options=dict(_ROCKSDB_OPTIONS)
        )
        self.consumer.kafka = self.assignor.kafka = kafka
        self.assignor.standby_copies = worker.standby_copies

    def local_database(self, partition: int) -> Rdict:
        """The RocksDB of one partition, which is opened if need be."""
        database: Rdict = self._table.data._db_for_partition(partition)
        return database

    def close_databases(self, keep: Container[int]) -> None:
        databases = self._table.data._dbs
        if unneeded := [partition for partition in databases if partition not in keep]:
            for partition in unneeded:
                del databases[partition]
            gc.collect()  # a database closes with its last reference

    def _init_fixups(self) -> list[Any]:
        return []  # with DJANGO_SETTINGS_MODULE set, Faust would load Django

    def _new_transport(self) -> driver.Transport:
        return _Transport(self.conf.broker_consumer, self, loop=self.loop)
