import pytest

from benchmarks.streaming.platform import connect


@pytest.fixture
async def platform(kafka_settings):
    async with connect(kafka_settings) as connected:
        yield connected
