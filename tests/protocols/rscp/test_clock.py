"""Working out a unit's zone and clock error from whatever it gives."""

from datetime import UTC, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from custom_components.wattlink.protocols.rscp.clock import UnitClock, parse_clock
from custom_components.wattlink.protocols.rscp.items import Item, Timestamp, Type
from custom_components.wattlink.protocols.rscp.replies import Replies
from custom_components.wattlink.protocols.rscp.tags import Tag

from .conftest import NOW

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    ("wall", "utc", "expected"),
    [
        (7201, 0, UnitClock(BERLIN)),
        (7200 + 2340, 2340, UnitClock(BERLIN, 2340)),
        (0, 0, UnitClock(UTC)),
        (19800, 0, UnitClock(timezone(timedelta(hours=5.5)))),
        (7260, None, UnitClock(BERLIN, 60)),
        (None, 60, UnitClock(BERLIN, 60)),
        (None, None, UnitClock(BERLIN)),
        (10**6, 0, UnitClock(BERLIN)),
        (2**60, -(2**60), UnitClock(BERLIN)),
    ],
)
def test_clock(wall, utc, expected):
    items = [
        Item(tag, Type.TIMESTAMP, Timestamp(NOW + ahead))
        for tag, ahead in ((Tag.INFO_TIME, wall), (Tag.INFO_UTC_TIME, utc))
        if ahead is not None
    ]
    assert parse_clock(Replies(items), NOW, [BERLIN, UTC]) == expected
