"""Fixtures for tests that talk to other processes."""

import pytest


@pytest.fixture(autouse=True)
def loopback(socket_enabled):
    """Let every test reach its Home Assistant."""
