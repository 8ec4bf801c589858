"""Set up the Energy dashboard on Wattlink's statistics, as a user would."""

from datetime import UTC, datetime, timedelta

from homeassistant.util import slugify

from .client import DOMAIN, Client, Json
from .devices import unique_id
from .waiting import eventually

_HISTORY_DAYS = 7


def _statistic(key: str) -> str:
    return f"{DOMAIN}:{slugify(unique_id('e3dc', key))}"


async def _sources(client: Client) -> list[Json]:
    async def sensor(key: str) -> str:
        return await client.entity_id(unique_id("e3dc", key))

    return [
        {
            "type": "grid",
            "stat_energy_from": _statistic("grid_import_energy"),
            "stat_energy_to": _statistic("grid_export_energy"),
            "stat_cost": _statistic("grid_import_energy_cost"),
            "stat_compensation": _statistic("grid_export_energy_compensation"),
            "stat_rate": await sensor("grid_power"),
            "cost_adjustment_day": 0,
        },
        {
            "type": "solar",
            "stat_energy_from": _statistic("pv_energy"),
            "stat_rate": await sensor("pv_power"),
        },
        {
            "type": "battery",
            "stat_energy_from": _statistic("battery_discharge_energy"),
            "stat_energy_to": _statistic("battery_charge_energy"),
            "stat_rate": await sensor("battery_power"),
            "stat_soc": await sensor("battery_soc"),
        },
    ]


async def _wait_for_history(client: Client, statistic_id: str) -> None:
    start = datetime.now(UTC) - timedelta(days=_HISTORY_DAYS)

    async def is_complete() -> bool:
        # The first and the last hour of the week are partial.
        return (
            len(await client.statistics(statistic_id, start)) >= _HISTORY_DAYS * 24 - 2
        )

    await eventually(is_complete, f"a week of {statistic_id}")


async def set_up_energy_dashboard(client: Client, e3dc_entry_id: str) -> None:
    """Make it the first page, and return once it has a week to show.

    It shows the E3/DC house alone: that grid meter does not see the other simulators.
    """
    await client.set_options(
        e3dc_entry_id,
        {"history_days": _HISTORY_DAYS, "import_price": 0.32, "export_price": 0.08},
    )
    sources = await _sources(client)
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
