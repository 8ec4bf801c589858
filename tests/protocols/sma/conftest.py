"""A frozen clock for the client's tests, which need no Home Assistant."""

import pytest

from .fast_time import NOON, skipping_waits


@pytest.fixture
async def clock(freezer, socket_enabled):
    """Begin at noon in June."""
    freezer.move_to(NOON)
    with skipping_waits(freezer):
        yield freezer
