"""Damaged frames behind a valid checksum, through every parser."""

import asyncio
from contextlib import closing
from copy import copy, deepcopy
from datetime import UTC, date
from itertools import chain
import json
import math
import re
from zoneinfo import ZoneInfo

import pytest

from custom_components.wattlink.protocols.rscp import (
    batteries,
    clock,
    energy,
    idle_periods,
    inventory,
    inverters,
    live,
    meters,
    settings,
    wallboxes,
)
from custom_components.wattlink.protocols.rscp.archive import read_records
from custom_components.wattlink.protocols.rscp.errors import FrameError, UnreadableError
from custom_components.wattlink.protocols.rscp.frames import (
    FrameReader,
    decode_frame,
    derive_key,
    encode_frame,
)
from custom_components.wattlink.protocols.rscp.items import (
    Item,
    Timestamp,
    Type,
    decode_items,
    encode_items,
)
from custom_components.wattlink.protocols.rscp.polls import Refusals
from custom_components.wattlink.protocols.rscp.replies import Replies
from custom_components.wattlink.protocols.rscp.report import describe
from custom_components.wattlink.protocols.rscp.requests import ask_each
from custom_components.wattlink.protocols.rscp.rijndael import Encryptor
from custom_components.wattlink.protocols.rscp.tags import Tag
from simulators.e3dc import Simulator
from simulators.e3dc.idle import Period
from tests.fuzzing import FUZZ_SIZES, fuzz, mutate

from .conftest import NOW

BERLIN = ZoneInfo("Europe/Berlin")
TODAY = date(2026, 6, 10)
ODD_VALUES = [
    (Type.NONE, None),
    (Type.BOOL, True),
    (Type.INT8, -1),
    (Type.UINT8, 0),
    (Type.INT32, b"\x01"),
    (Type.INT64, -(2**63)),
    (Type.UINT64, 2**64 - 1),
    (Type.FLOAT32, 0.5),
    (Type.FLOAT64, math.nan),
    (Type.FLOAT64, -math.inf),
    (Type.FLOAT64, 1e308),
    (Type.FLOAT64, 5e-324),
    (Type.BITFIELD, b"\xff" * 600),
    (Type.STRING, ""),
    (Type.STRING, "../" * 100),
    (Type.CONTAINER, ()),
    (Type.TIMESTAMP, Timestamp(2**63 - 1)),
    (Type.BYTES, b""),
    (Type.ERROR, 6),
    (Type.ERROR, b""),
]


def _sample_replies():
    unit = Simulator(clock=lambda: NOW).unit
    unit.errors.append((NOW, "Fan"))
    unit.idle.periods.append(Period("a", 0, 1, 0, 60))
    return [
        unit.answer(requests)
        for requests in (
            live.REQUESTS + clock.REQUESTS,
            settings.REQUESTS + settings.CAR_REQUESTS,
            decode_items(inventory.SURVEY.data),
            [batteries.request(0, batteries.PackLayout(modules=1, capacity=None))],
            [
                inverters.request(
                    0, inverters.InverterLayout(strings=1, phases=1, temperatures=1)
                ),
                meters.request(0),
            ],
            [
                wallboxes.request(0),
                wallboxes.session_request(0),
                wallboxes.ASK_FILED_ENERGY,
            ],
            ask_each(Tag.EMS_GET_IDLE_PERIODS, Tag.EMS_GET_IDLE_PERIODS_2),
            [
                energy.history_request(
                    energy.Period.DAY, clock.wall_midnight(TODAY), 900, 2700
                )
            ],
        )
    ]


SAMPLES = _sample_replies()


def damaged(random, items):
    """Drop, repeat, retag or retype an item, at any depth."""
    items = list(items)
    if not items:
        return ()
    place = random.randrange(len(items))
    item = items[place]
    if item.type == Type.CONTAINER and random.random() < 0.8:
        items[place] = item._replace(value=damaged(random, item.value))
    else:
        items[place : place + 1] = random.choice(
            [[], [item] * 3, [item._replace(tag=random.choice(items).tag)]]
            + [[Item(item.tag, *random.choice(ODD_VALUES))]] * 4
        )
    return tuple(items)


def sealed(random):
    items = random.choice(SAMPLES)
    for _ in range(random.randint(1, 5)):
        items = damaged(random, items)
    data = encode_items(items)
    return encode_frame(
        mutate(random, data) if random.random() < 0.3 else data, Timestamp(0)
    )


def parse_everything(frame):
    replies = Replies(decode_frame(frame).items)
    unit_clock = clock.parse_clock(replies, NOW, [BERLIN])
    readings = [
        live.parse_live(replies),
        settings.parse_settings(replies),
        inventory.updated(
            inventory.Inventory(), inventory.parse_inventory(replies, replies)
        ),
        batteries.parse_pack(replies.part(Tag.BAT_DATA, 0)),
        inverters.parse_inverter(replies.part(Tag.PVI_DATA, 0)),
        meters.parse_meter(replies.part(Tag.PM_DATA, 0), meters.MeterRole.PRODUCTION),
        wallboxes.parse_wallbox(replies, 0),
        energy.parse_sums(replies, energy.Period.DAY, unit_clock.day_at(NOW)),
        idle_periods.parse_daily(replies),
        *map(
            idle_periods.parse_listed, replies.child(Tag.EMS_GET_IDLE_PERIODS_2).items
        ),
    ]
    assert not re.search(r"[=:] ?-?(nan|inf)\b", repr(readings))
    Refusals().without_refused(settings.REQUESTS, replies)
    json.dumps(describe(replies.items))


@pytest.mark.parametrize("inputs", FUZZ_SIZES)
def test_readings(inputs):
    assert fuzz(parse_everything, sealed, FrameError, inputs) > inputs / 2


@pytest.mark.parametrize("inputs", FUZZ_SIZES)
def test_history(inputs):
    def generate(random):
        items = SAMPLES[-1]
        for _ in range(random.randint(1, 6)):
            items = damaged(random, items)
        return Replies(decode_items(encode_items(items)))

    def parse(replies):
        async def read(request):
            return replies

        start = clock.wall_midnight(TODAY)
        records = loop.run_until_complete(
            read_records(read, clock.UnitClock(UTC), start, start + 3600, NOW + 86400)
        )
        for first, last, watt_hours in chain(*records.values()):
            assert 0 <= watt_hours * 3600 / (last - first) <= 8 * energy.HIGHEST_POWER

    with closing(asyncio.new_event_loop()) as loop:
        assert fuzz(parse, generate, UnreadableError, inputs) > inputs / 2


@pytest.mark.parametrize("inputs", FUZZ_SIZES)
def test_stream(inputs):
    key = derive_key("key")
    frame = encode_frame(encode_items(SAMPLES[0][:2]), Timestamp(0))
    encryptor, reader = Encryptor(key), FrameReader(key)

    def parse(cipher):
        # Copies start each chain afresh without a new key schedule.
        fresh = deepcopy(reader)
        fresh.feed(cipher[:40])
        fresh.feed(cipher[40:])

    assert fuzz(
        parse,
        lambda random: copy(encryptor).encrypt(mutate(random, frame)),
        FrameError,
        inputs,
    )
