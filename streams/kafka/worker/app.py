"""The Faust app: its agents, its table, and what happens at a rebalance."""

import asyncio
from collections.abc import Callable
from typing import Any

import faust
from faust.types import TP, Message

from streams.kafka.clients import tls_context
from streams.kafka.feed import Record
from streams.kafka.internals.app import App, bursts, local_database
from streams.kafka.settings import STATE_TABLE, KafkaSettings
from streams.kafka.state.local import LocalCopy
from streams.kafka.worker.assignment import Assignment
from streams.kafka.worker.context import Context

_MIB = 2**20
# For each partition; Faust's defaults would allow it over 2 GiB.
_ROCKSDB_OPTIONS = {
    "block_cache_size": 16 * _MIB,
    "write_buffer_size": 8 * _MIB,
    "max_write_buffer_number": 2,
    "max_open_files": 256,
    "bloom_filter_size": 10,
}


class Worker:
    def __init__(
        self, context: Context, partitions: int, on_crash: Callable[[BaseException], None]
    ) -> None:
        self._context = context
        self._on_crash = on_crash
        self._assignment: Assignment | None = None
        self._rebalancing = asyncio.Lock()
        self._is_leaving = False
        self.app = app = App(context.kafka.group_id, **_app_settings(context))
        self._table: Any = app.Table(
            STATE_TABLE, partitions=partitions, options=dict(_ROCKSDB_OPTIONS)
        )
        for topic, name in context.kafka.input_topics.items():
            self._add_agent(f"intake-{name}", topic)
        self._add_agent("zones", context.kafka.zone_log_topic)
        app.consumer.listener = self

    @property
    def is_ready(self) -> bool:
        return self._assignment is not None and self._assignment.is_ready

    def on_assigned(self, partitions: set[TP]) -> None:
        if not self._is_leaving:
            self._assignment = Assignment(
                self._context, self.app.consumer, partitions, self._open_local, self._on_crash
            )

    async def on_revoked(self) -> None:
        async with self._rebalancing:
            assignment, self._assignment = self._assignment, None
            if assignment is not None:
                await assignment.close()

    async def leave(self) -> None:
        self._is_leaving = True
        await self.on_revoked()
        await self.app.stop()

    def _add_agent(self, name: str, topic_name: str) -> None:
        # Raw bytes, since Faust commits past what it cannot decode.
        topic = self.app.topic(
            topic_name, key_type=bytes, value_type=bytes, acks=False, allow_empty=True
        )

        @self.app.agent(topic, name=name)
        async def receive(stream: faust.StreamT[bytes]) -> None:
            feeds = self.app.consumer.feeds
            async for messages in bursts(stream):
                for message in messages:
                    if feed := feeds.get(message.tp):
                        feed.receive(_as_record(message))

    def _open_local(self, partition: int) -> LocalCopy:
        return LocalCopy(local_database(self._table, partition))


def _as_record(message: Message) -> Record:
    timestamp_s = message.timestamp or 0.0
    return Record(message.topic, message.partition, message.offset, timestamp_s, message.value)


def _app_settings(context: Context) -> dict[str, Any]:
    session_timeout_s = context.worker.session_timeout_s
    return {
        "loop": asyncio.get_running_loop(),
        "broker": [f"kafka://{server}" for server in context.kafka.broker.split(",")],
        "broker_client_id": "tiffin",
        "broker_credentials": _credentials(context.kafka),
        "broker_session_timeout": session_timeout_s,
        "broker_heartbeat_interval": min(1, session_timeout_s / 4),
        "broker_request_timeout": max(40, session_timeout_s),
        "broker_rebalance_timeout": 30,
        "store": "rocksdb://",
        "datadir": context.state_dir,
        "table_standby_replicas": 0,
        "key_serializer": "raw",
        "value_serializer": "raw",
        # Never reached: full feeds hold the fetching back first.
        "stream_buffer_maxsize": 100_000,
        "stream_wait_empty": False,
        "topic_allow_declare": False,
        "topic_disable_leader": True,
        # Faust's own server would show the tables to anyone.
        "web_enabled": False,
    }


def _credentials(kafka: KafkaSettings) -> faust.SASLCredentials | faust.SSLCredentials | None:
    tls = tls_context(kafka) if kafka.uses_tls else None
    if kafka.password is None:
        return faust.SSLCredentials(tls) if tls else None
    return faust.SASLCredentials(
        username=kafka.username,
        password=kafka.password.get_secret_value(),
        mechanism=kafka.sasl_mechanism,
        ssl_context=tls,
    )
