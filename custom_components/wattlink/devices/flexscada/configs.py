"""Which of the configs that were uploaded is in force.

A config carries no time, and a device that was reset counts its versions from 1 again.
So one that is not plainly the newest waits until a fresh upload names its version.
"""

from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from typing import Any, Final

from ...protocols.flexscada.config import DeviceConfig, parse_config
from ...protocols.flexscada.identities import Identities
from .storage import DurableFile

_MAX_FINGERPRINTS: Final = 32


@dataclass(frozen=True)
class UploadedConfig:
    """A verified config, and the bytes that it came as."""

    config: DeviceConfig
    fingerprint: str
    plaintext: bytes = field(repr=False)


@dataclass
class Configs:
    """The config in force, and what is needed to judge the next."""

    file: DurableFile
    current: UploadedConfig | None = None
    identities: Identities = field(default_factory=Identities)
    highest_version: int = -1
    fingerprints: tuple[str, ...] = ()
    waiting: UploadedConfig | None = None
    wanted_version: int | None = None

    @classmethod
    async def async_load(cls, file: DurableFile) -> Configs:
        """Read the file, or start with no config."""

        def read(data: dict[str, Any]) -> Configs:
            plaintext = b64decode(data["config"])
            config = parse_config(plaintext)
            parts = {(part.section, part.position): part for part in config.parts}
            return cls(
                file,
                UploadedConfig(config, data["fingerprints"][-1], plaintext),
                Identities(
                    {key: parts[tuple(place)] for key, place in data["keys"].items()},
                    data["next_numbers"],
                ),
                data["highest_version"],
                tuple(data["fingerprints"]),
            )

        return await file.async_load(read) or cls(file)

    def with_version(self, version: int) -> UploadedConfig | None:
        """Return the config that rows of this version are to be read with."""
        for known in (self.current, self.waiting):
            if known is not None and known.config.version == version:
                return known
        return None

    def is_newest(self, uploaded: UploadedConfig) -> bool:
        """Tell whether a config can be put in force without further proof."""
        version = uploaded.config.version
        if self.current is None or version == self.wanted_version:
            return True
        if version == self.current.config.version:
            return uploaded.fingerprint not in self.fingerprints
        return version > self.highest_version

    async def async_adopt(
        self, uploaded: UploadedConfig, identities: Identities
    ) -> None:
        """Store a config and put it in force, or raise StorageError."""
        highest_version = max(self.highest_version, uploaded.config.version)
        fingerprints = (*self.fingerprints, uploaded.fingerprint)[-_MAX_FINGERPRINTS:]
        await self.file.async_save(
            {
                "config": b64encode(uploaded.plaintext).decode(),
                "keys": {
                    key: (part.section, part.position)
                    for key, part in identities.parts.items()
                },
                "next_numbers": identities.next_numbers,
                "highest_version": highest_version,
                "fingerprints": fingerprints,
            }
        )
        self.current, self.identities = uploaded, identities
        self.highest_version, self.fingerprints = highest_version, fingerprints
        self.waiting = self.wanted_version = None
