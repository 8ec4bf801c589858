"""A seeded fuzzer that holds a parser to its own error type, and to time and memory."""

from random import Random
import signal
import tracemalloc

import pytest

# For `@pytest.mark.parametrize("inputs", FUZZ_SIZES)`.
FUZZ_SIZES = [
    pytest.param(1000, id="quick"),
    pytest.param(
        100_000, id="long", marks=[pytest.mark.long, pytest.mark.timeout(3600)]
    ),
]

_EDGES = [b"\x00", b"\xff", b"\x7f", b"\x80", b"\xff\xff", b"\x00\x00", b"\xff" * 4]


def mutate(random, data):
    """Damage bytes in one to three places. Seal the result to get behind a checksum."""
    data = bytearray(data)
    for _ in range(random.randint(1, 3)):
        at = random.randint(0, len(data))
        size = random.choice([1, 1, 2, 4, 16])
        match random.randrange(6):
            case 0:
                data[at : at + size] = random.randbytes(size)
            case 1:
                edge = random.choice(_EDGES)
                data[at : at + len(edge)] = edge
            case 2:
                del data[at : at + size]
            case 3:
                data[at:at] = random.randbytes(size)
            case 4:
                data[at:at] = data[at : at + size] * random.choice([1, 8, 64])
            case _:
                del data[at:]
    return bytes(data)


def _out_of_time(number, frame):
    pytest.fail("one input used up its CPU time")


def fuzz(parse, generate, own_error, inputs, *, megabytes=16, cpu_seconds=5):
    """Call `parse(generate(random))` again and again.

    The CPU cap is there to end a hang, not to judge speed. Some inputs must be
    accepted, or the generator does not get past the parser's first check.
    """
    random = Random(20261220)
    accepted = 0
    previous_handler = signal.signal(signal.SIGVTALRM, _out_of_time)
    try:
        for number in range(inputs):
            sample = generate(random)
            signal.setitimer(signal.ITIMER_VIRTUAL, cpu_seconds)
            tracemalloc.start()
            try:
                parse(sample)
                accepted += 1
            except own_error:
                pass
            except BaseException as error:
                error.add_note(f"input {number}: {sample!r:.2000}")
                raise
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert peak < megabytes << 20, f"input {number} took {peak} bytes"
    finally:
        tracemalloc.stop()
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous_handler)
    assert accepted, "no input was accepted"
    return accepted
