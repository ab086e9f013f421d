"""Repairs to aiokafka 0.14."""

import asyncio
from contextlib import suppress
from typing import Any

from aiokafka import AIOKafkaProducer, TopicPartition, codec
from aiokafka.conn import OAuthAuthenticator
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.errors import KafkaError, SaslAuthenticationFailed
from aiokafka.producer import sender
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

_CLOSE_TIMEOUT_S = 2
_send_token = OAuthAuthenticator.step


async def abandon_producer(producer: AIOKafkaProducer) -> None:
    """Closes without flushing. `stop` alone would retry for ever, and deliver stale records."""
    if task := producer._sender.sender_task:
        task.cancel()
    with suppress(KafkaError, TimeoutError):
        await asyncio.wait_for(producer.stop(), _CLOSE_TIMEOUT_S)
    await producer.client.close()


async def begin_transaction_in(producer: AIOKafkaProducer, tp: TopicPartition) -> None:
    """Tells the coordinator of the partition now, and not only when the first record is sent."""
    await producer.begin_transaction()
    producer._txn_manager.maybe_add_partition_to_txn(tp)


def repair_transactions() -> None:
    # A transaction must wait for the markers of the one before, which take about a millisecond.
    sender.BACKOFF_OVERRIDE = 0.002
    PartitionRecords._contains_abort_marker = _contains_abort_marker


def compress_quickly() -> None:
    """aiokafka asks LZ4 for level 9, its slow mode, and has no setting for it."""
    codec.lz4_encode.__defaults__ = (1,)


def _contains_abort_marker(_: PartitionRecords, batch: Any) -> bool:
    """Compaction can leave a marker's batch empty, which aiokafka takes for corruption."""
    record = next(batch, None)
    return record is not None and bool(ControlRecord.parse(record.key) == ABORT_MARKER)


def repair_token_login() -> None:
    OAuthAuthenticator.step = _send_token_or_fail


async def _send_token_or_fail(authenticator: OAuthAuthenticator, answer: bytes | None) -> Any:
    """A broker accepts a token with an empty answer, but aiokafka takes any for a yes."""
    if answer:
        raise SaslAuthenticationFailed(answer.decode(errors="replace"))
    return await _send_token(authenticator, answer)
