"""Set up the Energy dashboard on Wattlink's statistics, as a user would."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

from slugify import slugify

from .client import DOMAIN, Client, Json
from .devices import Device
from .waiting import eventually

HISTORY_DAYS = 7


async def _statistic(device: Device, sensor_key: str, key: str) -> str:
    """Return the id of a statistic of the device that has this sensor."""
    serial = (await device.unique_id(sensor_key)).removesuffix(sensor_key)
    return f"{DOMAIN}:{slugify(serial + key, separator='_')}"


async def _e3dc_sources(client: Client, device: Device) -> list[Json]:
    await client.set_options(
        device.entry_id,
        {"history_days": HISTORY_DAYS, "import_price": 0.32, "export_price": 0.08},
    )

    async def statistic(key: str) -> str:
        return await _statistic(device, "pv_power", key)

    async def sensor(key: str) -> str:
        return await client.entity_id(await device.unique_id(key))

    return [
        {
            "type": "grid",
            "stat_energy_from": await statistic("grid_import_energy"),
            "stat_energy_to": await statistic("grid_export_energy"),
            "stat_cost": await statistic("grid_import_energy_cost"),
            "stat_compensation": await statistic("grid_export_energy_compensation"),
            "stat_rate": await sensor("grid_power"),
            "cost_adjustment_day": 0,
        },
        {
            "type": "solar",
            "stat_energy_from": await statistic("pv_energy"),
            "stat_rate": await sensor("pv_power"),
        },
        {
            "type": "battery",
            "stat_energy_from": await statistic("battery_discharge_energy"),
            "stat_energy_to": await statistic("battery_charge_energy"),
            "stat_rate": await sensor("battery_power"),
            "stat_soc": await sensor("battery_soc"),
        },
    ]


async def _wait_for_history(client: Client, statistic_id: str) -> None:
    start = datetime.now(UTC) - timedelta(days=HISTORY_DAYS)

    async def is_complete() -> bool:
        # The first and the last hour of the week are partial.
        return (
            len(await client.statistics(statistic_id, start)) >= HISTORY_DAYS * 24 - 2
        )

    await eventually(is_complete, f"a week of {statistic_id}")


async def set_up_energy_dashboard(
    client: Client, devices: Mapping[str, Device]
) -> None:
    """Make it the first page, and return once it has a week to show."""
    sources = await _e3dc_sources(client, devices["e3dc"])
    await client.command("energy/save_prefs", energy_sources=sources)
    await client.command(
        "frontend/set_system_data", key="core", value={"default_panel": "energy"}
    )
    # "Today" is then the demo's day, wherever the browser is.
    await client.command(
        "frontend/set_user_data", key="language", value={"time_zone": "server"}
    )
    for source in sources:
        for statistic_id in source.values():
            if str(statistic_id).startswith(f"{DOMAIN}:"):
                await _wait_for_history(client, statistic_id)
