"""What the tests with a real Home Assistant rely on. These boot nothing."""

from datetime import UTC, datetime

import pytest

from devtools.demo import sunny_site

from .main_job import complaints

DEPRECATION = (
    "WARNING (MainThread) [homeassistant.helpers.frame] Detected that custom "
    "integration 'wattlink' calls something that is deprecated"
)
TRACEBACK = (
    "ERROR (MainThread) [homeassistant] Error doing job\nTraceback:\n"
    '  File "/config/custom_components/wattlink/sensor.py", line 1'
)
SOMEONE_ELSES = (
    "ERROR (MainThread) [haffmpeg.core] FFmpeg fails\nTraceback:\n"
    '  File "/home/me/wattlink/.venv/lib/haffmpeg/core.py", line 1'
)


def test_only_our_own_complaints_are_found_in_a_log():
    records = [
        f"2026-06-10 12:00:00.000 {record}\n"
        for record in (DEPRECATION, TRACEBACK, SOMEONE_ELSES)
    ]
    assert complaints("".join(records)) == records[:2]


@pytest.mark.parametrize("month", [3, 6, 9, 12])
def test_the_sun_shines_on_the_demo_whenever_it_starts(month):
    for hour in range(24):
        now = datetime(2027, month, 21, hour, 59, tzinfo=UTC)
        site = sunny_site(now)
        assert now.astimezone(site.zone).hour == 13
        assert site.sunshine(now.timestamp()) > 0.2
