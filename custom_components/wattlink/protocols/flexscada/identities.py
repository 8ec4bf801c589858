"""Lasting keys for the parts of a config.

Deleting an entry of an array shifts those after it, and power metrics and feeds have
no id. So each gets a number when it is first seen, and is recognised in the next
config by what it looks like. In doubt it gets a new number: losing a history is
better than being handed another's.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
import re
from typing import Final

from .config import Part, Section

_LOOKS: Final[Sequence[Callable[[Part], Hashable | None]]] = (
    lambda part: (part.label, part.type, part.sources, part.description, part.metrics),
    lambda part: (part.label, part.type, part.sources),
    lambda part: part.label or None,
    lambda part: part.sources if part.sources[1] else None,
)


@dataclass(frozen=True)
class Identities:
    """The parts of one config by key, such as `relays_1` or `mfeeds_0`."""

    parts: Mapping[str, Part] = field(default_factory=dict)
    next_numbers: Mapping[str, int] = field(default_factory=dict)
    """For each section, the lowest number that was never given out."""
    guessed: frozenset[str] = frozenset()
    """Taken for renamed, as only its place in the array is the same."""

    def surely_same_as(self, before: Identities) -> set[str]:
        """Return the keys of the parts that a command given before still fits."""
        return {
            key
            for key, part in self.parts.items()
            if key in before.parts
            and key not in self.guessed
            and part.type == before.parts[key].type
        }

    def follow(self, parts: Sequence[Part]) -> Identities:
        """Return the identities in the next config."""
        keys = _own_keys(parts)
        next_numbers = dict(self.next_numbers)
        guessed: set[str] = set()
        had_own_key = _own_keys(list(self.parts.values()))
        for section in Section:
            old = {
                key: part
                for key, part in self.parts.items()
                if part.section is section and part not in had_own_key
            }
            new = [p for p in parts if p.section is section and p not in keys]
            found = _recognise(old, new)
            renamed = _renamed(old, new, found)
            guessed.update(renamed.values())
            keys |= found | renamed
            for part in new:
                if part not in keys:
                    number = next_numbers.get(section, 0)
                    next_numbers[section] = number + 1
                    # A thermometer's number must not pass for a sensor's id.
                    prefix = "entry_" if section is Section.THERMOMETERS else ""
                    keys[part] = f"{section}_{prefix}{number}"
        return Identities(
            {keys[part]: part for part in parts}, next_numbers, frozenset(guessed)
        )


def _own_keys(parts: Sequence[Part]) -> dict[Part, str]:
    """Return the keys of the parts that have a channel or an id of their own."""
    keys = {p: f"{p.section}_{p.position}" for p in parts if p.section.has_channels}
    ids = {
        part: re.sub(r"[^0-9a-z]", "", part.sensor_id.lower())
        for part in parts
        if part.section is Section.THERMOMETERS
    }
    uses = Counter(ids.values())
    return keys | {
        part: f"{part.section}_{sensor_id}"
        for part, sensor_id in ids.items()
        if sensor_id and uses[sensor_id] == 1
    }


def _recognise(old: Mapping[str, Part], new: Sequence[Part]) -> dict[Part, str]:
    found: dict[Part, str] = {}
    for look in _LOOKS:
        before, after = defaultdict(list), defaultdict(list)
        for key, part in old.items():
            if key not in found.values():
                before[look(part)].append(key)
        for part in new:
            if part not in found:
                after[look(part)].append(part)
        for likeness, parts in after.items():
            # Of twins, nothing says which one was deleted.
            if likeness is not None and len(parts) == len(before[likeness]):
                found.update(zip(parts, before[likeness], strict=True))
    return found


def _renamed(
    old: Mapping[str, Part], new: Sequence[Part], found: Mapping[Part, str]
) -> dict[Part, str]:
    """Match the one entry that is left over, if nothing was deleted or moved."""
    missing = [key for key in old if key not in found.values()]
    moved = any(old[key].position != part.position for part, key in found.items())
    if len(missing) != 1 or moved:
        return {}
    before = old[missing[0]]
    return {
        part: missing[0]
        for part in new
        if part not in found
        and (part.position, part.type, part.sources)
        == (before.position, before.type, before.sources)
    }
