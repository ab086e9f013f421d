import aiohttp
import pytest


@pytest.fixture
async def client():
    async with aiohttp.ClientSession() as session:
        yield session
