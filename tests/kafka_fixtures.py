"""A real broker and real workers for the tests."""

import asyncio
import os
import uuid

import pytest

from deploy.kafka import HOW_TO_GET_KAFKA, LocalKafka, can_launch
from tests.support import require


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    """HOST:PORT of Apache Kafka: TIFFIN_TEST_BROKER, or one started for the session."""
    if address := os.environ.get("TIFFIN_TEST_BROKER"):
        yield address
        return
    require(can_launch(), f"{HOW_TO_GET_KAFKA}; or set TIFFIN_TEST_BROKER=HOST:PORT")
    kafka = LocalKafka(tmp_path_factory.mktemp("kafka"))
    kafka.start()
    yield kafka.address
    kafka.kill()


@pytest.fixture
def kafka_settings(broker):
    """Topics and a group that only this test uses. The topics do not exist yet."""
    from streams.kafka.settings import KafkaSettings

    return KafkaSettings(broker=broker, prefix=f"test-{uuid.uuid4().hex[:8]}.", partitions=2)


@pytest.fixture
def kafka_topics(kafka_settings):
    """The same settings, with the topics created."""
    from streams.kafka.topics import ensure_topics

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        runner.run(ensure_topics(kafka_settings))
    return kafka_settings


@pytest.fixture
def kafka_env(kafka_settings):
    """The variables that point any `tiffin` command at this test's topics."""
    return {
        "TIFFIN_KAFKA__BROKER": kafka_settings.broker,
        "TIFFIN_KAFKA__PREFIX": kafka_settings.prefix,
        "TIFFIN_KAFKA__PARTITIONS": str(kafka_settings.partitions),
    }


@pytest.fixture
def start_worker(kafka_env, tmp_path):
    """Starts `tiffin worker` on this test's topics; `env` adds settings."""
    from deploy.kafka.worker import WorkerProcess

    workers = []

    def start(env=None, *, wait=True, **options):
        folder = tmp_path / f"worker-{len(workers)}"
        workers.append(WorkerProcess(folder, kafka_env | (env or {}), **options))
        if wait:
            workers[-1].wait_until_ready()
        return workers[-1]

    yield start
    for worker in workers:
        worker.kill()
        print(worker.log.read_text()[-6000:])  # shown when the test fails
