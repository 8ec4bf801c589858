"""Tells a new upload from a replayed one, and real time from a device's clock.

An upload carries no nonce, only the device's clock. A clock that fell back looks like
a replay, so the answer to both is to set the clock: only the real device can then
send an upload that is on time.
"""

from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Final, NamedTuple

from .placement import ON_TIME_WITHIN, Placement, Window

SET_CLOCK_BEYOND: Final = 10
SAVE_INTERVAL: Final = 15 * 60
"""The timeline is stored at least this often, so a crash forgets no more."""

_UPLOADS_TO_PROVE_A_CLOCK: Final = 3
_MAX_CLOCKS: Final = 8
_MAX_FINGERPRINTS: Final = 16


class Verdict(Enum):
    """How far an upload can be believed."""

    FRESH = auto()
    UNPROVEN = auto()
    """Never seen, but older than the last: a clock that fell back, most likely."""
    STALE = auto()
    """From a time that has been heard of."""


@dataclass(frozen=True, kw_only=True)
class Clock:
    """One setting of the device's clock."""

    offset: int
    """Real time less the device's. Fixed, so that a resent row lands where it did."""
    first_epoch: int
    last_epoch: int
    since: int
    """The earliest real time at which the device can have gone over to it."""
    heard_at: int
    streak: int = 1
    fingerprints: tuple[str, ...] = ()


class Sighting(NamedTuple):
    """The judgement of one upload."""

    verdict: Verdict
    placement: Placement
    clock: Clock | None = None
    clock_changed: bool = False


@dataclass
class Timeline:
    """The clocks that a device has shown, the one heard last at the end."""

    clocks: list[Clock] = field(default_factory=list)
    trusted_offset: int | None = None
    forgotten_until: int = 0
    """After a crash: uploads from before this real time may have been heard."""
    _set_to: int | None = field(default=None, init=False)

    def readings_at(self, now: int) -> list[int]:
        """Return what each known clock, and a right one, shows now."""
        return [now, *(now - clock.offset for clock in self.clocks)]

    def judge(self, epoch: int, fingerprint: str, now: int) -> Sighting:
        """Judge a verified upload. This changes nothing."""
        if any(fingerprint in clock.fingerprints for clock in self.clocks):
            return Sighting(Verdict.STALE, Placement())
        offset = self._offset_for(now - epoch)
        known = self._clock(offset)
        if self._is_stale(known, offset, epoch, now):
            return Sighting(Verdict.STALE, self._unheard_time(now))

        latest = self.clocks[-1] if self.clocks else None
        if known is not None and known is latest:
            clock = replace(known, streak=known.streak + (epoch > known.last_epoch))
        else:
            clock = replace(known, streak=1) if known else _new_clock(offset, epoch)
        fresh = self._is_trusted(clock, epoch, now)
        if latest is not None and known is not latest:
            leeway = ON_TIME_WITHIN if fresh else 0
            clock = replace(clock, since=latest.heard_at - leeway)
        return Sighting(
            Verdict.FRESH if fresh else Verdict.UNPROVEN,
            self._placement(clock, now),
            replace(clock, last_epoch=epoch, heard_at=now),
            clock_changed=known is None
            or known is not latest
            or epoch < known.last_epoch,
        )

    def enter(self, sighting: Sighting) -> None:
        """Go by an upload's clock from now on."""
        if (clock := sighting.clock) is None:
            return
        if sighting.verdict is Verdict.FRESH:
            self.trusted_offset = clock.offset
            self._set_to = None
        self.clocks = [c for c in self.clocks if c.offset != clock.offset] + [clock]
        if len(self.clocks) > _MAX_CLOCKS:
            self.clocks.remove(
                next(c for c in self.clocks if c.offset not in (0, self.trusted_offset))
            )

    def close(self, fingerprint: str) -> None:
        """Note that the upload entered last is dealt with: from now on it is stale."""
        clock = self.clocks[-1]
        fingerprints = (*clock.fingerprints, fingerprint)[-_MAX_FINGERPRINTS:]
        self.clocks[-1] = replace(clock, fingerprints=fingerprints)

    def note_clock_set(self, now: int) -> None:
        """Expect the device's clock to go on from `now`, even if that steps back."""
        self._set_to = now

    def _clock(self, offset: int | None) -> Clock | None:
        return next((clock for clock in self.clocks if clock.offset == offset), None)

    def _offset_for(self, drift: int) -> int:
        latest = self.clocks[-1].offset if self.clocks else None
        for offset in (0, self.trusted_offset, latest):
            if offset is not None and abs(drift - offset) <= ON_TIME_WITHIN:
                return offset
        return drift

    def _is_stale(self, known: Clock | None, offset: int, epoch: int, now: int) -> bool:
        if known is not None:
            was_set_back = (
                self._set_to is not None
                and self._set_to - 1 <= epoch <= now + SET_CLOCK_BEYOND
                and offset == 0
            )
            heard_until = max(known.last_epoch, self.forgotten_until - offset)
            return epoch < heard_until and not was_set_back
        if offset == 0:
            return False
        unsaved = SAVE_INTERVAL if offset > 0 else 0
        return any(
            clock.first_epoch - ON_TIME_WITHIN
            <= epoch
            < clock.last_epoch + (unsaved if clock.offset == 0 else 0)
            for clock in self.clocks
        )

    def _is_trusted(self, clock: Clock, epoch: int, now: int) -> bool:
        trusted = self._clock(self.trusted_offset)
        if trusted is None or clock.offset in (0, trusted.offset):
            return True
        held_back = trusted.offset == 0 and epoch < now
        if epoch > max(known.last_epoch for known in self.clocks) and not held_back:
            return True
        # A device that cannot set its clock proves itself by keeping pace with ours.
        return clock.streak >= _UPLOADS_TO_PROVE_A_CLOCK

    def _placement(self, clock: Clock, now: int) -> Placement:
        before = [c for c in self.clocks if c.offset != clock.offset][-1:]
        return Placement(
            current=Window(clock.offset, clock.since, now + ON_TIME_WITHIN),
            earlier=(
                *(
                    Window(c.offset, c.since, c.heard_at + ON_TIME_WITHIN)
                    for c in before
                ),
                Window(0, 0, now + ON_TIME_WITHIN),
            ),
        )

    def _unheard_time(self, now: int) -> Placement:
        """Keep the rows that were stamped rightly before the clock fell back."""
        if self.trusted_offset != 0 or (clock := self._clock(0)) is None:
            return Placement()
        return Placement(earlier=(Window(0, clock.last_epoch, now),))


def _new_clock(offset: int, epoch: int) -> Clock:
    return Clock(
        offset=offset,
        first_epoch=epoch,
        last_epoch=epoch,
        since=0,
        heard_at=epoch + offset,
    )
