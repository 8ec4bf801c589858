"""The soak's other checks can fail too."""

import asyncio
from functools import cache
import socket
import threading

from .marked import differences
from .rigs import SmaRig


async def test_each_kind_of_leak_shows_in_the_footprint(home, hass, tmp_path):
    buffer, end = bytearray(), threading.Event()
    before = home.footprint()

    buffer += bytes(2 << 20)
    objects = [object() for _ in range(20_000)]
    task = asyncio.create_task(asyncio.sleep(1000))
    await asyncio.sleep(0)
    hass.bus.async_listen("leak", lambda event: (buffer, objects))
    threading.Thread(target=end.wait).start()
    with socket.socket(), (tmp_path / "leak").open("w"):
        growth = home.footprint().growth_since(before)
    end.set()
    task.cancel()

    assert growth.keys() == set(before._fields)
    assert growth["kilobytes"] > 2000
    assert growth["objects"] > 15_000


async def test_an_old_value_is_a_wrong_one(home, hass):
    rig = await home.add(SmaRig)
    (inverter,) = rig.device.nodes
    await rig.rounds()
    assert not rig.wrong_values

    inverter.spot_records = cache(inverter.spot_records)
    await rig.rounds(rig.rounds_shown + 2)
    assert {key for _, key, *_ in rig.wrong_values} == rig.truth().keys()


def test_missing_extra_and_shifted_energy_differs_from_the_ledger():
    ledger = {0: 1.0, 1: 2.0, 2: 0.0}
    assert not differences({0: 1.0009, 1: 2.0, 2: 0.0}, ledger)
    assert differences({0: 1.0009, 1: 2.0009, 2: 0.0}, ledger).keys() == {"total"}
    assert differences({0: 1.0, 1: 2.0, 3: 0.0}, ledger).keys() == {2, 3}
    shifted = {0: 1.0015, 1: 1.9985, 2: 0.0}
    assert differences(shifted, ledger).keys() == {0, 1}
    assert differences(shifted, ledger, from_power=True).keys() == {0}
