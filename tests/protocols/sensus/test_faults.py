"""The client behind a proxy that damages the stream."""

import asyncio
from random import Random
from types import SimpleNamespace

import pytest

from custom_components.wattlink.protocols.sensus import client as client_module, errors
from custom_components.wattlink.protocols.sensus.client import SensusClient
from custom_components.wattlink.protocols.sensus.endpoint import trusting
from custom_components.wattlink.protocols.sensus.model import KeyRequest
from simulators.proxy import Damage, Fault, FaultProxy
from simulators.sensus.gateway import Gateway
from tests.common import until
from tests.reliability.witness import no_leaks

from .common import ACCOUNT, PASSPHRASE, PASSWORD, private_ca

ROUNDS = [
    pytest.param(25, id="quick"),
    pytest.param(2500, id="long", marks=[pytest.mark.long, pytest.mark.timeout(3600)]),
]
# More bytes than pass in either direction, TLS handshake included.
LONGEST_STREAM = 3200
REQUEST = KeyRequest(ids=("1",))


@pytest.fixture(autouse=True)
def secrets_stay_hidden():
    with no_leaks({"password": PASSWORD, "passphrase": PASSPHRASE}):
        yield


@pytest.fixture
async def link(request, session, tmp_path):
    scheme = getattr(request, "param", "http")
    ca, tls = private_ca(tmp_path)
    gateway = Gateway(user="fieldops", password=PASSWORD, noise=Random(1))
    async with (
        gateway.serving(tls=tls if scheme == "https" else None),
        FaultProxy(gateway.port) as proxy,
    ):
        url = f"{scheme}://127.0.0.1:{proxy.port}"
        client = SensusClient(session, url, ACCOUNT, trusting(ca))
        yield SimpleNamespace(gateway=gateway, proxy=proxy, client=client)


async def attempt(link, id_, seconds=120):
    """Export one key. Whatever happens, it is right or an error, and happens once."""
    outcome = None
    try:
        reply = await link.client.get_keys(KeyRequest(ids=(id_,)), seconds)
    except errors.SensusError as error:
        outcome = error
    link.proxy.heal()
    sent = sum(request.ids == [id_] for request in link.gateway.requests)
    if outcome is None:
        assert [file.content for file in reply.attachments] == link.gateway.files[-1:]
        assert sent == 1
    else:
        assert sent <= outcome.may_have_exported
    return outcome


async def assert_recovers(link):
    assert await attempt(link, "recovered") is None
    await until(lambda: not link.proxy.connections)


# Plain HTTP has no checksum, which is one reason to allow it on loopback only.
@pytest.mark.parametrize("rounds", ROUNDS)
@pytest.mark.parametrize(
    ("link", "damage"),
    [("http", Damage.CUT), ("https", Damage.CUT), ("https", Damage.CORRUPT)],
    indirect=["link"],
)
async def test_cut_or_corrupted(link, damage, rounds):
    random = Random(7)
    # A corrupted length leaves both sides waiting.
    seconds = 1 if damage is Damage.CORRUPT else 120
    failures = 0
    for number in range(rounds):
        at = random.randrange(LONGEST_STREAM)
        link.proxy.inject(Fault(damage, at, to_device=random.random() < 0.3))
        failures += await attempt(link, f"n{number}", seconds) is not None
    assert failures
    await assert_recovers(link)


@pytest.mark.long
async def test_cut_at_every_byte(link):
    for to_device in (True, False):
        for at in range(LONGEST_STREAM):
            struck = link.proxy.struck
            link.proxy.inject(Fault(Damage.CUT, at, to_device))
            if await attempt(link, f"{to_device}{at}") is None:
                assert link.proxy.struck == struck
                break
        else:
            pytest.fail("the stream is longer than was assumed")


@pytest.mark.parametrize("link", ["http", "https"], indirect=True)
@pytest.mark.parametrize("damage", [Damage.SPLIT, Damage.STALL])
async def test_split_or_stalled(link, damage):
    random = Random(8)
    seconds = 0.01 if damage is Damage.STALL else 0
    for number in range(10):
        to_device = random.random() < 0.3
        link.proxy.inject(Fault(damage, random.randrange(600), to_device, seconds))
        assert await attempt(link, f"n{number}") is None
    assert link.proxy.struck == 10


@pytest.mark.parametrize("at", [0, 900])
async def test_half_open(link, at):
    link.proxy.inject(Fault(Damage.HALF_OPEN, at))
    with pytest.raises(errors.NoReplyError, match="timed out"):
        await link.client.get_keys(REQUEST, 0.2)
    link.proxy.heal()
    await assert_recovers(link)


@pytest.mark.parametrize("link", ["https"], indirect=True)
async def test_a_handshake_that_never_ends_sent_nothing(link, monkeypatch):
    link.proxy.inject(Fault(Damage.HALF_OPEN))
    monkeypatch.setattr(client_module, "CONNECT_SECONDS", 0.1)
    assert isinstance(await attempt(link, "1"), errors.UnreachableError)


async def test_a_late_reply_is_not_taken_for_the_next(link):
    link.gateway.may_answer.clear()
    assert isinstance(await attempt(link, "late", 0.2), errors.NoReplyError)
    link.gateway.may_answer.set()
    await assert_recovers(link)


async def test_a_cancelled_call(link):
    link.gateway.may_answer.clear()
    call = asyncio.create_task(link.client.get_keys(REQUEST))
    await until(lambda: link.gateway.requests)
    call.cancel()
    await until(lambda: not link.proxy.connections)
    link.gateway.may_answer.set()
    await assert_recovers(link)
    assert call.cancelled()
    assert len(link.gateway.requests) == 2


async def test_a_reboot_between_requests_goes_unnoticed(session):
    gateway = Gateway(user="fieldops", password=PASSWORD)
    async with gateway.serving():
        client = SensusClient(session, gateway.url, ACCOUNT)
        await client.get_keys(REQUEST)
    async with gateway.serving(gateway.port):
        await client.get_keys(REQUEST)
    assert len(gateway.files) == 2
