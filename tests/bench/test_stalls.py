"""Planted stalls must be seen, and time that others took must be left out."""

import asyncio
import gc
import threading
import time

import pytest

from devtools.bench.probe import stalls
from devtools.bench.probe.stalls import Clocks, StallWatch, own_share


@pytest.fixture(autouse=True)
def nothing_taken_by_others(monkeypatch):
    """Zero the kernel's counters. On a busy machine they would shorten any plant."""
    read = stalls._read_fields  # noqa: SLF001
    monkeypatch.setattr(stalls, "_read_fields", lambda path: [b"0"] * len(read(path)))


def cpu_time_of(work):
    start = time.thread_time()
    work()
    return time.thread_time() - start


def one_long_c_call():
    sum(range(5_000_000))


async def test_computing_on_the_loop():
    with StallWatch() as watch:
        await asyncio.sleep(0.005)
        planted = cpu_time_of(one_long_c_call)
        await asyncio.sleep(0.005)
    assert watch.longest.seconds >= 0.9 * planted


async def test_a_stall_at_the_very_end():
    with StallWatch() as watch:
        planted = cpu_time_of(one_long_c_call)
    assert watch.longest.on_loop >= planted


async def test_blocking_on_the_loop_without_using_cpu():
    with StallWatch() as watch:
        time.sleep(0.1)  # noqa: ASYNC251
    assert watch.longest.seconds >= 0.1


async def test_another_thread_holding_the_gil():
    with StallWatch() as watch:
        planted = await asyncio.to_thread(cpu_time_of, one_long_c_call)
    assert watch.longest.seconds >= 0.9 * planted


async def test_another_thread_collecting_garbage():
    litter = [[] for _ in range(500_000)]
    gc.collect()  # Finalizers let go of the GIL, so leave none for the next one.
    with StallWatch() as watch:
        planted = await asyncio.to_thread(cpu_time_of, gc.collect)
    assert litter
    assert watch.longest.seconds >= 0.5 * planted


@pytest.mark.parametrize(
    ("cpu", "loop_queued", "worker_queued", "stall"),
    [
        pytest.param(2, 98, 0, 2, id="the loop waits for a core"),
        pytest.param(5, 0, 95, 5, id="the holder of the GIL waits for a core"),
        pytest.param(100, 97, 0, 3, id="a worker runs while the loop waits for a core"),
        pytest.param(40, 60, 60, 40, id="both wait for a core at the same time"),
        pytest.param(0, 10, 0, 90, id="the loop is blocked"),
    ],
)
def test_time_that_other_processes_took_is_left_out(
    cpu, loop_queued, worker_queued, stall
):
    loop, worker = threading.get_native_id(), -1
    before = Clocks(0, 0, 0, {loop: 0, worker: 0}, 0, 0)
    after = Clocks(100, cpu, 0, {loop: loop_queued, worker: worker_queued}, 0, 100)
    assert own_share(before, after) == stall


def test_losing_the_core_while_reading_the_clocks():
    queued = {threading.get_native_id(): 50}
    assert (
        own_share(Clocks(0, 0, 0, queued, 0, 50), Clocks(51, 1, 1, queued, 0, 51)) == 1
    )


def test_time_that_the_host_took_is_left_out():
    queued = {threading.get_native_id(): 0}
    assert own_share(Clocks(0, 0, 0, queued, 0, 0), Clocks(9, 1, 1, queued, 7, 9)) == 2
