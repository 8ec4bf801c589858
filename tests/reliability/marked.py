"""The four simulators, with a marker in every secret."""

from random import Random
from statistics import fmean

from homeassistant.util import slugify

from simulators import e3dc
from simulators.e3dc.history import wall_clock
from simulators.flexscada import Q5, station
from simulators.sensus.gateway import Gateway
from simulators.sma import plants
from simulators.sma.inverter import Night

from . import markers

HOUR, DAY = 3600, 86400
E3DC_FLOWS = (
    *("pv", "home", "grid_import", "grid_export"),
    *("battery_charge", "battery_discharge"),
)


def e3dc_unit(site, clock):
    simulator = e3dc.Simulator(site=site, clock=clock)
    simulator.password, simulator.key = markers.E3DC_PASSWORD, markers.RSCP_KEY
    return simulator


def e3dc_form(port):
    return {
        "host": "127.0.0.1",
        "port": port,
        "username": e3dc.USERNAME,
        "password": markers.E3DC_PASSWORD,
        "rscp_key": markers.RSCP_KEY,
    }


def e3dc_ledger(simulator, site, hours):
    """Return the kWh of each hour, by statistic. So do the other ledgers.

    The unit files by its wall clock, so it knows only the sum of an hour that comes
    twice. Each of the two gets half.
    """
    unit = simulator.unit
    prefix = f"wattlink:{slugify(unit.profile.serial)}"
    ledger = {f"{prefix}_{flow}_energy": {} for flow in E3DC_FLOWS}
    for hour in hours:
        filed_together = [
            unit.plant.ledger(other, other + HOUR)
            for other in (hour - HOUR, hour, hour + HOUR)
            if wall_clock(site.zone, other) == wall_clock(site.zone, hour)
        ]
        for flow, kwh in zip(E3DC_FLOWS, ledger.values(), strict=True):
            kwh[hour] = fmean(getattr(each, flow) for each in filed_together) / 1000
    return ledger


def sma_bridge(site, clock):
    bridge = plants.lone(site, Night.RADIO_ON)
    (inverter,) = bridge.nodes
    inverter.passwords = (markers.SMA_PASSWORD, markers.SMA_PASSWORD)
    inverter.now = clock
    inverter.detail_days = inverter.daily_days
    return bridge


def sma_form(port):
    return {"host": "127.0.0.1", "port": port, "password": markers.SMA_PASSWORD}


def sma_ledger(bridge, hours):
    (inverter,) = bridge.nodes
    total = inverter.total_watt_hours
    return {
        f"wattlink:{inverter.serial}_total_yield": {
            hour: (total(hour + HOUR) - total(hour)) / 1000 for hour in hours
        }
    }


def q5(site, clock, interval):
    config = station.default_config(interval, interval)
    config["wifi"]["password"] = markers.WIFI_PASSWORD
    config["https"]["pkey"] = markers.TLS_KEY
    return Q5(password=markers.Q5_PASSPHRASE, config=config, site=site, clock=clock)


def q5_form(device):
    return {"uid": str(device.uid), "password": markers.Q5_PASSPHRASE}


def q5_ledger(device, hours):
    return {
        f"wattlink:{device.uid}_power_metrics_0_{direction}_energy": {
            hour: watt_hours.get(hour, 0) / 1000 for hour in hours
        }
        for direction, watt_hours in device.ledger.items()
    }


def gateway():
    return Gateway(password=markers.SENSUS_PASSWORD, noise=Random(1))


def sensus_form(port):
    return {
        "url": f"http://127.0.0.1:{port}/keymanagementws",
        "username": "demo",
        "password": markers.SENSUS_PASSWORD,
        "customer_id": "DEMO",
        "passphrase": markers.SENSUS_PASSPHRASE,
    }


def differences(stored, ledger, *, from_power=False):
    """Return the hours, and the total, that are missing, extra or off.

    Allowed are 1 Wh, or a thousandth where energy comes from power.
    """
    stored = stored | {"total": sum(stored.values())}
    ledger = ledger | {"total": sum(ledger.values())}
    return {
        hour: (stored.get(hour), ledger.get(hour))
        for hour in stored.keys() | ledger.keys()
        if hour not in stored
        or hour not in ledger
        or abs(stored[hour] - ledger[hour])
        > (ledger[hour] / 1000 + 1e-8 if from_power else 0.001)
    }
