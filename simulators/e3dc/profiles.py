"""The models that the simulator can be."""

from dataclasses import dataclass
from typing import Final


@dataclass(frozen=True, kw_only=True)
class Profile:
    """A model and what is connected to it. Powers are W, capacities Wh."""

    serial: str
    release: str
    strings: tuple[int, ...]
    """The peak power of each."""
    additional_peak: int = 0
    packs: tuple[int, ...]
    """The number of modules in each."""
    module_capacity: int
    battery_power: int
    high_voltage: bool = False
    """Such modules give no SoC, health or cycles, and the unit gives Ah for Wh."""
    meters: tuple[tuple[int, int], ...]
    """Index and type."""
    wallboxes: int = 0
    older_firmware: bool = False
    """No list of idle periods, and wallboxes take only the packed commands."""
    sg_ready: bool = False
    farm_controller: str = ""

    @property
    def capacity(self) -> int:
        """Of all packs."""
        return sum(self.packs) * self.module_capacity


PROFILES: Final = {
    "s10e": Profile(
        serial="S10-722100004711",
        release="S10_2026_04",
        strings=(5600, 4200),
        packs=(4,),
        module_capacity=3277,
        battery_power=4500,
        meters=((0, 1), (1, 4)),
        wallboxes=1,
        sg_ready=True,
    ),
    "s10x": Profile(
        serial="H20-822300004712",
        release="H20_2026_027",
        strings=(6000, 4500, 3000),
        packs=(4,),
        module_capacity=3192,
        battery_power=9000,
        high_voltage=True,
        meters=((0, 1),),
    ),
    "quattroporte": Profile(
        serial="Q10-602000004713",
        release="Q10_2023_06",
        strings=(),
        additional_peak=12000,
        packs=(2, 2),
        module_capacity=3277,
        battery_power=3000,
        meters=((1, 3), (6, 1)),
        older_firmware=True,
    ),
}
