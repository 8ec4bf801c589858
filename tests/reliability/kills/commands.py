"""Commands for a Q5, and the account of what became of each."""

from collections import Counter
from itertools import count

RELAYS = (1, 2, 3)


class Commands:
    """Gives each relay one pulse at a time, so that every run has a known cause."""

    def __init__(self, q5):
        self._q5 = q5
        self._values = count(1)
        self.asked = Counter()
        self.accepted = Counter()
        """Both by relay. A call that a kill cuts short may or may not have counted."""
        self.set_points = []
        """The accepted ones."""

    def pulses_run(self):
        return Counter(c["ch"] for c in self._q5.executed if c["cmd"] == "pulse_relay")

    def set_points_run(self):
        return {c["value"] for c in self._q5.executed if c["cmd"] == "set_feed"}

    async def pulse(self, call, relay):
        if self.pulses_run()[relay] < self.asked[relay]:
            return False
        self.asked[relay] += 1
        await call("button.press", f"relays_{relay}_pulse")
        self.accepted[relay] += 1
        return True

    async def set_point(self, call):
        """Set a value that was never set, unless it would replace one that waits."""
        if not self.set_points_run().issuperset(self.set_points):
            return False
        value = next(self._values)
        await call("number.set_value", "mfeeds_1_value", value=value)
        self.set_points.append(value)
        return True

    def close_account(self, reported_expired):
        """Judge all commands once none waits, and begin afresh."""
        run = self.pulses_run()
        for relay in RELAYS:
            ended = run[relay] + reported_expired[relay]
            assert self.accepted[relay] <= ended <= self.asked[relay], f"relay {relay}"
        assert self.set_points_run().issuperset(self.set_points)
        for kept in (self.asked, self.accepted, self.set_points, self._q5.executed):
            kept.clear()
