"""Fixtures for the client's tests."""

import aiohttp
import pytest


@pytest.fixture
async def session(socket_enabled):
    async with aiohttp.ClientSession() as session:
        yield session
