"""A clock that stands still while anything is working, and skips idle waits.

Tests thus run with the real time-outs, and a busy machine cannot make one expire.
"""

import asyncio
from contextlib import contextmanager
from datetime import UTC, datetime
from unittest.mock import patch

NOON = datetime(2026, 6, 10, 11, tzinfo=UTC)
"""In Berlin, as is the next."""
NIGHT = datetime(2026, 6, 10, 21, 30, tzinfo=UTC)

# Further timers are left alone, so that nothing polls while a thread is awaited.
_LONGEST_SKIP = 16


@contextmanager
def skipping_waits(freezer):
    """Move the frozen clock to the next timer whenever the loop has nothing to do."""
    loop = asyncio.get_running_loop()
    loop.set_debug(False)  # It would take a stack trace for each of very many timers.
    selector = loop._selector  # noqa: SLF001
    select, run_in_executor = selector.select, loop.run_in_executor
    jobs = set()

    def run_counted(*arguments):
        jobs.add(job := run_in_executor(*arguments))
        job.add_done_callback(jobs.discard)
        return job

    def select_or_skip(timeout):
        working = loop._ready or (jobs and timeout != 0)  # noqa: SLF001
        if working or timeout is None or timeout > _LONGEST_SKIP:
            return select(timeout)
        # A timer fires only once its time has passed, hence the little extra.
        if not (ready := select(0.001)):
            freezer.tick(timeout + 0.000002)
        return ready

    with (
        patch.object(selector, "select", select_or_skip),
        patch.object(loop, "run_in_executor", run_counted),
    ):
        yield


async def pass_time(seconds):
    """Let this much time go by, with every timer firing in turn."""
    loop = asyncio.get_running_loop()
    end = loop.time() + seconds
    for _ in range(int(seconds / _LONGEST_SKIP) + 1):
        await asyncio.sleep(min(_LONGEST_SKIP - 0.001, end - loop.time()))


async def seconds_taken(awaitable):
    """Return how long something waits, by the skipping clock."""
    loop = asyncio.get_running_loop()
    start = loop.time()
    await awaitable
    return loop.time() - start
