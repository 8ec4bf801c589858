"""Wait for something that another process does."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Literal

# Generous, since a loaded machine is no failure.
PATIENCE = 240.0


async def eventually[T](
    probe: Callable[[], Awaitable[T | Literal[False] | None]],
    what: str,
    seconds: float = PATIENCE,
) -> T:
    """Return the probe's first answer that is neither None nor False."""
    try:
        async with asyncio.timeout(seconds):
            while (answer := await probe()) is None or answer is False:  # noqa: ASYNC110
                await asyncio.sleep(0.25)
    except TimeoutError:
        raise TimeoutError(f"waited {seconds:.0f} s for {what}") from None
    return answer
