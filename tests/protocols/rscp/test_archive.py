"""Quarter-hour records against the simulator's ledger."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from custom_components.wattlink.protocols.rscp.archive import read_records
from custom_components.wattlink.protocols.rscp.clock import UnitClock
from custom_components.wattlink.protocols.rscp.energy import EXTRA_FLOWS, Flow
from custom_components.wattlink.protocols.rscp.errors import UnreadableError
from custom_components.wattlink.protocols.rscp.items import decode_items, encode_items
from custom_components.wattlink.protocols.rscp.replies import Replies
from simulators.e3dc import Simulator
from simulators.site import Site

HOUR, DAY = 3600, 86400
FLOWS = [flow for flow in Flow if flow not in EXTRA_FLOWS]


class Bench:
    """A day in UTC, read from a unit some days later."""

    def __init__(self, day="2026-06-10", zone="Europe/Berlin"):
        self.start = int(datetime.fromisoformat(f"{day}T00:00Z").timestamp())
        self.now = self.start + 3 * DAY
        self.zone = ZoneInfo(zone)
        simulator = Simulator(site=Site(zone=self.zone), clock=lambda: self.now)
        self.unit, self.faults = simulator.unit, simulator.faults

    async def ask(self, request):
        replies = self.faults.distort(self.unit.answer(decode_items(request.data)))
        return Replies(decode_items(encode_items(replies)))

    async def read(self, first=0, last=DAY):
        clock = UnitClock(self.zone, self.faults.clock_error)
        return await read_records(
            self.ask, clock, self.start + first, self.start + last, self.now
        )

    def truth(self, flow, start, end):
        return getattr(self.unit.plant.ledger(start, end), flow)

    def wrong_starts(self, records):
        return {
            start
            for flow in FLOWS
            for start, end, watt_hours in records[flow]
            if abs(watt_hours - self.truth(flow, start, end)) > 0.01
        }

    def assert_totals(self, records, first=0, last=DAY):
        for flow in FLOWS:
            expected = self.truth(flow, self.start + first, self.start + last)
            assert sum(record.watt_hours for record in records[flow]) == pytest.approx(
                expected, abs=0.1
            )


@pytest.mark.parametrize("passed_time", [False, True])
@pytest.mark.parametrize(
    ("day", "zone", "repeated"),
    [
        ("2026-06-10", "Europe/Berlin", 0),
        ("2026-03-29", "Europe/Berlin", 0),
        ("2026-10-25", "Europe/Berlin", 8),
        ("2026-06-10", "Asia/Kathmandu", 0),
        ("2026-06-10", "America/St_Johns", 0),
        ("2026-04-04", "Australia/Lord_Howe", 4),
        ("2026-10-03", "Australia/Lord_Howe", 0),
        ("2026-11-01", "America/New_York", 8),
        ("2026-09-06", "America/Santiago", 0),
    ],
)
async def test_every_quarter_hour(day, zone, repeated, passed_time):
    bench = Bench(day, zone)
    bench.faults.history_counts_passed_time = passed_time
    records = await bench.read(-HOUR, DAY - HOUR)

    assert [record.start for record in records[Flow.HOME]] == list(
        range(bench.start - HOUR, bench.start + DAY - HOUR, 900)
    )
    bench.assert_totals(records, -HOUR, DAY - HOUR)
    # A unit that files by the wall clock has one row for both passes of an hour.
    assert len(bench.wrong_starts(records)) == (0 if passed_time else repeated)


@pytest.mark.parametrize("passed_time", [False, True])
async def test_the_repeated_hour_waits_until_it_can_be_placed(passed_time):
    bench = Bench("2026-10-25")
    bench.faults.history_counts_passed_time = passed_time
    for hours in (1, 2):
        bench.now = bench.start + hours * HOUR + 60
        records = await bench.read(-HOUR, hours * HOUR)
        assert records[Flow.HOME][-1].end == bench.start
    bench.now = bench.start + 2 * HOUR + 960
    bench.assert_totals(await bench.read(-HOUR, 2 * HOUR), -HOUR, 2 * HOUR)


@pytest.mark.parametrize(
    ("factor", "hours_later"), [(0.25, 72), (0.25, 15), (1.07, 72), (0.8, 72)]
)
async def test_the_sum_says_what_rows_mean(factor, hours_later):
    bench = Bench()
    bench.faults.row_factor = factor
    bench.now = bench.start + hours_later * HOUR
    records = await bench.read(0, 15 * HOUR)
    assert len(records[Flow.PV]) == 60
    assert not bench.wrong_starts(records)


@pytest.mark.parametrize("error", [-7200, 900, 5 * HOUR])
async def test_a_wrong_clock_is_allowed_for(error):
    bench = Bench()
    bench.faults.clock_error = error
    records = await bench.read()
    bench.assert_totals(records)
    assert not bench.wrong_starts(records)


@pytest.mark.parametrize("value", [float("nan"), -5000, 4e9])
async def test_a_corrupt_row_is_left_out(value):
    bench = Bench()
    bench.faults.corrupt_rows = {bench.start + 10 * HOUR: value}
    records = await bench.read()
    assert len(records[Flow.PV]) == 95
    assert not bench.wrong_starts(records)


@pytest.mark.parametrize("hours_later", [15, 72])
async def test_a_row_that_the_sum_does_not_bear_out_makes_no_spike(hours_later):
    bench = Bench()
    bench.now = bench.start + hours_later * HOUR
    bench.faults.corrupt_rows = {bench.start + 10 * HOUR: 65535}
    assert not bench.wrong_starts(await bench.read(0, 15 * HOUR))


async def test_rows_of_zeros_lose_no_energy():
    bench = Bench(zone="UTC")
    bench.faults.row_factor = 0
    bench.assert_totals(await bench.read())


async def test_nothing_is_made_up_for_a_gap():
    bench = Bench()
    bench.faults.history_gaps = [(bench.start + 5 * HOUR, bench.start + 2 * DAY)]
    records = await bench.read()
    assert len(records[Flow.HOME]) == 20
    assert not bench.wrong_starts(records)


async def test_without_rows_the_days_sum_is_used():
    bench = Bench(zone="UTC")
    bench.faults.missing = {"DB_VALUE_CONTAINER"}
    bench.now = bench.start + DAY + 6 * HOUR + 60
    records = await bench.read(HOUR, DAY + HOUR)
    assert [end - start for start, end, _ in records[Flow.HOME]] == [DAY, 6 * HOUR]
    bench.assert_totals(records, 0, DAY + 6 * HOUR)


async def test_without_a_sum_rows_are_mean_watts():
    bench = Bench()
    bench.faults.missing = {"DB_SUM_CONTAINER"}
    bench.assert_totals(await bench.read())


async def test_a_busy_unit_is_not_taken_for_an_empty_one():
    bench = Bench()
    bench.faults.errors = {"DB_HISTORY_DATA_DAY": 4}
    with pytest.raises(UnreadableError):
        await bench.read()
