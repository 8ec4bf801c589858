"""A time counts only if the values are right."""

from collections.abc import Mapping


class DisagreementError(Exception):
    """Two sides that should have the same values do not."""


def require_equal(
    what: str, ours: Mapping[str, object], theirs: Mapping[str, object]
) -> None:
    """Raise unless both have the same names, each with the same value."""
    differing = [
        f"{name} is {ours.get(name)!r:.40}, not {theirs.get(name)!r:.40}"
        for name in sorted({*ours, *theirs})
        if ours.get(name) is None or ours[name] != theirs.get(name)
    ]
    if differing:
        raise DisagreementError(f"{what}: {'; '.join(differing[:5])}")


def require_close(what: str, ours: float, theirs: float, within: float) -> None:
    """Raise unless two amounts are near enough."""
    if not abs(ours - theirs) <= within:
        raise DisagreementError(f"{what} is {ours}, not {theirs}")
