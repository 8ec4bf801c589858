"""Where secrets are most likely to be quoted: when they are refused or unreadable."""

import json

from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers import issue_registry as ir
import pytest

from custom_components.wattlink.protocols.flexscada.envelope import derive_key, seal
from simulators.sensus.gateway import Trouble

from .markers import SECRETS, WIFI_PASSWORD
from .rigs import E3dcRig, FlexScadaRig, SensusRig, SmaRig
from .witness import no_leaks


def change_the_rscp_key(device):
    device.key = "changed"


def change_the_password(device):
    device.password = "changed"


def change_the_inverters_password(device):
    device.nodes[0].passwords = ("changed", "changed")


def change_the_passphrase(device):
    device.key = derive_key("changed")


@pytest.mark.parametrize(
    ("rig_type", "change"),
    [
        (E3dcRig, change_the_rscp_key),
        (E3dcRig, change_the_password),
        (SmaRig, change_the_inverters_password),
        (FlexScadaRig, change_the_passphrase),
    ],
)
async def test_a_device_stops_taking_our_secret(home, hass, rig_type, change):
    with no_leaks(SECRETS[rig_type.kind], hass) as witness:
        rig = await home.add(rig_type)
        change(rig.device)
        await rig.switch(on=True)
        await rig.rounds(600 // rig.round_seconds)
        assert hass.config_entries.flow.async_progress() or ir.async_get(hass).issues
        await witness.look_around(hass)

        await hass.config_entries.async_reload(rig.entry.entry_id)
        await rig.rounds(3)
        await witness.look_around(hass)


async def test_a_config_that_is_cut_short_anywhere(home, hass, hass_client_no_auth):
    with no_leaks(SECRETS["flexscada"], hass) as witness:
        rig = await home.add(FlexScadaRig)
        device, client = rig.device, await hass_client_no_auth()
        device.config = device.config | {"version": 2}
        device.faults.withholds_config = True
        text = json.dumps(device.config, ensure_ascii=False).encode()
        for at in range(text.index(b'"wifi"'), text.index(b'"plugins"'), 3):
            body = seal(device.key, text[:at])
            response = await client.post(f"/Q5/cfg/{device.uid}", data=body)
            assert response.status == 400
            await rig.rounds()
            await witness.look_around(hass)
        assert ir.async_get(hass).issues


async def test_a_changed_config_goes_to_the_device_with_its_secrets(home, hass):
    with no_leaks(SECRETS["flexscada"], hass) as witness:
        rig = await home.add(FlexScadaRig)
        witness.see(await rig.act("get_device_config"))
        await rig.act("set_device_config", patch={"name": "Summit"})
        for _ in range(3):
            await witness.look_around(hass)
            await rig.rounds()
    config = rig.device.config
    assert (config["name"], config["wifi"]["password"]) == ("Summit", WIFI_PASSWORD)


@pytest.mark.parametrize("trouble", Trouble)
async def test_a_gateway_fails_an_export(home, hass, trouble):
    with no_leaks(SECRETS["sensus"], hass) as witness:
        rig = await home.add(SensusRig)
        rig.device.trouble = trouble
        with pytest.raises(HomeAssistantError) as failure:
            await rig.act("export_keys", flexnet_ids="71")
        witness.see((failure.value, vars(failure.value)))
        await witness.look_around(hass)
